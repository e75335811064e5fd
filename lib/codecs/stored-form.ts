import { equalBytes, toBase64 } from "../bytes/bytes";
import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import type { ValueType } from "../values/type";
import { isObject, isOpaque, sameValue, type Value, type ValueObject } from "../values/value";
import { ValueError } from "../values/value-error";
import { expectBase64 } from "./binary";
import { Undecodable, writeValue, type Codec, type Form } from "./codec";
import { mapValue, type Pair } from "./map-form";

const TAGS = ["$stored", "$form", "$class"] as const;
type Tag = (typeof TAGS)[number];

/** Whether this is `{[tag]: "…", value: …}`, a value with a note on how it is stored. */
export function isTagged<T extends Tag>(tag: T, value: Value): value is ValueObject & Record<T, string> {
  return isObject(value) && typeof value[tag] === "string" && "value" in value && Object.keys(value).length === 2;
}

/** As `mapValue`, but pairs too where an object would pass for a tagged value or lose a repeated key. */
export function untaggedMapValue(keyType: ValueType, pairs: Pair[], form?: Form): Value {
  const map = mapValue(keyType, pairs, form);
  if (!isObject(map)) return map;
  return Object.keys(map).length < pairs.length || TAGS.some((tag) => isTagged(tag, map)) ? pairs : map;
}

/**
 * For formats in which Flink may store a value in more ways than we write it: stale padding, the bits of a NaN. The
 * exact form of such a value is `{$stored: base64, value}`, and is written as those bytes only if they mean that value.
 */
export function keepingStoredBytes(codec: Codec): Codec {
  const encode = (value: Value): Uint8Array => bytesOf((output) => writeValue(codec, output, value));

  function means(bytes: Uint8Array, value: Value): boolean {
    const input = new ByteReader(bytes);
    try {
      return sameValue(codec.read(input, "exact"), value) && input.remaining === 0;
    } catch (error) {
      if (error instanceof FormatError || error instanceof Undecodable) return false;
      throw error;
    }
  }

  /** False for a value that we could not write faithfully: it must stay unfit for editing. */
  function isOtherFormOf(stored: Uint8Array, value: Value): boolean {
    try {
      const ours = encode(value);
      return !equalBytes(ours, stored) && means(ours, value);
    } catch (error) {
      if (error instanceof ValueError) return false;
      throw error;
    }
  }

  return {
    ...codec,
    read(input, form) {
      const start = input.position;
      const value = codec.read(input, form);
      if (form !== "exact" || isOpaque(value)) return value;
      const stored = input.since(start);
      return isOtherFormOf(stored, value) ? { $stored: toBase64(stored), value } : value;
    },
    write(output, value) {
      if (!isTagged("$stored", value)) return codec.write(output, value);
      const stored = expectBase64(value.$stored);
      output.bytes(means(stored, value.value) ? stored : encode(value.value));
    },
  };
}
