import { expect, test } from "vitest";
import { bytesOf } from "@/lib/bytes/writer";
import { variantCodec } from "@/lib/codecs/sql/variant";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";

function variant(value: string, metadata = "01 00 00") {
  const parts = [value, metadata].map(fromHex);
  return bytesOf((output) => {
    for (const part of parts) output.int32(part.length);
    for (const part of parts) output.bytes(part);
  });
}

test.for<[string, Value, string, string?]>([
  ["null differs from SQL's", { $variant: null }, "00"],
  ["a bare number is the narrowest that holds it", 128, "10 80 00"],
  ["a wider one is tagged", { $long: 1n }, "18 0100000000000000"],
  ["so is a whole double", { $double: 1 }, "1c 000000000000f03f"],
  ["a decimal", { $decimal: "-1.5" }, "20 01 f1ffffff"],
  ["a date", { $date: "1970-01-02" }, "2c 01000000"],
  ["bytes", { $bytes: "/w==" }, "3c 01000000 ff"],
  ["a short string", "é", "09 c3a9"],
  ["an array", [true, null], "03 02 00 01 02 04 00"],
  ["an object", { b: false, a: true }, "02 02 00 01 00 01 02 04 08", "01 02 00 01 02 61 62"],
  ["an object that looks like a tag", { $variant: { $a: true } }, "02 01 00 00 01 04", "01 01 00 02 24 61"],
])("%s", ([, value, bytes, metadata]) => {
  expect(decode(variantCodec, variant(bytes, metadata))).toEqual(value);
  expect(toHex(encode(variantCodec, value))).toBe(toHex(variant(bytes, metadata)));
});

test("a kind of value that we do not know stays as its bytes", () => {
  expect(decode(variantCodec, variant("fc"))).toEqual({ $opaque: Buffer.from(variant("fc")).toString("base64") });
});

test("elements that share their bytes are damage", () => {
  const faults: string[] = [];
  decode(variantCodec, variant(`03 03 00 00 00 09 21 ${"61".repeat(8)}`), "plain", (fault) =>
    faults.push(fault.problem),
  );
  expect(faults).toEqual(["the parts of a variant overlap"]);
});
