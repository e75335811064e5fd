import { FormatError } from "../bytes/errors";
import type { ByteReader } from "../bytes/reader";
import type { Value } from "../values/value";
import { Undecodable, type Codec } from "./codec";

/**
 * Takes one value piece by piece, so that it can go from stored bytes to other bytes without becoming an object. Sinks
 * form a tree, as the value's type does. One that meets what it cannot take throws an Undecodable.
 */
export interface Sink {
  null(): void;
  boolean(value: boolean): void;
  /** A byte, a short or an int. */
  int(value: number): void;
  /** Both halves are signed. */
  long(high: number, low: number): void;
  float(value: number): void;
  double(value: number): void;
  /** A string, as valid UTF-8. */
  text(data: Uint8Array, start: number, end: number): void;
  /** Any value may come whole, as `read` gives it. */
  value(value: Value): void;

  beginRecord(): void;
  /** Called for every field, in the order of the type's fields. */
  field(index: number): Sink;
  endRecord(): void;

  beginList(count: number): void;
  element(): Sink;
  endList(): void;

  /** The entries come as they are stored, so a key may be null or repeated. */
  beginMap(count: number): void;
  key(): Sink;
  entry(): Sink;
  endMap(): void;
}

/** Whether `pourPart` gives what any way of reading would. Not so if the codec reads more where it knows its end. */
export function canPour(codec: Codec): boolean {
  return codec.pour !== undefined || codec.readToEnd === undefined;
}

export function pourPart(codec: Codec, input: ByteReader, sink: Sink): void {
  if (codec.pour) codec.pour(input, sink);
  else sink.value(codec.read(input));
}

/** Whether this was thrown for bytes that only `decode` can show. */
export function needsDecoding(error: unknown): boolean {
  return error instanceof Undecodable || error instanceof FormatError;
}

/**
 * Pours the one value that lies from `start` to `end`. If that fails, the sink holds a part of it: take that back, and
 * use `decode`, which shows and reports what is wrong.
 */
export function pourWhole(codec: Codec, input: ByteReader, start: number, end: number, sink: Sink): boolean {
  if (!canPour(codec)) return false;
  try {
    pourPart(codec, input.window(start, end), sink);
    return input.position === end;
  } catch (error) {
    if (needsDecoding(error)) return false;
    throw error;
  }
}
