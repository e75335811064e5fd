import type { Extent } from "../backends/canonical/reader";
import type { EntryFilter, KeyedSource, RawEntry } from "../backends/keyed";
import type { KeyedHeader } from "../backends/keyed-header";
import { equalBytes, startsWith } from "../bytes/bytes";
import type { KeyGroupRange } from "../metadata/model";
import type { ByteSource } from "../storage/storage";
import { sortEntries, type RowEntry } from "../tables/sort";
import { REMOVAL } from "./entry-store";

export type Batches = AsyncIterable<RawEntry[]>;

/** How one subtask's keyed state differs from what it was. Each part is optional. */
export interface Derivation {
  header?: KeyedHeader;
  /** The groups whose entries differ: all, unless this says otherwise. The rest keep their bytes, state IDs included. */
  touches?(keyGroup: number): boolean;
  /** A touched group's entries. It may be called many times. The filter is only a hint, since it is applied anyway. */
  entries?(keyGroup: number, filter: EntryFilter): Batches;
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

export function deriveSource(base: KeyedSource, { header = base.header, touches, entries }: Derivation): KeyedSource {
  const isTouched = (keyGroup: number): boolean => entries !== undefined && (touches?.(keyGroup) ?? true);
  const derived: KeyedSource = {
    ...base,
    header,
    canonical: undefined,
    origins: base.origins ?? [base],
    entries: (keyGroup, filter = {}) =>
      entries && isTouched(keyGroup) ? filtered(entries(keyGroup, filter), filter) : untouched(keyGroup, filter),
  };
  // A backend may not be asked for a state that it does not have.
  const untouched = (keyGroup: number, { stateIds, keyPrefix }: EntryFilter): Batches =>
    base.entries(keyGroup, {
      keyPrefix,
      stateIds: stateIds && new Set([...stateIds].filter((id) => id < base.header.states.length)),
    });
  if (header.compressed === base.header.compressed) {
    STORED_GROUPS.set(derived, (keyGroup) => (isTouched(keyGroup) ? undefined : storedGroup(base, keyGroup)));
  }
  return derived;
}

export function emptySource(range: KeyGroupRange, header: KeyedHeader): KeyedSource {
  return { layout: "canonical", range, header, async *entries() {} };
}

export async function* mapBatches(batches: Batches, map: (batch: RawEntry[]) => RawEntry[]): Batches {
  for await (const batch of batches) {
    const mapped = map(batch);
    if (mapped.length > 0) yield mapped;
  }
}

export function filtered(batches: Batches, { stateIds, keyPrefix }: EntryFilter): Batches {
  const isWanted = ({ stateId, key }: RawEntry): boolean =>
    (!stateIds || stateIds.has(stateId)) && (!keyPrefix || startsWith(key, keyPrefix));
  return mapBatches(batches, (batch) => (stateIds || keyPrefix ? batch.filter(isWanted) : batch));
}

/** Of the entries with one state and key, the one of the highest rank stands. */
const RANK = { stored: 0, removal: 1, added: 2, count: 3 };

/** One group's entries, where an added one replaces the stored one of its state and key, and a REMOVAL drops that. */
export async function* overlaid(stored: Batches, added: Batches): Batches {
  const rest = stored[Symbol.asyncIterator]();
  let next = await rest.next();
  if (next.done) return yield* mapBatches(added, (batch) => batch.filter(({ value }) => value !== REMOVAL));

  const ranked = ({ stateId, key, value }: RawEntry, rank: number): RowEntry => ({
    column: stateId * RANK.count + (value === REMOVAL ? RANK.removal : rank),
    rowEnd: key.length,
    key,
    value,
  });
  async function* both(): AsyncGenerator<RowEntry[]> {
    for (; !next.done; next = await rest.next()) yield next.value.map((entry) => ranked(entry, RANK.stored));
    for await (const batch of added) yield batch.map((entry) => ranked(entry, RANK.added));
  }
  let held: RawEntry | undefined;
  for await (const sorted of sortEntries(both())) {
    const batch: RawEntry[] = [];
    for (const { column, key, value } of sorted) {
      const stateId = Math.floor(column / RANK.count);
      if (held && (held.stateId !== stateId || !equalBytes(held.key, key))) batch.push(held);
      held = column % RANK.count === RANK.removal ? undefined : { stateId, key, value };
    }
    if (batch.length > 0) yield batch;
  }
  if (held) yield [held];
}
