import { fromBase64, toBase64 } from "../bytes/bytes";
import { isObject, type Value } from "../values/value";
import { mismatch } from "../values/value-error";

/** The JSON form of a byte array. */
export function bytesValue(bytes: Uint8Array): Value {
  return { $bytes: toBase64(bytes) };
}

export function expectBytes(value: Value): Uint8Array {
  if (!isObject(value) || typeof value.$bytes !== "string" || Object.keys(value).length > 1) {
    throw mismatch('bytes, as {"$bytes": "<base64>"},', value);
  }
  return expectBase64(value.$bytes);
}

export function expectBase64(text: string): Uint8Array {
  const bytes = fromBase64(text);
  if (!bytes) throw mismatch("base64", text);
  return bytes;
}
