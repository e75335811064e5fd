import { describe, expect, test } from "vitest";
import { fromBase64 } from "@/lib/bytes/bytes";
import { FormatError, TruncatedError } from "@/lib/bytes/errors";
import { ByteReader } from "@/lib/bytes/reader";
import { readSnappyChunk, writeSnappyChunks } from "@/lib/bytes/snappy";
import { bytesOf } from "@/lib/bytes/writer";
import { fromHex, toHex } from "../support/hex";

test.for([
  { method: "int8", value: -2, bytes: "fe" },
  { method: "int16", value: -2, bytes: "ff fe" },
  { method: "int32", value: -(2 ** 31), bytes: "80 00 00 00" },
  { method: "int32LE", value: 258, bytes: "02 01 00 00" },
  { method: "int64", value: 2n ** 53n + 1n, bytes: "00 20 00 00 00 00 00 01" },
  { method: "int64LE", value: -2n, bytes: "fe ff ff ff ff ff ff ff" },
  { method: "float32", value: NaN, bytes: "7f c0 00 00" },
  { method: "float64", value: -0, bytes: "80 00 00 00 00 00 00 00" },
  { method: "varint", value: 2 ** 35 + 1, bytes: "81 80 80 80 80 01" },
  { method: "utf", value: "a\0é😀", bytes: "00 0b 61 c0 80 c3 a9 ed a0 bd ed b8 80" },
] as const)("$method: $bytes", ({ method, value, bytes }) => {
  expect(toHex(bytesOf((output) => output[method](value as never)))).toBe(bytes);
  const input = new ByteReader(fromHex(bytes));
  expect(input[method]()).toBe(value);
  expect(input.remaining).toBe(0);
});

test("a reader names the file and the offset where the data ends", () => {
  const input = new ByteReader(fromHex("00 00 00 09 01"), "state.bin", 100);
  expect(() => input.sizedBytes()).toThrow("state.bin, byte 104: the data ends too early");
});

test("a count is not believed before it is checked", () => {
  expect(() => new ByteReader(fromHex("7f ff ff ff")).list("items", () => 0)).toThrow(TruncatedError);
  expect(() => new ByteReader(fromHex("ff ff ff ff")).list("items", () => 0)).toThrow("negative number of items");
});

test("text too long for Java's writeUTF is refused, not cut", () => {
  expect(() => bytesOf((output) => output.utf("é".repeat(40_000)))).toThrow("65,535");
});

test("base64 with stray characters is refused", () => {
  expect(fromBase64("AQI=")).toEqual(Buffer.from([1, 2]));
  expect(fromBase64("AQ*I=")).toBeUndefined();
});

describe("snappy frames", () => {
  test("a chunk that does not shrink is stored, behind its masked checksum", () => {
    // CRC-32C of "123456789" is e3069283.
    const framed = bytesOf((output) => writeSnappyChunks(output, Buffer.from("123456789")));
    expect(toHex(framed)).toBe("01 0d 00 00 e5 b0 8a c7 31 32 33 34 35 36 37 38 39");
  });

  test("no chunk holds more than 64 KiB", () => {
    const input = new ByteReader(bytesOf((output) => writeSnappyChunks(output, new Uint8Array(70_000))));
    expect([readSnappyChunk(input).length, readSnappyChunk(input).length, input.remaining]).toEqual([65_536, 4464, 0]);
  });

  test("a changed byte fails the checksum", () => {
    const damaged = new ByteReader(fromHex("01 0d 00 00 e5 b0 8a c7 31 32 33 34 35 36 37 38 30"));
    expect(() => readSnappyChunk(damaged)).toThrow("checksum");
  });

  test("a chunk that claims a huge size is not decompressed", () => {
    expect(() => readSnappyChunk(new ByteReader(fromHex("00 09 00 00 00 00 00 00 ff ff ff ff 0f")))).toThrow(
      FormatError,
    );
  });
});
