import { SavescopeError } from "../../bytes/errors";
import { doubleValue, expectBoolean, expectDouble, expectFloat, floatValue } from "../../values/expect";
import type { Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { expectUtf8 } from "../utf8";
import { expectInRange, WIRE, type WireValue } from "./protobuf-wire";
import { utf8View } from "./view";

/** The type of one value of a field. */
export interface ProtoType {
  wireType: number;
  show(stored: WireValue): Value;
  parse(value: Value): WireValue;
}

const scratch = new DataView(new ArrayBuffer(8));

function integer(wireType: number, bits: 32 | 64, sign: "signed" | "unsigned" | "zigzag"): ProtoType {
  const limit = 1n << BigInt(sign === "unsigned" ? bits : bits - 1);
  const least = sign === "unsigned" ? 0n : -limit;
  return {
    wireType,
    show(stored) {
      const unsigned = BigInt.asUintN(wireType === WIRE.fixed32 ? 32 : 64, stored as bigint);
      const number = { signed: stored as bigint, unsigned, zigzag: (unsigned >> 1n) ^ -(unsigned & 1n) }[sign];
      if (number < least || number >= limit)
        throw new SavescopeError({ problem: `${number} is too large for its field` });
      return bits === 32 ? Number(number) : number;
    },
    parse(value) {
      const number = expectInRange(value, least, limit - 1n);
      return sign === "zigzag" ? (number << 1n) ^ (number >> 63n) : number;
    },
  };
}

const int32 = integer(WIRE.varint, 32, "signed");

/** A constant's name, or its number where the .proto has none for it. */
export function enumType(numbers: Record<string, number>): ProtoType {
  const names = Object.keys(numbers);
  return {
    wireType: WIRE.varint,
    show: (stored) => names.find((name) => BigInt(numbers[name]) === stored) ?? int32.show(stored),
    parse(value) {
      if (typeof value !== "string") return int32.parse(value);
      if (!names.includes(value)) throw mismatch(`one of ${names.join(", ")}`, value);
      return BigInt(numbers[value]);
    },
  };
}

export const PROTO_SCALARS: Record<string, ProtoType> = {
  int32,
  int64: integer(WIRE.varint, 64, "signed"),
  uint32: integer(WIRE.varint, 32, "unsigned"),
  uint64: integer(WIRE.varint, 64, "unsigned"),
  sint32: integer(WIRE.varint, 32, "zigzag"),
  sint64: integer(WIRE.varint, 64, "zigzag"),
  fixed32: integer(WIRE.fixed32, 32, "unsigned"),
  fixed64: integer(WIRE.fixed64, 64, "unsigned"),
  sfixed32: integer(WIRE.fixed32, 32, "signed"),
  sfixed64: integer(WIRE.fixed64, 64, "signed"),
  bool: { wireType: WIRE.varint, show: (stored) => stored !== 0n, parse: (value) => BigInt(expectBoolean(value)) },
  string: { wireType: WIRE.sized, show: (stored) => utf8View.decode(stored as Uint8Array), parse: expectUtf8 },
  bytes: { wireType: WIRE.sized, show: (stored) => bytesValue(stored as Uint8Array), parse: expectBytes },
  float: {
    wireType: WIRE.fixed32,
    show(stored) {
      scratch.setInt32(0, Number(stored));
      return floatValue(scratch.getFloat32(0));
    },
    parse(value) {
      scratch.setFloat32(0, expectFloat(value));
      return BigInt(scratch.getInt32(0));
    },
  },
  double: {
    wireType: WIRE.fixed64,
    show(stored) {
      scratch.setBigInt64(0, stored as bigint);
      return doubleValue(scratch.getFloat64(0));
    },
    parse(value) {
      scratch.setFloat64(0, expectDouble(value));
      return scratch.getBigInt64(0);
    },
  },
};
