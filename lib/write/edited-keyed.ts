import { EntryBatch, packedEntries } from "../backends/entry-batch";
import type { KeyedSource, RawEntry } from "../backends/keyed";
import type { KeyedHeader } from "../backends/keyed-header";
import { splitStateKey } from "../backends/state-key";
import { NO_BYTES, toHex } from "../bytes/bytes";
import { deriveSource, selectEntries } from "./derived-keyed";
import { keepsEntry, type CellEdit } from "./key-edit";
import { EntrySieve, KeySieve } from "./key-sieve";
import { cellId } from "./key-loader";

/** By the hex of the key, then by cell. */
export type GroupEdits = Map<string, Map<string, CellEdit>>;

/** A subtask's keyed state with the edits of some key groups. */
export function withKeyEdits(
  base: KeyedSource,
  header: KeyedHeader,
  groups: ReadonlyMap<number, GroupEdits>,
): KeyedSource {
  return deriveSource(base, {
    header: { ...header, states: [...header.states] },
    touches: (keyGroup) => groups.has(keyGroup),
    packed: (keyGroup) => editedEntries(base, keyGroup, groups.get(keyGroup) ?? new Map()),
  });
}

/** The stored entries that the edits leave, then those that they add. A restore needs no order within a group. */
async function* editedEntries(source: KeyedSource, keyGroup: number, edits: GroupEdits): AsyncGenerator<EntryBatch> {
  const { key: serializer, states } = source.header;
  const isKept = (entry: RawEntry): boolean => {
    const state = states[entry.stateId];
    const { key, namespace } = splitStateKey(serializer.codec, state, entry.key);
    const cell = edits.get(toHex(key))?.get(cellId(entry.stateId, state.kind === "timers" ? NO_BYTES : namespace));
    return !cell || keepsEntry(cell, entry);
  };
  const cells = [...edits.values()].flatMap((ofKey) => [...ofKey.values()]);
  const fromHex = (key: string): Uint8Array => Buffer.from(key, "hex");
  const sieve = cells.some(({ isCleared }) => isCleared)
    ? new KeySieve(source.header, [...edits.keys()].map(fromHex))
    : new EntrySieve(cells.flatMap(({ replaced }) => [...replaced].map(fromHex)));
  for await (const stored of packedEntries(source, keyGroup))
    yield selectEntries(stored, (batch, at) => !sieve.catches(batch, at) || isKept(batch.entries(at, at + 1)[0]));
  const added = cells.flatMap(({ written }) => written);
  if (added.length > 0) yield EntryBatch.of(added.sort((a, b) => a.stateId - b.stateId));
}
