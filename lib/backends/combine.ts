import { asBuffer, equalBytes } from "../bytes/bytes";
import type { KeyGroupRange } from "../metadata/model";
import { EntryBatch, packedEntries } from "./entry-batch";
import type { EntryFilter, KeyedSource, RawEntry } from "./keyed";
import type { KeyedState } from "./keyed-header";

// For a subtask whose keyed state lies in several places, each with its own state IDs.

export function holdsKeyGroup({ first, count }: KeyGroupRange, keyGroup: number): boolean {
  return keyGroup >= first && keyGroup < first + count;
}

/** Bytes as a key of a Map or Set. */
export function asText(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("latin1");
}

export function haveSameSerializers({ meta: a, kind }: KeyedState, { meta: b, kind: otherKind }: KeyedState): boolean {
  if (kind !== otherKind || a.serializers.size !== b.serializers.size) return false;
  return [...a.serializers].every(([role, { snapshot }]) => {
    const other = b.serializers.get(role);
    return other !== undefined && equalBytes(snapshot, other.snapshot);
  });
}

/** The ID of the state of this name in `states`, where it is added if it is new. */
export function enrolState(states: KeyedState[], state: KeyedState): number {
  const known = states.findIndex(({ name }) => name === state.name);
  return known >= 0 ? known : states.push(state) - 1;
}

/** A source's entries under other state IDs, which `filter` uses too. `ids` is indexed by the source's own. */
export async function* renumberedEntries(
  source: Pick<KeyedSource, "entries">,
  ids: readonly number[],
  keyGroup: number,
  { stateIds, keyPrefix }: EntryFilter,
): AsyncGenerator<RawEntry[]> {
  const own = stateIds && new Set([...ids.keys()].filter((id) => stateIds.has(ids[id])));
  for await (const batch of source.entries(keyGroup, { stateIds: own, keyPrefix })) {
    yield batch.map(({ stateId, key, value }) => ({ stateId: ids[stateId], key, value }));
  }
}

/** `renumberedEntries`, packed. */
export async function* renumberedBatches(
  source: Pick<KeyedSource, "entries">,
  ids: readonly number[],
  keyGroup: number,
  { stateIds, keyPrefix }: EntryFilter,
): AsyncGenerator<EntryBatch> {
  const own = stateIds && new Set([...ids.keys()].filter((id) => stateIds.has(ids[id])));
  const isSame = ids.every((id, index) => id === index);
  for await (const batch of packedEntries(source, keyGroup, { stateIds: own, keyPrefix }))
    yield isSame ? batch : renumberBatch(batch, (index) => ids[batch.stateId(index)]);
}

/** The entries for which `stateIdOf` gives an ID that is not negative, under that ID. */
export function renumberBatch(batch: EntryBatch, stateIdOf: (index: number) => number): EntryBatch {
  const selected = new EntryBatch(batch.data, batch.count);
  for (let index = 0; index < batch.count; index++) {
    const stateId = stateIdOf(index);
    if (stateId < 0) continue;
    selected.add(stateId, batch.keyStart(index), batch.keyEnd(index), batch.valueStart(index), batch.valueEnd(index));
  }
  return selected;
}
