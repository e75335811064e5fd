import type { KeyedSource, RawEntry } from "../../backends/keyed";
import type { KeyedHeader, KeyedState } from "../../backends/keyed-header";
import { findKeyBounds, splitStateKey } from "../../backends/state-key";
import { equalBytes, NO_BYTES, startsWith } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { sortEntries, type RowEntry } from "../../tables/sort";
import { REMOVAL } from "../entry-store";
import { sourceOf, type KeyedTarget } from "./keyed-target";
import type { Match, Matches } from "./matches";
import type { Outcome } from "./outcome";

/** Sorts before the entries of its owner, whose columns are their state IDs plus one. */
const MARK = 0;

/** What entries are deleted by: their key, or their key and window. */
interface Owners {
  stateIds?: ReadonlySet<number>;
  ofRow(rowKey: Uint8Array): Uint8Array;
  ofEntry(entry: RawEntry): Uint8Array;
}

function byKey({ key: { codec }, states }: KeyedHeader, tableIds: ReadonlySet<number>): Owners {
  const [first] = tableIds;
  // A row's key is laid out like that of a value state.
  const plain: KeyedState = { ...states[first], kind: "value", entryKey: undefined };
  return {
    ofRow(rowKey) {
      const bounds = findKeyBounds(codec, plain, rowKey);
      if (bounds) return rowKey.subarray(0, bounds.keyEnd);
      throw unclearKey(plain);
    },
    ofEntry: ({ stateId, key }) => splitStateKey(codec, states[stateId], key).key,
  };
}

function unclearKey({ name }: KeyedState): SavescopeError {
  const problem = `in the state "${name}", a key that matches cannot be told from the bytes that follow it`;
  return new SavescopeError({ problem, remedy: "Give a codec for the key's type with --codecs." });
}

/** The matches and the entries in one sort, so that neither need fit in memory. An entry's value is its whole key. */
async function* marked(
  source: KeyedSource,
  keyGroup: number,
  matches: AsyncIterable<Match[]>,
  owners: Owners,
): AsyncGenerator<RowEntry[]> {
  const owned = (key: Uint8Array, column: number, value: Uint8Array): RowEntry => ({
    column,
    rowEnd: key.length,
    key,
    value,
  });
  for await (const batch of matches) yield batch.map(({ rowKey }) => owned(owners.ofRow(rowKey), MARK, NO_BYTES));
  for await (const batch of source.entries(keyGroup, { stateIds: owners.stateIds }))
    yield batch.map((entry) => owned(owners.ofEntry(entry), entry.stateId + 1, entry.key));
}

/** A row of `keyed` takes its key's windows and timers with it. A row of `windows` takes only itself. */
export async function deleteRows(target: KeyedTarget, matches: Matches, outcome: Outcome): Promise<void> {
  for await (const { keyGroup, batches } of matches.groups()) {
    const source = sourceOf(target, keyGroup);
    const { header } = source;
    const layout = target.table.layoutOf(header);
    const owners: Owners =
      layout.outline.kind === "keyed"
        ? byKey(header, layout.stateIds)
        : {
            stateIds: layout.stateIds,
            ofRow: (rowKey) => rowKey,
            ofEntry: (entry) => entry.key.subarray(0, layout.place(entry).rowEnd),
          };
    let doomed: Uint8Array | undefined;
    for await (const sorted of sortEntries(marked(source, keyGroup, batches, owners))) {
      for (const { column, key: owner, value: key } of sorted) {
        const stateId = column - 1;
        if (column === MARK) doomed = owner;
        else if (!doomed || !startsWith(owner, doomed)) continue;
        else if (equalBytes(owner, doomed)) outcome.store.add(keyGroup, { stateId, key, value: REMOVAL });
        else if (!findKeyBounds(header.key.codec, header.states[stateId], key))
          throw unclearKey(header.states[stateId]);
      }
      await outcome.store.spill();
    }
  }
}
