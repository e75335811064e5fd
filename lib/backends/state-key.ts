import { copyRange, NO_BYTES } from "../bytes/bytes";
import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import { Undecodable, type Codec } from "../codecs/codec";
import { hasUnstatedLength } from "../codecs/custom/unstated-length";
import { findType } from "../values/type";
import type { KeyedState } from "./keyed-header";

/**
 * The key of a raw entry. Flink: CompositeKeySerializationUtils.
 *
 *   key, (its length), namespace, (its length), and in a map state the entry's key
 *
 * The lengths are there only if both serializers are of variable length. Each is little-endian, in as few bytes as hold
 * it. A timer has none: it is an int64 timestamp with its sign bit flipped, the key, and the namespace.
 */
export interface StateKey {
  key: Uint8Array;
  namespace: Uint8Array;
  entryKey: Uint8Array;
}

export interface TimerKey {
  timestamp: bigint;
  key: Uint8Array;
  namespace: Uint8Array;
}

const SIGN_BIT = -(2n ** 63n);
export const TIMESTAMP_SIZE = 8;
export const MOST_LENGTH_BYTES = 8;

/** The bytes that Flink puts before each key to name its key group. */
export function keyGroupPrefixSize(maxParallelism: number): 1 | 2 {
  return maxParallelism <= 128 ? 1 : 2;
}

function hasLengths(keyCodec: Codec, state: KeyedState): boolean {
  return keyCodec.length < 0 && state.namespace.length < 0 && state.kind !== "timers";
}

/**
 * Why `joinStateKey` cannot be trusted for this state, if it cannot. A serializer that is unknown, or whose plug-in gives
 * no length, passes for one of variable length, but may have a fixed one.
 */
export function keyLayoutDoubt(keyCodec: Codec, state: KeyedState): { problem: string; remedy: string } | undefined {
  if (!hasLengths(keyCodec, state)) return undefined;
  const isInDoubt = ({ type }: Codec): unknown =>
    hasUnstatedLength(type) || findType(type, ({ kind }) => kind === "opaque");
  if (![keyCodec, state.namespace].some(isInDoubt)) return undefined;
  return {
    problem: `the state "${state.name}" has a custom serializer for its keys or windows, whose length decides how Flink lays out those keys`,
    remedy: "Give --codecs a plug-in for it that states its `length`: what getLength() returns, -1 for variable.",
  };
}

function lengthSize(length: number): number {
  return length < 0x100 ? 1 : length < 0x10000 ? 2 : length < 0x1000000 ? 3 : 4;
}

function putLength(to: Uint8Array, at: number, length: number): number {
  for (let index = 0; index < lengthSize(length); index++) to[at + index] = length >>> (8 * index);
  return at + lengthSize(length);
}

function hasLengthAt(bytes: Uint8Array, at: number, length: number): boolean {
  for (let index = 0; index < lengthSize(length); index++) {
    if (bytes[at + index] !== ((length >>> (8 * index)) & 0xff)) return false;
  }
  return true;
}

export function joinStateKey(keyCodec: Codec, state: KeyedState, { key, namespace, entryKey }: StateKey): Uint8Array {
  const joined = new Uint8Array(key.length + namespace.length + entryKey.length + MOST_LENGTH_BYTES);
  let at = 0;
  for (const part of [key, namespace]) {
    at = copyRange(part, 0, part.length, joined, at);
    if (hasLengths(keyCodec, state)) at = putLength(joined, at, part.length);
  }
  return joined.subarray(0, copyRange(entryKey, 0, entryKey.length, joined, at));
}

/**
 * `joinStateKey` for a namespace and a key that lie one after the other in `data`, as the heap backend stores them.
 * `to` needs room for both and MOST_LENGTH_BYTES more. Gives the length.
 */
export function joinStoredKey(
  keyCodec: Codec,
  state: KeyedState,
  data: Uint8Array,
  start: number,
  keyStart: number,
  end: number,
  to: Uint8Array,
): number {
  const withLengths = hasLengths(keyCodec, state);
  let at = copyRange(data, keyStart, end, to, 0);
  if (withLengths) at = putLength(to, at, end - keyStart);
  at = copyRange(data, start, keyStart, to, at);
  return withLengths ? putLength(to, at, keyStart - start) : at;
}

export function joinTimerKey({ timestamp, key, namespace }: TimerKey): Uint8Array {
  return bytesOf((output) => {
    output.int64(timestamp ^ SIGN_BIT);
    output.bytes(key);
    output.bytes(namespace);
  });
}

/** Where the value that starts at `start` ends, if its codec can tell. */
function endOf(codec: Codec, bytes: Uint8Array, start: number): number | undefined {
  if (codec.type.kind === "void") return start + 1;
  if (codec.length > 0) return start + codec.length;
  const input = new ByteReader(bytes);
  input.position = start;
  try {
    codec.skip(input);
    return input.position;
  } catch (error) {
    if (error instanceof Undecodable || error instanceof FormatError) return undefined;
    throw error;
  }
}

export interface KeyBounds {
  keyEnd: number;
  namespaceStart: number;
  namespaceEnd: number;
  entryKeyStart: number;
}

/** The bounds that follow from a key that ends at `keyEnd`, if the rest then fits exactly. */
function boundsAfter(keyEnd: number, keyCodec: Codec, state: KeyedState, bytes: Uint8Array): KeyBounds | undefined {
  const isMap = state.kind === "map";
  // An opaque serializer may be of fixed length for all we know, so lengths that are not there are no fault.
  const withLengths = hasLengths(keyCodec, state) && hasLengthAt(bytes, keyEnd, keyEnd);
  const namespaceStart = withLengths ? keyEnd + lengthSize(keyEnd) : keyEnd;
  let namespaceEnd = endOf(state.namespace, bytes, namespaceStart);
  if (namespaceEnd === undefined) {
    if (isMap || state.namespace.type.kind !== "opaque") return undefined;
    const rest = bytes.length - namespaceStart;
    namespaceEnd = withLengths ? bytes.length - lengthSize(rest - 1) : bytes.length;
  }
  const namespaceLength = namespaceEnd - namespaceStart;
  if (withLengths && !hasLengthAt(bytes, namespaceEnd, namespaceLength)) return undefined;
  if (state.namespace.type.kind === "void" && bytes[namespaceStart] !== 0) return undefined;
  const entryKeyStart = withLengths ? namespaceEnd + lengthSize(namespaceLength) : namespaceEnd;
  const fits = isMap ? entryKeyStart <= bytes.length : entryKeyStart === bytes.length;
  return fits ? { keyEnd, namespaceStart, namespaceEnd, entryKeyStart } : undefined;
}

/** An undecodable key ends at the one place, if there is only one, after which all the rest fits. */
function searchBounds(keyCodec: Codec, state: KeyedState, bytes: Uint8Array, start: number): KeyBounds | undefined {
  let found: KeyBounds | undefined;
  for (let keyEnd = start + 1; keyEnd < bytes.length; keyEnd++) {
    const bounds = boundsAfter(keyEnd, keyCodec, state, bytes);
    if (!bounds || (state.entryKey && endOf(state.entryKey, bytes, bounds.entryKeyStart) !== bytes.length)) continue;
    if (found) return undefined;
    found = bounds;
  }
  return found;
}

/** Where the parts of an entry's key lie. Undefined if undecodable parts hide that. */
export function findKeyBounds(keyCodec: Codec, state: KeyedState, bytes: Uint8Array): KeyBounds | undefined {
  const start = state.kind === "timers" ? TIMESTAMP_SIZE : 0;
  const keyEnd = endOf(keyCodec, bytes, start);
  return keyEnd === undefined
    ? searchBounds(keyCodec, state, bytes, start)
    : boundsAfter(keyEnd, keyCodec, state, bytes);
}

/** Where the parts cannot be told apart, all of the bytes count as the key, and so show as opaque. */
export function splitStateKey(keyCodec: Codec, state: KeyedState, bytes: Uint8Array): StateKey {
  const start = state.kind === "timers" ? TIMESTAMP_SIZE : 0;
  const bounds = findKeyBounds(keyCodec, state, bytes);
  if (!bounds) return { key: bytes.subarray(start), namespace: NO_BYTES, entryKey: NO_BYTES };
  return {
    key: bytes.subarray(start, bounds.keyEnd),
    namespace: bytes.subarray(bounds.namespaceStart, bounds.namespaceEnd),
    entryKey: bytes.subarray(bounds.entryKeyStart),
  };
}

export function timerTimestamp(bytes: Uint8Array): bigint {
  return new ByteReader(bytes).int64() ^ SIGN_BIT;
}
