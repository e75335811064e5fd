import { expect, test } from "vitest";
import { unpackBlock } from "@/lib/backends/rocksdb/stored-block";
import { fromHex } from "../../support/hex";
import { withTrailer } from "./build";

const CRC = { type: 1, salt: 0 };
const unpack = (block: string, compression: number) =>
  Buffer.from(unpackBlock(withTrailer(fromHex(block), compression), CRC, "a.sst", 40)).toString();

test.for([
  { name: "none", type: 0, block: "68 69" },
  { name: "snappy", type: 1, block: "02 04 68 69" },
  { name: "zlib", type: 2, block: "02 cb c8 04 00" },
  { name: "LZ4", type: 4, block: "02 20 68 69" },
  { name: "LZ4HC", type: 5, block: "02 20 68 69" },
  { name: "zstd", type: 7, block: "02 28 b5 2f fd 20 02 11 00 00 68 69" },
])("compression: $name", ({ type, block }) => {
  expect(unpack(block, type)).toBe("hi");
});

test.for([
  { type: 3, block: "02 00", message: "compressed with bzip2" },
  { type: 9, block: "02 00", message: "compressed with method 9" },
  { type: 1, block: "ff ff ff 7f 00", message: "claims to hold 268435455 bytes" },
  { type: 4, block: "ff ff ff 7f 00", message: "claims to hold 268435455 bytes" },
  { type: 1, block: "ff ff 7f 00", message: "a snappy block claims to hold 2097151 bytes" },
  { type: 4, block: "ff ff 7f 00", message: "a LZ4 block claims to hold 2097151 bytes" },
  // A sound frame of 4 KB that repeats a byte for 128 MB.
  {
    type: 7,
    block: `80 80 80 40  28 b5 2f fd a0 00 00 00 08 ${"02 00 10 68 ".repeat(1023)} 03 00 10 68`,
    message: "a.sst, byte 40: a block of this SST file claims to hold 134217728 bytes, where the limit",
  },
  { type: 4, block: "03 20 68 69", message: "does not decompress" },
  { type: 2, block: "01 cb c8 04 00", message: "does not decompress" },
  { type: 7, block: "02 00 00 00 00", message: "does not decompress" },
  // A frame with a window of a gigabyte and no size, and a sound frame with another after it.
  { type: 7, block: "02 28 b5 2f fd 00 a0 11 00 00 68 69", message: "does not decompress" },
  { type: 7, block: "02 28 b5 2f fd 20 02 11 00 00 68 69  28 b5 2f fd 00 a0 01 00 00", message: "does not decompress" },
])("type $type: $message", ({ type, block, message }) => {
  expect(() => unpack(block, type)).toThrow(message);
});

test("a zstd frame may have a wider size, repeated bytes and a checksum", () => {
  expect(unpack("ac 02  28 b5 2f fd 64 2c 00  63 09 00 68  00 00 00 00", 7)).toBe("h".repeat(300));
});

test.for([1, 2, 3, 4])("a wrong checksum of type %i names the file and the block", (type) => {
  expect(() => unpackBlock(fromHex("68 69 00 01020304"), { type, salt: 0 }, "a.sst", 40)).toThrow(
    "a.sst, byte 40: a block of this SST file fails its checksum",
  );
});
