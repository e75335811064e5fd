import { equalBytes } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { bytesOf, type ByteWriter } from "../../bytes/writer";
import { expectArray, expectBigInt, expectFields } from "../../values/expect";
import type { Value } from "../../values/value";
import { atPath, mismatch } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { decodeUtf8, expectUtf8 } from "../utf8";
import type { View } from "./view";

// Protobuf's wire format: per field, varint (number << 3 | wire type), then a varint, 8 or 4 bytes, or sized bytes.

export const WIRE = { varint: 0, fixed64: 1, sized: 2, fixed32: 5 } as const;
export const DEEPEST_MESSAGE = 64;
const LAST_FIELD = 2 ** 29 - 1;
const RAW_KINDS = ["varint", "fixed64", "fixed32", "text", "message", "bytes"] as const;

/** A number is signed, and as wide as its wire type. */
export type WireValue = bigint | Uint8Array;

export interface WireField {
  number: number;
  wireType: number;
  value: WireValue;
}

export function readWireValue(input: ByteReader, wireType: number): WireValue {
  if (wireType === WIRE.sized) return input.borrow(input.varint());
  if (wireType === WIRE.fixed64) return input.int64LE();
  if (wireType === WIRE.fixed32) return BigInt(input.int32LE());
  if (wireType !== WIRE.varint) throw input.fault(`found the wire type ${wireType}`);
  for (let bits = 0n, shift = 0n; shift < 70n; shift += 7n) {
    const byte = input.uint8();
    bits |= BigInt(byte & 0x7f) << shift;
    if (byte < 0x80) return BigInt.asIntN(64, bits);
  }
  throw input.fault("a varint is longer than ten bytes");
}

export function writeWireValue(output: ByteWriter, wireType: number, value: WireValue): void {
  if (typeof value !== "bigint") {
    output.varint(value.length);
    return output.bytes(value);
  }
  if (wireType === WIRE.fixed64) return output.int64LE(value);
  if (wireType === WIRE.fixed32) return output.int32LE(Number(BigInt.asIntN(32, value)));
  let rest = BigInt.asUintN(64, value);
  for (; rest >= 0x80n; rest >>= 7n) output.uint8(Number(rest & 0x7fn) | 0x80);
  output.uint8(Number(rest));
}

export function readWireFields(bytes: Uint8Array): WireField[] {
  const input = new ByteReader(bytes);
  const fields: WireField[] = [];
  while (input.remaining > 0) {
    const tag = input.varint();
    const [number, wireType] = [Math.floor(tag / 8), tag % 8];
    if (number < 1 || number > LAST_FIELD) throw input.fault(`found the field number ${number}`);
    fields.push({ number, wireType, value: readWireValue(input, wireType) });
  }
  return fields;
}

export function wireBytes(fields: readonly WireField[]): Uint8Array {
  return bytesOf((output) => {
    for (const { number, wireType, value } of fields) {
      output.varint(number * 8 + wireType);
      writeWireValue(output, wireType, value);
    }
  });
}

export function expectInRange(value: Value, least: bigint, most: bigint): bigint {
  const integer = expectBigInt(value);
  if (integer < least || integer > most) throw mismatch(`a whole number from ${least} to ${most}`, value);
  return integer;
}

/** Sized bytes do not say what they are. Each guess here writes back as the same bytes. */
function guessContent(bytes: Uint8Array, depth: number): Record<string, Value> {
  const text = decodeUtf8(bytes);
  if (text !== undefined && !/\p{Cc}/u.test(text)) return { text };
  try {
    const fields = depth < DEEPEST_MESSAGE ? readWireFields(bytes) : [];
    if (equalBytes(wireBytes(fields), bytes)) return { message: showRaw(fields, depth + 1) };
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
  return text !== undefined && !/[^\P{Cc}\t\r\n]/u.test(text) ? { text } : { bytes: bytesValue(bytes) };
}

/** Fields by number, in their stored order: `[{"field": 1, "varint": 150}, {"field": 2, "text": "a"}]`. */
export function showRaw(fields: readonly WireField[], depth = 0): Value[] {
  return fields.map(({ number, wireType, value }) => {
    if (typeof value !== "bigint") return { field: number, ...guessContent(value, depth) };
    const kind = wireType === WIRE.varint ? "varint" : wireType === WIRE.fixed64 ? "fixed64" : "fixed32";
    return { field: number, [kind]: value };
  });
}

function expectRawField(item: Value): WireField {
  const given = expectFields(item, ["field"], RAW_KINDS);
  const [kind, other] = RAW_KINDS.filter((name) => Object.hasOwn(given, name));
  if (!kind || other) throw mismatch(`"field" and one of ${RAW_KINDS.join(", ")}`, item);
  const number = Number(atPath("field", () => expectInRange(given.field, 1n, BigInt(LAST_FIELD))));
  return atPath(kind, () => {
    if (kind === "message") return { number, wireType: WIRE.sized, value: wireBytes(expectRaw(given[kind])) };
    if (kind === "text") return { number, wireType: WIRE.sized, value: expectUtf8(given[kind]) };
    if (kind === "bytes") return { number, wireType: WIRE.sized, value: expectBytes(given[kind]) };
    const limit = kind === "fixed32" ? 2n ** 32n : 2n ** 64n;
    return { number, wireType: WIRE[kind], value: expectInRange(given[kind], -limit / 2n, limit - 1n) };
  });
}

export function expectRaw(value: Value): WireField[] {
  return expectArray(value).map((item, index) => atPath(index, () => expectRawField(item)));
}

export const rawProtobufView: View = {
  label: "Protobuf",
  type: { kind: "dynamic", name: "Protobuf" },
  decode: (bytes) => showRaw(readWireFields(bytes)),
  encode: (value) => wireBytes(expectRaw(value)),
};
