import type { ByteReader } from "../bytes/reader";
import type { ByteWriter } from "../bytes/writer";

/** A raw entry on its way into a row. Entries of one row share the first `rowEnd` bytes of their keys. */
export interface RowEntry {
  /** Index into the table's states. */
  column: number;
  rowEnd: number;
  key: Uint8Array;
  value: Uint8Array;
}

export type EntryBatches = AsyncIterable<RowEntry[]> | Iterable<RowEntry[]>;

export const BATCH_SIZE = 64 * 1024;
export const HEAD_SIZE = 14;

/** In memory and on disk alike: uint16 column, int32 row end, int32 key length, int32 value length, key, value. */
export function packEntry(output: ByteWriter, { column, rowEnd, key, value }: RowEntry): void {
  output.uint16(column);
  output.int32(rowEnd);
  output.int32(key.length);
  output.int32(value.length);
  output.bytes(key);
  output.bytes(value);
}

export function unpackEntry(input: ByteReader): RowEntry {
  const column = input.uint16();
  const rowEnd = input.int32();
  const keyLength = input.int32();
  const valueLength = input.int32();
  return { column, rowEnd, key: input.borrow(keyLength), value: input.borrow(valueLength) };
}

export function int32At(data: Uint8Array, at: number): number {
  return (data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8) | data[at + 3];
}

/** Compares the keys of two packed entries, up to the lengths that lie `lengthAt` bytes into them. */
function compareKeys(x: Uint8Array, a: number, y: Uint8Array, b: number, lengthAt: number): number {
  const aLength = int32At(x, a + lengthAt);
  const bLength = int32At(y, b + lengthAt);
  const end = HEAD_SIZE + Math.min(aLength, bLength);
  for (let index = HEAD_SIZE; index < end; index++) {
    if (x[a + index] !== y[b + index]) return x[a + index] - y[b + index];
  }
  return aLength - bLength;
}

/** The order of `compareEntries`, for the entries that are packed in `x` at `a` and in `y` at `b`. */
export function comparePacked(x: Uint8Array, a: number, y: Uint8Array, b: number): number {
  return compareKeys(x, a, y, b, 2) || x[a] - y[b] || x[a + 1] - y[b + 1] || compareKeys(x, a, y, b, 6);
}
