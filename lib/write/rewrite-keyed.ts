import { openCanonical } from "../backends/canonical/reader";
import { encodeGroup } from "../backends/canonical/writer";
import type { KeyedSource, RawEntry } from "../backends/keyed";
import { encodeKeyedHeader, type KeyedHeader } from "../backends/keyed-header";
import { withAsyncStates } from "../backends/rocksdb/forst";
import { murmurMix } from "../bytes/murmur";
import { groupsIn } from "../metadata/key-groups";
import { CANONICAL_TAG, type KeyGroupsHandle, type SubtaskState } from "../metadata/model";
import { stateSize } from "../metadata/streams";
import { readChunks } from "../storage/storage";
import type { Operator } from "../tables/operator";
import { storedGroup } from "./derived-keyed";
import { hasDerivedKeyedState } from "./derived-operator";
import { readBackFault, type Target } from "./target";

/** Derived state has no size until it is written. */
const LEAST_DERIVED_WORK = 1024 * 1024;

/** What a subtask's keyed state counts for in the progress of a write. */
export function keyedWork(operator: Operator, subtask: SubtaskState): number {
  return Math.max(stateSize(subtask, "keyed"), hasDerivedKeyedState(operator) ? LEAST_DERIVED_WORK : 0);
}

/**
 * One subtask's keyed state as a canonical stream. Canonical groups that no edit touches are
 * copied as bytes. The others are encoded, then parsed again and compared.
 */
export async function rewriteKeyedState(
  operator: Operator,
  subtask: SubtaskState,
  source: KeyedSource,
  { target, keepFormat }: { target: Target; keepFormat: boolean },
): Promise<KeyGroupsHandle> {
  const { state, context } = operator;
  const { header, range } = source;
  const share = keyedWork(operator, subtask) / range.count;
  const offsets: number[] = [];
  const digests = new Map<number, string>();

  async function* groupBytes(keyGroup: number, { compressed }: KeyedHeader): AsyncGenerator<Uint8Array> {
    const stored = storedGroup(source, keyGroup);
    if (stored) {
      if (stored.extent) yield* readChunks(stored.source, stored.extent.start, stored.extent.end);
      return;
    }
    const digest = new EntryDigest();
    const entries = source.entries(keyGroup);
    yield* encodeGroup(digest.passing(entries), keyGroup, { maxParallelism: state.maxParallelism, compressed });
    digests.set(keyGroup, digest.value);
  }

  async function* streamBytes(written: KeyedHeader): AsyncGenerator<Uint8Array> {
    const headerBytes = encodeKeyedHeader(written);
    let position = headerBytes.length;
    yield headerBytes;
    for (const keyGroup of groupsIn(range)) {
      const start = position;
      for await (const chunk of groupBytes(keyGroup, written)) {
        position += chunk.length;
        yield chunk;
      }
      offsets.push(position > start ? start : 0);
      target.advance("writing", share);
    }
  }

  const written = await target.write(streamBytes(keepFormat ? withAsyncStates(header) : header));
  const handle: KeyGroupsHandle = { kind: "key-groups", tag: CANONICAL_TAG, range, offsets, stream: written.handle };
  const readBack = await openCanonical(handle, { ...context, open: async () => written.source });
  for (const keyGroup of groupsIn(range)) {
    const digest = new EntryDigest();
    if (digests.has(keyGroup)) {
      for await (const batch of readBack.entries(keyGroup)) digest.add(batch);
      if (digest.value !== digests.get(keyGroup))
        throw readBackFault(written.source.name, `key group ${keyGroup} differs`);
    }
    target.advance("verifying", share);
  }
  return handle;
}

class EntryDigest {
  private count = 0;
  private hash = 0;

  get value(): string {
    return `${this.count}:${this.hash}`;
  }

  add(batch: readonly RawEntry[]): void {
    for (const { stateId, key, value } of batch)
      this.hash = mixBytes(mixBytes(murmurMix(this.hash, stateId), key), value);
    this.count += batch.length;
  }

  async *passing(batches: AsyncIterable<RawEntry[]>): AsyncGenerator<RawEntry[]> {
    for await (const batch of batches) {
      this.add(batch);
      yield batch;
    }
  }
}

/** FNV-1a. On short entries a loop is quicker than a call into a native checksum. */
function mixBytes(hash: number, bytes: Uint8Array): number {
  let mixed = murmurMix(hash, bytes.length);
  for (let index = 0; index < bytes.length; index++) mixed = Math.imul(mixed ^ bytes[index], 0x01000193);
  return mixed;
}
