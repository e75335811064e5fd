import { toBase64 } from "../bytes/bytes";
import type { ByteReader } from "../bytes/reader";
import type { ByteWriter } from "../bytes/writer";
import type { ValueType } from "../values/type";
import { isOpaque, type OpaqueValue, type Value } from "../values/value";
import { atPath, mismatch } from "../values/value-error";
import { expectBase64 } from "./binary";
import type { Sink } from "./sink";

/**
 * `plain` is what people see. `exact` adds what that leaves out (the order of a map, a Java class inside Kryo), in a
 * form that `write` takes and turns back into the stored bytes.
 */
export type Form = "plain" | "exact";

export const VARIABLE_LENGTH = -1;

/** One Flink serializer, in both directions. */
export interface Codec {
  readonly type: ValueType;
  /** Flink's `getLength()`. It decides the layout of keys, and is not always the true width. */
  readonly length: number;
  /** The codecs of the nested serializers, where a backend stores their values apart: lists, maps and timers. */
  readonly parts?: readonly Codec[];
  /** Throws Undecodable where only the job's classes could go on. */
  read(input: ByteReader, form?: Form): Value;
  skip(input: ByteReader): void;
  /**
   * Gives a sink what `read` would return, with the same checks and no objects. A codec that is made by spreading
   * another, and has a `read` of its own, must replace this too.
   */
  pour?(input: ByteReader, sink: Sink): void;
  /** Throws a ValueError, with the path to the bad part, unless the value fits. */
  write(output: ByteWriter, value: Value): void;
  /** Java's hashCode of a value that `read` gave. Absent where it is the job's own code. */
  hashCode?(value: Value): number;
  /** A clause on why the job may write this key with other bytes than we do, if it may. */
  newKeyDoubt?(key: Value): string | undefined;
  /** As `read`, for a value that ends where `input` does, so that an undecodable part need not hide the others. */
  readToEnd?(input: ByteReader, form?: Form): Value;
}

/** Not a fault: the bytes are sound, but we cannot tell what they mean or where they end. It has no stack, for speed. */
export class Undecodable {
  constructor(
    readonly reason: string,
    readonly className?: string,
  ) {}
}

export function opaqueValue(bytes: Uint8Array, className?: string): OpaqueValue {
  return className === undefined ? { $opaque: toBase64(bytes) } : { $opaque: toBase64(bytes), $class: className };
}

/** Reads all that is left of `input` as one value, falling back on its bytes. */
export function readRest(codec: Codec, input: ByteReader, form?: Form): Value {
  const start = input.position;
  try {
    return codec.readToEnd ? codec.readToEnd(input, form) : codec.read(input, form);
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
    input.position = start;
    return opaqueValue(input.borrow(input.remaining), error.className);
  }
}

/** Writes a value that may be an opaque one, carried through. `encodeEdit` makes sure that those are the stored ones. */
export function writeValue(codec: Codec, output: ByteWriter, value: Value): void {
  if (isOpaque(value)) output.bytes(expectBase64(value.$opaque));
  else if (value === null && !codec.type.nullable) throw mismatch("a value, as this type has no null,", value);
  else codec.write(output, value);
}

/** Writes a field or an element, and names it in any error. */
export function writePart(codec: Codec, output: ByteWriter, value: Value, step: string | number): void {
  atPath(step, () => writeValue(codec, output, value));
}

export function nullable(type: ValueType): ValueType {
  return { ...type, nullable: true };
}
