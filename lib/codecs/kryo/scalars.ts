import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { expectDecimal, formatDecimal, fromTwosComplement, toTwosComplement } from "../../values/decimal";
import { doubleValue, expectArray, expectBigInt, expectBoolean, expectDouble, expectFloat } from "../../values/expect";
import { expectInt, expectLong, expectString, floatValue } from "../../values/expect";
import type { ScalarKind } from "../../values/type";
import type { Value } from "../../values/value";
import { atPath, mismatch } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { expectChar } from "../flink/primitives";
import { expectUuid, formatUuid } from "../uuid";
import { scalarBody, type Body, type ScalarBody } from "./body";
import { PRIMITIVES } from "./java-type";
import { lengthLessOne, readString, readZigzagInt, readZigzagLong, type Generation } from "./wire";
import { writeString, writeText, writeZigzagInt, writeZigzagLong } from "./wire";

const NUMBER = ["java.lang.Number"];
const TEXT = ["java.lang.CharSequence"];

/** By the primitive's name. Kryo 5 writes the fixed-width ones little-endian. */
function primitives(generation: Generation): Record<string, ScalarBody> {
  const order = generation === 5 ? "LE" : "";
  const [int16, float32, float64] = [`int16${order}`, `float32${order}`, `float64${order}`] as const;
  const box = (kind: ScalarKind, read: ScalarBody["read"], write: ScalarBody["write"]): ScalarBody =>
    scalarBody({ kind }, read, write, { isFinal: true, untracked: true, supers: /^(bo|ch)/.test(kind) ? [] : NUMBER });
  return {
    boolean: box(
      "boolean",
      (input) => input.bool(),
      (output, value) => output.bool(expectBoolean(value)),
    ),
    byte: box(
      "byte",
      (input) => input.int8(),
      (output, value) => output.int8(expectInt(value, 8)),
    ),
    short: box(
      "short",
      (input) => input[int16](),
      (output, value) => output[int16](expectInt(value, 16)),
    ),
    char: box(
      "char",
      (input) => String.fromCharCode(input[int16]() & 0xffff),
      (output, value) => output[int16](expectChar(value)),
    ),
    int: box("int", readZigzagInt, (output, value) => writeZigzagInt(output, expectInt(value))),
    long: box("long", readZigzagLong, (output, value) => writeZigzagLong(output, expectLong(value))),
    float: box(
      "float",
      (input) => floatValue(input[float32]()),
      (output, value) => output[float32](expectFloat(value)),
    ),
    double: box(
      "double",
      (input) => doubleValue(input[float64]()),
      (output, value) => output[float64](expectDouble(value)),
    ),
  };
}

/** varint length + 1, then the bytes. */
function readBytes(input: ByteReader): Uint8Array {
  return input.borrow(lengthLessOne(input, input.varint()));
}

function writeBytes(output: ByteWriter, bytes: Uint8Array): void {
  output.varint(bytes.length + 1);
  output.bytes(bytes);
}

/** varint length + 1, then the elements. */
function primitiveArray(element: ScalarBody): ScalarBody {
  const read = (input: ByteReader): Value => {
    const items: Value[] = [];
    for (let left = lengthLessOne(input, input.varint()); left > 0; left--) items.push(element.read(input));
    return items;
  };
  return scalarBody({ kind: "list", element: element.type }, read, (output, value) => {
    const items = expectArray(value);
    output.varint(items.length + 1);
    items.forEach((item, index) => atPath(index, () => element.write(output, item)));
  });
}

/** The high half, then the low one: zigzag in Kryo 2, int64 in Kryo 5. */
function uuid(generation: Generation): ScalarBody {
  const readHalf = (input: ByteReader): bigint => (generation === 5 ? input.int64LE() : readZigzagLong(input));
  return scalarBody(
    { kind: "string" },
    (input) => formatUuid(readHalf(input), readHalf(input)),
    (output, value) =>
      expectUuid(value).forEach((half) => (generation === 5 ? output.int64LE(half) : writeZigzagLong(output, half))),
  );
}

/** varint ordinal + 1. With no constants to name them, the values are the ordinals. */
export function enumBody(enumClass: string, constants: readonly string[], generation: Generation): ScalarBody {
  const isNamed = constants.length > 0;
  const read = (input: ByteReader): Value => {
    const ordinal = lengthLessOne(input, input.varint());
    if (ordinal >= (isNamed ? constants.length : 2 ** 15)) throw input.fault(`${enumClass} has no constant ${ordinal}`);
    return isNamed ? constants[ordinal] : ordinal;
  };
  const write = (output: ByteWriter, value: Value): void => {
    const ordinal = isNamed ? constants.findIndex((name) => name === value) : expectInt(value, 16);
    if (ordinal < 0) throw mismatch(isNamed ? `one of ${constants.join(", ")}` : "an ordinal, from 0,", value);
    output.varint(ordinal + 1);
  };
  const traits = { isFinal: true, untracked: generation === 5, supers: ["java.lang.Enum", enumClass] };
  const body = scalarBody(isNamed ? { kind: "enum", symbols: [...constants] } : { kind: "int" }, read, write, traits);
  return { ...body, enumClass };
}

export function scalarBodies(generation: Generation): Record<string, Body> {
  const byPrimitive = primitives(generation);
  const text = (write: (output: ByteWriter, text: string) => void): ScalarBody =>
    scalarBody({ kind: "string" }, readString, (output, value) => write(output, expectString(value)), {
      isFinal: true,
      supers: TEXT,
    });
  const string = text((output, value) => writeString(output, value, generation));
  const builder = generation === 5 ? string : text((output, value) => writeText(output, value, 0));
  return {
    ...Object.fromEntries(PRIMITIVES.map(({ name, box }) => [box, byPrimitive[name]])),
    ...Object.fromEntries(PRIMITIVES.map(({ name, letter }) => [`[${letter}`, primitiveArray(byPrimitive[name])])),
    "[B": scalarBody(
      { kind: "bytes" },
      (input) => bytesValue(readBytes(input)),
      (output, value) => writeBytes(output, expectBytes(value)),
    ),
    "java.lang.String": string,
    "java.lang.StringBuilder": builder,
    "java.lang.StringBuffer": builder,
    "java.util.UUID": uuid(generation),
    "java.math.BigInteger": scalarBody(
      { kind: "bigint" },
      (input) => fromTwosComplement(readBytes(input)),
      (output, value) => writeBytes(output, toTwosComplement(expectBigInt(value))),
      { supers: NUMBER },
    ),
    "java.math.BigDecimal": scalarBody(
      { kind: "decimal" },
      (input) => formatDecimal({ unscaled: fromTwosComplement(readBytes(input)), scale: readZigzagInt(input) }),
      (output, value) => {
        const { unscaled, scale } = expectDecimal(value);
        writeBytes(output, toTwosComplement(unscaled));
        writeZigzagInt(output, scale);
      },
      { supers: NUMBER },
    ),
  };
}
