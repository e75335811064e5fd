import { expect } from "vitest";
import { ByteReader } from "@/lib/bytes/reader";
import type { Codec } from "@/lib/codecs/codec";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { toHex } from "@/tests/support/hex";

/** `written` reads back as `value`, `skip` ends where `read` does, and the exact form gives the same bytes. */
export function expectRoundTrip(codec: Codec, written: Value, value = written) {
  const bytes = encode(codec, written);
  const [reading, skipping] = [0, 1].map(() => new ByteReader(Buffer.concat([bytes, Uint8Array.of(1, 2, 3)])));
  expect(codec.read(reading)).toEqual(value);
  codec.skip(skipping);
  expect([reading.position, skipping.position]).toEqual([bytes.length, bytes.length]);
  expect(toHex(encode(codec, decode(codec, bytes, "exact")))).toBe(toHex(bytes));
  return bytes;
}

/** With one byte changed, decoding gives some value or reports damage. It never throws. */
export function expectToSurviveDamage(codec: Codec, bytes: Uint8Array, at: number, byte: number) {
  const damaged = bytes.map((old, index) => (index === at % bytes.length ? byte : old));
  for (const form of ["plain", "exact"] as const) expect(decode(codec, damaged, form)).toBeDefined();
}
