import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import { Undecodable, type Codec } from "../codecs/codec";
import type { OnDamage } from "../codecs/whole";

// The value of a raw entry, for the kinds of state where it is more than one serialized value.

export const LIST_DELIMITER = 0x2c;

/**
 * Where each element of a list state ends; the next starts a byte later. Undefined if that cannot be told, since the
 * delimiter also occurs inside elements. Flink: ListDelimitedSerializer.
 */
export function listElementEnds(elements: Codec, bytes: Uint8Array, onDamage?: OnDamage): number[] | undefined {
  return elementEndsIn(elements, new ByteReader(bytes), onDamage);
}

/** The same for what `input` has left, as positions in its data. */
export function elementEndsIn(elements: Codec, input: ByteReader, onDamage?: OnDamage): number[] | undefined {
  const ends: number[] = [];
  try {
    while (input.remaining > 0) {
      if (ends.length > 0 && input.uint8() !== LIST_DELIMITER)
        throw input.fault("expected a comma between list elements");
      elements.skip(input);
      ends.push(input.position);
    }
    return ends;
  } catch (error) {
    if (error instanceof FormatError) onDamage?.(error);
    else if (!(error instanceof Undecodable)) throw error;
    return undefined;
  }
}

export function listElement(bytes: Uint8Array, ends: readonly number[], index: number): Uint8Array {
  return bytes.subarray(index === 0 ? 0 : ends[index - 1] + 1, ends[index]);
}

export function joinListElements(elements: readonly Uint8Array[]): Uint8Array {
  return bytesOf((output) =>
    elements.forEach((element, index) => {
      if (index > 0) output.uint8(LIST_DELIMITER);
      output.bytes(element);
    }),
  );
}

/** A map state's value: bool isNull, then the value. Bytes may follow a true flag too, and mean nothing. */
export function unwrapMapValue(bytes: Uint8Array): Uint8Array | null {
  return bytes[0] === 1 ? null : bytes.subarray(1);
}

export function wrapMapValue(value: Uint8Array | null): Uint8Array {
  return bytesOf((output) => {
    output.bool(value === null);
    if (value) output.bytes(value);
  });
}
