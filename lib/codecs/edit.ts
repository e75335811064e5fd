import { equalBytes } from "../bytes/bytes";
import { supportOf } from "../values/type";
import { isObject, isOpaque, sameValue, type Value } from "../values/value";
import { atPath, ValueError } from "../values/value-error";
import type { Codec } from "./codec";
import { decode, encode } from "./whole";

/**
 * The bytes for `value` in place of `stored`. Every edit goes through here, since it refuses what a plain `encode`
 * would let pass: a type that we only read, a stored value that we do not fully understand, and made-up opaque bytes.
 */
export function encodeEdit(codec: Codec, value: Value, stored?: Uint8Array): Uint8Array {
  const before = stored && decode(codec, stored);
  if (stored && sameValue(before, value)) return stored;
  const { level, reason = "" } = supportOf(codec.type);
  if (level !== "editable") throw new ValueError(`this state is ${level}. ${reason.replace(/\.$/, "")}`);
  expectOpaquePartsKept(value, new Set(opaqueParts(before ?? null)));
  if (stored) expectRoundTrip(codec, stored);
  const bytes = encode(codec, value);
  decode(codec, bytes, "plain", (error) => {
    throw new ValueError(`the new value would not read back: ${error.problem}`);
  });
  return bytes;
}

function expectRoundTrip(codec: Codec, stored: Uint8Array): void {
  if (equalBytes(encode(codec, decode(codec, stored, "exact")), stored)) return;
  throw new ValueError("the stored value does not encode back to its own bytes, so an edit could damage it");
}

function* opaqueParts(value: Value): Generator<string> {
  if (isOpaque(value)) yield value.$opaque;
  else if (typeof value === "object" && value !== null)
    for (const part of Object.values(value)) yield* opaqueParts(part);
}

function expectOpaquePartsKept(value: Value, stored: Set<string>): void {
  if (isOpaque(value)) {
    if (!stored.has(value.$opaque)) throw new ValueError("opaque bytes can only stay as they are stored");
  } else if (Array.isArray(value)) {
    value.forEach((item, index) => atPath(index, () => expectOpaquePartsKept(item, stored)));
  } else if (isObject(value)) {
    for (const [name, field] of Object.entries(value)) atPath(name, () => expectOpaquePartsKept(field, stored));
  }
}

/** The bytes for a key that the snapshot does not hold yet. `siblings` are stored keys of the same type. */
export function encodeNewKey(codec: Codec, key: Value, _siblings: readonly Uint8Array[]): Uint8Array {
  return encodeEdit(codec, key);
}
