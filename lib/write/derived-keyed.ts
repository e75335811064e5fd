import type { Extent } from "../backends/canonical/reader";
import { EntryBatch, hasSortedStates, packedEntries, packedSource, type ReadPacked } from "../backends/entry-batch";
import type { EntryFilter, KeyedSource, RawEntry } from "../backends/keyed";
import type { KeyedHeader } from "../backends/keyed-header";
import { hasPrefixAt } from "../bytes/bytes";
import type { KeyGroupRange } from "../metadata/model";
import type { ByteSource } from "../storage/storage";

export type Batches = AsyncIterable<RawEntry[]>;

/** How one subtask's keyed state differs from what it was. Each part is optional. */
export interface Derivation {
  header?: KeyedHeader;
  /** The groups whose entries differ: all, unless this says otherwise. The rest keep their bytes, state IDs included. */
  touches?(keyGroup: number): boolean;
  /** A touched group's entries. It may be called many times. The filter is only a hint, since it is applied anyway. */
  entries?(keyGroup: number, filter: EntryFilter): Batches;
  /** The same with no object for each entry, in place of `entries`. */
  packed?(keyGroup: number, filter: EntryFilter): AsyncIterable<EntryBatch>;
}

/** A group as it lies in a canonical stream. With no extent it is empty. */
export interface StoredGroup {
  source: ByteSource;
  extent?: Extent;
}

const STORED_GROUPS = new WeakMap<KeyedSource, (keyGroup: number) => StoredGroup | undefined>();

/** Where a write may copy a group from, if nothing has touched it. */
export function storedGroup(keyed: KeyedSource, keyGroup: number): StoredGroup | undefined {
  const { canonical } = keyed;
  return canonical
    ? { source: canonical.source, extent: canonical.extent(keyGroup) }
    : STORED_GROUPS.get(keyed)?.(keyGroup);
}

export function deriveSource(base: KeyedSource, derivation: Derivation): KeyedSource {
  const { header = base.header, touches } = derivation;
  const entries = derivation.entries as KeyedSource["entries"] | undefined;
  const packed = derivation.packed ?? (entries && ((keyGroup, filter) => packedEntries({ entries }, keyGroup, filter)));
  const isTouched = (keyGroup: number): boolean => packed !== undefined && (touches?.(keyGroup) ?? true);
  const read: ReadPacked = (keyGroup, filter = {}) => {
    if (packed && isTouched(keyGroup)) return filteredPacked(packed(keyGroup, filter), filter);
    // A backend may not be asked for a state that it does not have.
    const stateIds = filter.stateIds && new Set([...filter.stateIds].filter((id) => id < base.header.states.length));
    return packedEntries(base, keyGroup, { keyPrefix: filter.keyPrefix, stateIds });
  };
  const derived: KeyedSource = {
    ...base,
    header,
    canonical: undefined,
    origins: base.origins ?? [base],
    entries: packedSource(read, { isSorted: !packed && hasSortedStates(base) }),
  };
  if (header.compressed === base.header.compressed) {
    STORED_GROUPS.set(derived, (keyGroup) => (isTouched(keyGroup) ? undefined : storedGroup(base, keyGroup)));
  }
  return derived;
}

export function emptySource(range: KeyGroupRange, header: KeyedHeader): KeyedSource {
  return { layout: "canonical", range, header, async *entries() {} };
}

/** The entries of a batch that are wanted, over the same bytes. */
export function selectEntries(batch: EntryBatch, isWanted: (batch: EntryBatch, index: number) => boolean): EntryBatch {
  const kept = new EntryBatch(batch.data, batch.count);
  for (let at = 0; at < batch.count; at++) {
    if (isWanted(batch, at))
      kept.add(batch.stateId(at), batch.keyStart(at), batch.keyEnd(at), batch.valueStart(at), batch.valueEnd(at));
  }
  return kept;
}

export async function* filteredPacked(
  batches: AsyncIterable<EntryBatch>,
  { stateIds, keyPrefix }: EntryFilter,
): AsyncGenerator<EntryBatch> {
  const isWanted = (batch: EntryBatch, index: number): boolean =>
    (!stateIds || stateIds.has(batch.stateId(index))) &&
    (!keyPrefix || hasPrefixAt(batch.data, batch.keyStart(index), batch.keyEnd(index), keyPrefix));
  for await (const batch of batches) {
    const kept = stateIds || keyPrefix ? selectEntries(batch, isWanted) : batch;
    if (kept.count > 0) yield kept;
  }
}
