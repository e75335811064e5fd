import type { KeyedSource, RawEntry } from "../backends/keyed";
import type { KeyedHeader } from "../backends/keyed-header";
import { splitStateKey } from "../backends/state-key";
import { NO_BYTES, toHex } from "../bytes/bytes";
import { holdsKeyGroup } from "../backends/combine";
import { deriveSource, mapBatches } from "./derived-keyed";
import type { CellEdit, KeyEdit } from "./key-edit";
import { cellId } from "./stored-keys";

/** By the hex of the key, then by cell. */
type GroupEdits = Map<string, Map<string, CellEdit>>;

/** A subtask's keyed state with its key edits as they stand now. Later edits do not show in it. */
export function withKeyEdits(
  base: KeyedSource,
  header: KeyedHeader,
  keyEdits: ReadonlyMap<number, Map<string, KeyEdit>>,
): KeyedSource {
  const groups = new Map<number, GroupEdits>();
  for (const [keyGroup, edits] of keyEdits) {
    if (!holdsKeyGroup(base.range, keyGroup)) continue;
    groups.set(keyGroup, new Map([...edits].map(([key, edit]) => [key, edit.freeze()])));
  }
  return deriveSource(base, {
    header: { ...header, states: [...header.states] },
    touches: (keyGroup) => groups.has(keyGroup),
    entries: (keyGroup) => editedEntries(base, keyGroup, groups.get(keyGroup) ?? new Map()),
  });
}

/** The stored entries that the edits leave, then those that they add. A restore needs no order within a group. */
async function* editedEntries(source: KeyedSource, keyGroup: number, edits: GroupEdits): AsyncGenerator<RawEntry[]> {
  const { key: serializer, states } = source.header;
  const isKept = (entry: RawEntry): boolean => {
    const state = states[entry.stateId];
    const { key, namespace } = splitStateKey(serializer.codec, state, entry.key);
    const cell = edits.get(toHex(key))?.get(cellId(entry.stateId, state.kind === "timers" ? NO_BYTES : namespace));
    return cell?.keeps(entry) ?? true;
  };
  yield* mapBatches(source.entries(keyGroup), (batch) => batch.filter(isKept));
  const added = [...edits.values()].flatMap((cells) => [...cells.values()].flatMap(({ written }) => written));
  if (added.length > 0) yield added.sort((a, b) => a.stateId - b.stateId);
}
