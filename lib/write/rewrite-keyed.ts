import { openCanonical } from "../backends/canonical/reader";
import { encodeGroup } from "../backends/canonical/writer";
import type { KeyedSource, RawEntry } from "../backends/keyed";
import { encodeKeyedHeader, type KeyedHeader } from "../backends/keyed-header";
import { withAsyncStates } from "../backends/rocksdb/forst";
import { splitStateKey } from "../backends/state-key";
import { NO_BYTES, toHex } from "../bytes/bytes";
import { murmurMix } from "../bytes/murmur";
import { groupsIn, rangeOfSubtask } from "../metadata/key-groups";
import { CANONICAL_TAG, type KeyGroupsHandle, type SubtaskState } from "../metadata/model";
import { stateSize } from "../metadata/streams";
import { readChunks } from "../storage/storage";
import type { KeyEdit } from "./key-edit";
import type { OperatorPlan } from "./operator-plan";
import { cellId } from "./stored-keys";
import { readBackFault, type Target } from "./target";

/**
 * One subtask's keyed state as a canonical stream, with the plan's edits. Canonical groups that no edit touches are
 * copied as bytes. The others are encoded, then parsed again and compared.
 */
export async function rewriteKeyedState(
  plan: OperatorPlan,
  subtask: SubtaskState,
  source: KeyedSource | undefined,
  { target, keepFormat }: { target: Target; keepFormat: boolean },
): Promise<KeyGroupsHandle | null> {
  const header = plan.headers.get(subtask.index) ?? source?.header;
  if (!header) return null;
  const { state, context } = plan.source;
  const range = source?.range ?? rangeOfSubtask(subtask.index, state);
  const share = stateSize(subtask, "keyed") / range.count;
  const offsets: number[] = [];
  const digests = new Map<number, string>();

  async function* groupBytes(keyGroup: number, { compressed }: KeyedHeader): AsyncGenerator<Uint8Array> {
    const edits = plan.keyEdits.get(keyGroup);
    if (source?.canonical && !edits) {
      const extent = source.canonical.extent(keyGroup);
      if (extent) yield* readChunks(source.canonical.source, extent.start, extent.end);
      return;
    }
    const digest = new EntryDigest();
    const entries = editedEntries(source, keyGroup, edits ?? new Map());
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

/** The stored entries that the edits leave, then those that they add. A restore needs no order within a group. */
async function* editedEntries(
  source: KeyedSource | undefined,
  keyGroup: number,
  edits: Map<string, KeyEdit>,
): AsyncGenerator<RawEntry[]> {
  if (source) {
    const {
      key: { codec },
      states,
    } = source.header;
    const isKept = (entry: RawEntry): boolean => {
      const state = states[entry.stateId];
      const { key, namespace } = splitStateKey(codec, state, entry.key);
      const cell = edits
        .get(toHex(key))
        ?.cells.get(cellId(entry.stateId, state.kind === "timers" ? NO_BYTES : namespace));
      return cell?.keeps(entry) ?? true;
    };
    for await (const batch of source.entries(keyGroup)) yield edits.size > 0 ? batch.filter(isKept) : batch;
  }
  const added = [...edits.values()].flatMap(({ cells }) => [...cells.values()].flatMap(({ written }) => written));
  yield added.sort((a, b) => a.stateId - b.stateId);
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
