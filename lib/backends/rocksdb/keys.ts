import { compareBytes } from "../../bytes/bytes";

// RocksDB follows each key with a uint64le: its sequence number << 8 | its type. Keys sort upward, sequences downward.
export const KEY_TRAILER_SIZE = 8;

export const DELETE = 0;
export const PUT = 1;
export const MERGE = 2;
export const SINGLE_DELETE = 7;

/** One version of a key. Sequences are exact up to 2^53; only the mark of an exclusive bound is greater. */
export interface VersionedKey {
  key: Uint8Array;
  sequence: number;
}

/** The sequence in the trailer that starts at `at`. */
export function sequenceAt(bytes: Uint8Array, at: number): number {
  const low = bytes[at + 1] | (bytes[at + 2] << 8) | (bytes[at + 3] << 16);
  const high = bytes[at + 4] | (bytes[at + 5] << 8) | (bytes[at + 6] << 16) | (bytes[at + 7] << 24);
  return high === 0 ? low : (high >>> 0) * 2 ** 24 + low;
}

/** Negative if the first `length` bytes of `key` sort before all that starts with `prefix`, positive if after, else 0. */
export function compareToPrefix(key: Uint8Array, length: number, prefix: Uint8Array): number {
  return compareBytes(key, prefix, Math.min(length, prefix.length));
}

export function compareVersions(key: Uint8Array, sequence: number, other: VersionedKey): number {
  return compareBytes(key, other.key) || other.sequence - sequence;
}
