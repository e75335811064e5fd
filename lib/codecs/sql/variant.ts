// VARIANT, in the encoding that Parquet and Spark share, little-endian. Flink: BinaryVariantUtil.
// It is shown as JSON. What JSON would blur is an object with one tag, such as {"$decimal": "1.50"} or {"$long": 1}.
import type { ByteReader } from "../../bytes/reader";
import { bytesOf, ByteWriter } from "../../bytes/writer";
import { expectDecimal, formatDecimal, fromTwosComplement, toTwosComplement } from "../../values/decimal";
import { expectBigInt } from "../../values/expect";
import { isObject, setField, type Value, type ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { opaqueValue, Undecodable, VARIABLE_LENGTH, type Codec } from "../codec";
import { converted, EPOCH_DAYS, epochTime } from "../conversions";
import { byteCodec } from "../flink/primitives";
import { decodeUtf8, expectUtf8 } from "../utf8";
import { doubleLE, floatLE, intLE, longLE, shortLE } from "./scalars";
import type { Content } from "./section";

const DEEPEST = 200;
const LARGEST = 2 ** 24;
const UNKNOWN = new Undecodable("The variant holds a value of a kind that Savescope does not know.");

// The low two bits of a value's first byte. The other six are a primitive's type, a length, or the sizes of fields.
const [PRIMITIVE, SHORT_STRING, OBJECT, ARRAY] = [0, 1, 2, 3];
const CONSTANTS: Value[] = [null, true, false];
const DECIMALS = [
  { id: 8, size: 4, digits: 9 },
  { id: 9, size: 8, digits: 18 },
  { id: 10, size: 16, digits: 38 },
];
const [BINARY, LONG_STRING] = [15, 16];
const FIXED = [
  { id: 3, tag: "$byte", codec: byteCodec },
  { id: 4, tag: "$short", codec: shortLE },
  { id: 5, tag: "$int", codec: intLE },
  { id: 6, tag: "$long", codec: longLE },
  { id: 7, tag: "$double", codec: doubleLE },
  { id: 11, tag: "$date", codec: converted(intLE, EPOCH_DAYS) },
  { id: 12, tag: "$instant", codec: converted(longLE, epochTime("instant", 6)) },
  { id: 13, tag: "$timestamp", codec: converted(longLE, epochTime("datetime", 6)) },
  { id: 14, tag: "$float", codec: floatLE },
];

/** The tag that a bare number stands for: the narrowest whole number, as PARSE_JSON has it, or else a double. */
function impliedTag(number: Value): string | undefined {
  if (typeof number !== "bigint" && typeof number !== "number") return undefined;
  if (typeof number === "number" && (!Number.isInteger(number) || Object.is(number, -0))) return "$double";
  const fits = (bits: number): boolean => BigInt.asIntN(bits, BigInt(number)) === BigInt(number);
  return FIXED.slice(0, 3).find(({ codec }) => fits(8 * codec.length))?.tag ?? "$long";
}

/** An object that could pass for a tagged value is wrapped in `$variant`, and so is a null that could pass for SQL's. */
function needsWrapping(object: ValueObject): boolean {
  const names = Object.keys(object);
  return names.length <= 2 && names.some((name) => name.startsWith("$"));
}

function readUnsigneds(input: ByteReader, count: number, size: number): number[] {
  const numbers = input.frame(count * size);
  return Array.from({ length: count }, () => numbers.uintLE(size));
}

function readText(input: ByteReader, length: number): string {
  const text = decodeUtf8(input.borrow(length));
  if (text === undefined) throw UNKNOWN;
  return text;
}

function readPrimitive(input: ByteReader, id: number): Value {
  if (id < CONSTANTS.length) return CONSTANTS[id];
  if (id === BINARY) return bytesValue(input.borrow(input.int32LE()));
  if (id === LONG_STRING) return readText(input, input.int32LE());
  const decimal = DECIMALS.find((each) => each.id === id);
  if (decimal) {
    const scale = input.uint8();
    return {
      $decimal: formatDecimal({ unscaled: fromTwosComplement(input.borrow(decimal.size).toReversed()), scale }),
    };
  }
  const fixed = FIXED.find((each) => each.id === id);
  if (!fixed) throw UNKNOWN;
  const value = fixed.codec.read(input);
  return impliedTag(value) === fixed.tag ? value : { [fixed.tag]: value };
}

/**
 *   metadata  uint8 version 1 and the size of numbers, count, count + 1 offsets, the names of fields
 *   object    count, the number of each field's name, count + 1 offsets, the values; fields are sorted by name
 *   array     count, count + 1 offsets, the values
 */
function readVariant(input: ByteReader, metadata: ByteReader): Value {
  const header = metadata.uint8();
  if ((header & 0x0f) !== 1) throw UNKNOWN;
  const nameOffsets = readUnsigneds(metadata, metadata.uintLE((header >> 6) + 1) + 1, (header >> 6) + 1);
  const names = nameOffsets.slice(1).map((end, index) => readText(metadata, end - nameOffsets[index]));
  let bytesLeft = input.remaining;

  function readAt(position: number, depth: number): Value {
    if (depth > DEEPEST) throw UNKNOWN;
    input.position = position;
    const first = input.uint8();
    const [kind, info] = [first & 3, first >> 2];
    const isContainer = kind === OBJECT || kind === ARRAY;
    const scalar = isContainer ? null : kind === PRIMITIVE ? readPrimitive(input, info) : readText(input, info);
    // Offsets that shared their bytes could make a small variant read as a huge one.
    if ((bytesLeft -= input.position - position) < 0) throw input.fault("the parts of a variant overlap");
    if (!isContainer) return scalar;

    const count = input.uintLE(info & (kind === OBJECT ? 0x10 : 0x04) ? 4 : 1);
    const ids = kind === OBJECT ? readUnsigneds(input, count, ((info >> 2) & 3) + 1) : [];
    const offsets = readUnsigneds(input, count + 1, (info & 3) + 1).slice(0, -1);
    const start = input.position;
    const values = offsets.map((offset) => readAt(start + offset, depth + 1));
    if (kind === ARRAY) return values;
    const object: ValueObject = {};
    ids.forEach((id, index) => {
      if (id >= names.length || Object.hasOwn(object, names[id]))
        throw input.fault("a variant's field has no own name");
      setField(object, names[id], values[index]);
    });
    return needsWrapping(object) ? { $variant: object } : object;
  }

  return readAt(0, 0) ?? { $variant: null };
}

function sizeFor(largest: number): number {
  return largest <= 0xff ? 1 : largest <= 0xffff ? 2 : 3;
}

function writeUnsigneds(output: ByteWriter, numbers: readonly number[], size: number): void {
  for (const number of numbers) for (let index = 0; index < size; index++) output.uint8(number >> (8 * index));
}

/** Where each part starts, and where the last one ends. */
function offsetsOf(parts: readonly Uint8Array[]): number[] {
  let end = 0;
  const offsets = [0, ...parts.map(({ length }) => (end += length))];
  if (end >= LARGEST) throw new ValueError("a variant can hold 16 MB at most");
  return offsets;
}

function writeSized(output: ByteWriter, id: number, bytes: Uint8Array): void {
  output.uint8(id << 2);
  output.int32LE(bytes.length);
  output.bytes(bytes);
}

function writeTagged(output: ByteWriter, tag: string | undefined, value: Value): void {
  if (tag === "$bytes") return writeSized(output, BINARY, expectBytes({ $bytes: value }));
  if (tag === "$decimal") {
    const { unscaled, scale } = expectDecimal(value);
    const needed = Math.max(String(unscaled).replace("-", "").length, scale);
    const decimal = DECIMALS.find(({ digits }) => needed <= digits);
    if (!decimal || scale < 0) throw mismatch("a decimal of at most 38 digits, with no exponent,", value);
    const bytes = new Uint8Array(decimal.size).fill(unscaled < 0n ? 0xff : 0);
    bytes.set(toTwosComplement(unscaled).toReversed());
    return output.bytes(Uint8Array.of(decimal.id << 2, scale, ...bytes));
  }
  const fixed = FIXED.find((each) => each.tag === tag);
  if (!fixed) throw new ValueError(`a variant has no tag ${tag}; for a field of that name, wrap it in {"$variant": …}`);
  output.uint8(fixed.id << 2);
  fixed.codec.write(output, fixed.id <= 6 ? expectBigInt(value) : value);
}

function encodeVariant(variant: Value): { value: Uint8Array; metadata: Uint8Array } {
  const ids = new Map<string, number>();

  function writeContainer(output: ByteWriter, container: ValueObject | Value[], depth: number): void {
    const steps = Array.isArray(container) ? [...container.keys()] : Object.keys(container).sort();
    const fields = steps.filter((step) => typeof step === "string");
    const fieldIds = fields.map((name) => ids.get(name) ?? ids.set(name, ids.size).size - 1);
    const parts = steps.map((step) => atPath(step, () => encode((container as ValueObject)[step], depth + 1)));
    const offsets = offsetsOf(parts);
    const [idSize, offsetSize, isLarge] = [sizeFor(ids.size - 1), sizeFor(offsets[parts.length]), parts.length > 0xff];
    const sizes = Array.isArray(container) ? Number(isLarge) << 2 : (Number(isLarge) << 4) | ((idSize - 1) << 2);
    output.uint8(((sizes | (offsetSize - 1)) << 2) | (Array.isArray(container) ? ARRAY : OBJECT));
    writeUnsigneds(output, [parts.length], isLarge ? 4 : 1);
    writeUnsigneds(output, fieldIds, idSize);
    writeUnsigneds(output, offsets, offsetSize);
    for (const part of parts) output.bytes(part);
  }

  function encode(value: Value, depth: number): Uint8Array {
    if (depth > DEEPEST) throw new ValueError(`the variant is nested more than ${DEEPEST} deep`);
    const output = new ByteWriter(16);
    if (isObject(value) && needsWrapping(value)) {
      const [[tag, inner], stray] = Object.entries(value);
      if (stray) throw mismatch('one tag, or this object wrapped in {"$variant": …},', value);
      if (tag !== "$variant") writeTagged(output, tag, inner);
      else if (isObject(inner)) writeContainer(output, inner, depth);
      else return encode(inner, depth + 1);
    } else if (typeof value === "string") {
      const text = expectUtf8(value);
      if (text.length >= 64) writeSized(output, LONG_STRING, text);
      else output.bytes(Uint8Array.of((text.length << 2) | SHORT_STRING, ...text));
    } else if (value === null || typeof value === "boolean") output.uint8(CONSTANTS.indexOf(value) << 2);
    else if (typeof value === "object") writeContainer(output, value, depth);
    else writeTagged(output, impliedTag(value), value);
    return output.view();
  }

  const value = encode(variant, 0);
  offsetsOf([value]);
  const names = [...ids.keys()].map(expectUtf8);
  const offsets = offsetsOf(names);
  const size = sizeFor(Math.max(offsets[names.length], names.length));
  const metadata = bytesOf((output) => {
    output.uint8(1 | ((size - 1) << 6));
    writeUnsigneds(output, [names.length, ...offsets], size);
    for (const name of names) output.bytes(name);
  });
  return { value, metadata };
}

/** `frames` moves past the whole variant, so that one of an unknown kind can stand as its bytes. */
function readFramed(input: ByteReader, frames: () => { value: ByteReader; metadata: ByteReader }): Value {
  const start = input.position;
  const { value, metadata } = frames();
  try {
    return readVariant(value, metadata);
  } catch (error) {
    if (error !== UNKNOWN) throw error;
    return opaqueValue(input.since(start));
  }
}

/** In a row or an array: big-endian int32 size of the metadata, the metadata, the value. */
export const variantContent: Content = {
  type: { kind: "dynamic", name: "VARIANT", manyForms: true },
  read: (input) =>
    readFramed(input, () => ({ metadata: input.frame(input.int32()), value: input.frame(input.remaining) })),
  write(output, variant) {
    const { value, metadata } = encodeVariant(variant);
    output.sizedBytes(metadata);
    output.bytes(value);
  },
};

/** Flink: VariantSerializer. Big-endian int32 size of the value and of the metadata, then the two. */
export const variantCodec: Codec = {
  type: variantContent.type,
  length: VARIABLE_LENGTH,
  read: (input) =>
    readFramed(input, () => {
      const [valueSize, metadataSize] = [input.int32(), input.int32()];
      return { value: input.frame(valueSize), metadata: input.frame(metadataSize) };
    }),
  skip: (input) => [input.int32(), input.int32()].forEach((size) => input.skip(size)),
  write(output, variant) {
    const { value, metadata } = encodeVariant(variant);
    output.int32(value.length);
    output.int32(metadata.length);
    output.bytes(value);
    output.bytes(metadata);
  },
};
