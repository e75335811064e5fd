// Flink compares and hashes a binary row as bytes, so a key must be written just as the job writes it.
import { murmurFinish, murmurMix } from "../../bytes/murmur";
import { ByteReader } from "../../bytes/reader";
import { expectEntries } from "../../values/expect";
import { findType, type ValueType } from "../../values/type";
import { getField, isObject, isOpaque, type Value } from "../../values/value";
import type { Codec } from "../codec";
import { encode } from "../whole";

const SEED = 42;

/** Flink: BinaryRowData.hashCode. MurmurHash3 of the row, less the length in front of it. */
export function rowHash(codec: Codec, row: Value): number {
  const words = new ByteReader(encode(codec, row));
  const length = words.int32();
  let hash = SEED;
  while (words.remaining >= 4) hash = murmurMix(hash, words.int32LE());
  return murmurFinish(hash, length);
}

/** Why the job may write this value with other bytes than we do, if it may. */
function doubtAbout(type: ValueType, value: Value | undefined): string | undefined {
  if (value === undefined || isOpaque(value)) return undefined;
  if (value === null) {
    const isWide = ["decimal", "datetime", "instant"].includes(type.kind);
    return isWide && type.manyForms ? "Flink stores a null of such a decimal or timestamp in two ways" : undefined;
  }
  switch (type.kind) {
    case "float":
    case "double":
      return value === "NaN" ? "a NaN has many bit patterns" : undefined;
    case "record":
      if (!isObject(value)) return undefined;
      return type.fields.map((field) => doubtAbout(field.type, getField(value, field.name))).find(Boolean);
    case "list":
      return Array.isArray(value) ? value.map((item) => doubtAbout(type.element, item)).find(Boolean) : undefined;
    case "map": {
      const [entry, ...others] = expectEntries(value);
      if (others.length > 0) return "the entries of a map may be stored in any order";
      return entry && (doubtAbout(type.key, entry.key) ?? doubtAbout(type.value, entry.value));
    }
    default:
      return type.kind === "dynamic" ? "a variant or a Java object can be stored in many ways" : undefined;
  }
}

/** The codec of a row, array or map, with what is needed to use it as a key. */
export function usableAsKey(codec: Codec): Codec {
  // Where equal values differ in bytes, they differ in their hash too. Of floats that is true for NaN alone.
  const isHashCertain = !findType(codec.type, ({ kind, manyForms }) =>
    manyForms ? kind !== "float" && kind !== "double" : kind === "dynamic",
  );
  const hashCode = isHashCertain ? (row: Value) => rowHash(codec, row) : undefined;
  const keyMethods = { hashCode, newKeyDoubt: (key: Value) => doubtAbout(codec.type, key) };
  return { ...codec, ...keyMethods };
}
