import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import type { Value } from "../values/value";
import { opaqueValue, readRest, writeValue, type Codec, type Form } from "./codec";

export type OnDamage = (error: FormatError) => void;

/** Decodes bytes that hold exactly one value. Bytes that break their own type come back opaque, and are reported. */
export function decode(codec: Codec, bytes: Uint8Array, form?: Form, onDamage?: OnDamage): Value {
  const input = new ByteReader(bytes);
  try {
    const value = readRest(codec, input, form);
    input.expectEnd("the value");
    return value;
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    onDamage?.(error);
    return opaqueValue(bytes, codec.type.name);
  }
}

export function encode(codec: Codec, value: Value): Uint8Array {
  return bytesOf((output) => writeValue(codec, output, value));
}
