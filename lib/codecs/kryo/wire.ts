import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";

// Kryo's numbers and strings. Kryo: Input and Output.

/** Kryo 2.24 serves Flink 1, and Kryo 5.6 serves Flink 2. */
export type Generation = 2 | 5;

const LONGEST_ASCII: Record<Generation, number> = { 2: 63, 5: 32 };

/** Seven bits a byte, low first. A negative int takes five bytes. */
export function readVarInt(input: ByteReader): number {
  const bits = input.varint();
  if (bits > 0xffffffff) throw input.fault("a Kryo number is too large for an int");
  return bits | 0;
}

export function writeVarInt(output: ByteWriter, value: number): void {
  output.varint(value >>> 0);
}

export function readZigzagInt(input: ByteReader): number {
  const bits = readVarInt(input);
  return (bits >>> 1) ^ -(bits & 1);
}

export function writeZigzagInt(output: ByteWriter, value: number): void {
  writeVarInt(output, (value << 1) ^ (value >> 31));
}

/** As an int, but the ninth byte holds eight bits and is always the last. */
export function readVarLong(input: ByteReader): bigint {
  let bits = 0n;
  for (let shift = 0n; shift < 56n; shift += 7n) {
    const byte = input.uint8();
    bits |= BigInt(byte & 0x7f) << shift;
    if (byte < 0x80) return bits;
  }
  return BigInt.asIntN(64, bits | (BigInt(input.uint8()) << 56n));
}

export function writeVarLong(output: ByteWriter, value: bigint): void {
  let rest = BigInt.asUintN(64, value);
  for (let count = 0; count < 8 && rest >= 0x80n; count++, rest >>= 7n) output.uint8(Number(rest & 0x7fn) | 0x80);
  output.uint8(Number(rest));
}

export function readZigzagLong(input: ByteReader): bigint {
  const bits = BigInt.asUintN(64, readVarLong(input));
  return (bits >> 1n) ^ -(bits & 1n);
}

export function writeZigzagLong(output: ByteWriter, value: bigint): void {
  writeVarLong(output, (value << 1n) ^ (value >> 63n));
}

/** A length plus one. Zero would be null, which the reference marker before it has ruled out. */
export function lengthLessOne(input: ByteReader, stored: number): number {
  if (stored === 0) throw input.fault("expected the length of a Kryo value");
  return stored - 1;
}

/** The first byte has a flag (80), "more follows" (40) and six bits. The rest is a varint. */
export function readFlaggedLength(input: ByteReader): { flag: boolean; length: number } {
  const first = input.uint8();
  const stored = (first & 0x3f) + (first & 0x40 ? 64 * input.varint() : 0);
  return { flag: first >= 0x80, length: lengthLessOne(input, stored) };
}

export function writeFlaggedLength(output: ByteWriter, flag: boolean, length: number): void {
  const stored = length + 1;
  output.uint8((flag ? 0x80 : 0) | (stored >= 64 ? 0x40 : 0) | (stored & 0x3f));
  if (stored >= 64) output.varint(stored >>> 6);
}

function readUnit(input: ByteReader): number {
  const first = input.uint8();
  if (first < 0x80) return first;
  if (first >> 5 === 0b110) return ((first & 0x1f) << 6) | (input.uint8() & 0x3f);
  if (first >> 4 !== 0b1110) throw input.fault("found text that is not a Kryo string");
  return ((first & 0x0f) << 12) | ((input.uint8() & 0x3f) << 6) | (input.uint8() & 0x3f);
}

/** ASCII with the top bit set on its last byte; or a flagged length, then one to three bytes per UTF-16 unit. */
export function readString(input: ByteReader): string {
  let text = "";
  if (input.data[input.position] < 0x80) {
    for (let byte = 0; byte < 0x80;) {
      byte = input.uint8();
      text += String.fromCharCode(byte & 0x7f);
    }
    return text;
  }
  for (let left = readFlaggedLength(input).length; left > 0; left--) text += String.fromCharCode(readUnit(input));
  return text;
}

export function writeString(output: ByteWriter, text: string, generation: Generation): void {
  writeText(output, text, LONGEST_ASCII[generation]);
}

/** A string that takes the ASCII form up to a length of the caller's choice. */
export function writeText(output: ByteWriter, text: string, longestAscii: number): void {
  const isAscii = text.length > 1 && text.length <= longestAscii && !/[\u0080-\uffff]/.test(text);
  if (!isAscii) writeFlaggedLength(output, true, text.length);
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit < 0x80) {
      output.uint8(isAscii && index === text.length - 1 ? unit | 0x80 : unit);
      continue;
    }
    if (unit >= 0x800) output.uint8(0xe0 | (unit >> 12));
    output.uint8(unit >= 0x800 ? 0x80 | ((unit >> 6) & 0x3f) : 0xc0 | (unit >> 6));
    output.uint8(0x80 | (unit & 0x3f));
  }
}
