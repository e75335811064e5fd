import { toHex } from "../bytes/bytes";
import type { ByteWriter } from "../bytes/writer";
import { expectEntries, type MapEntry } from "../values/expect";
import { isTextType, type ValueType } from "../values/type";
import { isOpaque, setField, type Value, type ValueObject } from "../values/value";
import { ValueError } from "../values/value-error";
import { writeValue, type Codec, type Form } from "./codec";

export type Pair = { key: Value; value: Value };

/** The JSON form of a map. Its exact form is always pairs, since an object puts keys such as "2" first. */
export function mapValue(keyType: ValueType, pairs: Pair[], form?: Form): Value {
  if (form === "exact" || !isTextType(keyType)) return pairs;
  const object: ValueObject = {};
  for (const { key, value } of pairs) {
    if (typeof key !== "string") return pairs;
    setField(object, key, value);
  }
  // A map must not pass for opaque bytes.
  return isOpaque(object) ? pairs : object;
}

/** Gives a function that runs a write, and refuses it if an earlier one wrote the same bytes. */
export function distinctWriter(output: ByteWriter, complaint: string): (write: () => void) => void {
  const seen = new Set<string>();
  return (write) => {
    const start = output.length;
    write();
    const written = toHex(output.view().subarray(start));
    if (seen.has(written)) throw new ValueError(complaint);
    seen.add(written);
  };
}

/** Writes an int32 count, then each key, with `writeRest` after it. A key given twice is refused. */
export function writeMapEntries(output: ByteWriter, keys: Codec, map: Value, writeRest: (value: Value) => void): void {
  const writeOnce = distinctWriter(output, "the map has this key twice");
  output.list(expectEntries(map), (entry: MapEntry) => {
    entry.within("key", () => writeOnce(() => writeValue(keys, output, entry.key)));
    entry.within("value", () => writeRest(entry.value));
  });
}
