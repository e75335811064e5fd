// Flink compares and hashes a binary row as bytes, so a key must be written just as the job writes it.
import { murmurFinish, murmurMix } from "../../bytes/murmur";
import { ByteReader } from "../../bytes/reader";
import { findType } from "../../values/type";
import { isObject, type Value } from "../../values/value";
import type { Codec } from "../codec";
import { keyDoubt } from "../key-doubt";
import { encode } from "../whole";

const SEED = 42;

/** Flink: BinaryRowData.hashCode. MurmurHash3 of the row, less the length in front of it. */
export function binaryRowHash(stored: Uint8Array): number {
  const words = new ByteReader(stored);
  const length = words.int32();
  let hash = SEED;
  while (words.remaining >= 4) hash = murmurMix(hash, words.int32LE());
  return murmurFinish(hash, length);
}

/** The codec of a row, array or map, with what is needed to use it as a key. */
export function usableAsKey(codec: Codec): Codec {
  // Where equal values differ in bytes, they differ in their hash too. Of floats that is true for NaN alone.
  const isHashCertain = !findType(codec.type, ({ kind, manyForms }) =>
    manyForms ? kind !== "float" && kind !== "double" : kind === "dynamic",
  );
  const hashCode = isHashCertain ? (row: Value) => binaryRowHash(encode(codec, row)) : undefined;
  const newKeyDoubt = (key: Value): string | undefined =>
    isObject(key) && key.$kind !== undefined
      ? "a query's keys are always of the kind insert"
      : keyDoubt(codec.type, key);
  return { ...codec, hashCode, newKeyDoubt };
}
