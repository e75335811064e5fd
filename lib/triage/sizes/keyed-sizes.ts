import type { KeyedSource, RawEntry } from "../../backends/keyed";
import { findKeyBounds, TIMESTAMP_SIZE } from "../../backends/state-key";
import { equalBytes } from "../../bytes/bytes";
import { groupsIn } from "../../metadata/key-groups";
import { stateSize } from "../../metadata/streams";
import { keyedOperatorOf, tableKindOf } from "../../tables/keyed-operator";
import type { OperatorOutline } from "../../tables/model";
import type { Operator } from "../../tables/operator";
import { sortEntries } from "../../tables/sort";
import type { Meter } from "../meter";
import { readableEntries, SORT_BUDGET, storedKeyedBytes, tableNameOf, type Gaps } from "../reading";
import { addToShare, KeyTotals, SHARE_SIZE, type Share } from "./key-totals";
import type { Holder } from "./largest";
import type { OperatorSizes, StateSizes } from "./model";
import { StateTally } from "./state-tally";

export type KeyedSizes = Pick<
  OperatorSizes,
  "keys" | "states" | "keyGroupBytes" | "largestKeys" | "largestLists" | "largestMaps"
> & { subtaskKeys: number[] };

/** A key's entries are strewn over its group, so what each is worth is sorted by key, and then added up. */
export async function measureKeyed(
  operator: Operator,
  outline: OperatorOutline,
  meter: Meter,
  gaps: Gaps,
): Promise<KeyedSizes> {
  const { parallelism, maxParallelism } = operator.state;
  const { sources, errors } = await operator.keyed();
  const keyed = keyedOperatorOf(sources, maxParallelism);
  const states = keyed?.states ?? [];
  const tallies = states.map((state) => new StateTally(state, tableNameOf(outline, tableKindOf(state)), parallelism));
  const totals = new KeyTotals(tallies);
  const keyGroupBytes = new Array<number>(keyed ? maxParallelism : 0).fill(0);
  const subtaskKeys = new Array<number>(parallelism).fill(0);
  const groupWorth = storedKeyedBytes(operator) / (keyed?.keyGroups.length ?? 1);
  const names = states.map(({ name }) => name);
  const unreadBytes = new Array<number>(parallelism).fill(0);
  for (const subtask of operator.state.subtasks) {
    const source = sources.get(subtask.index);
    if (!source && errors.length > 0) unreadBytes[subtask.index] = stateSize(subtask, "keyed");
    if (!source) continue;
    const reader = new ShareReader(source, subtask.index, names, tallies);
    const keysBefore = totals.keys;
    let isCutShort = false;
    for (const keyGroup of groupsIn(source.range)) {
      meter.begin(groupWorth);
      const entries = readableEntries(source, keyGroup, (error) => {
        gaps.add(error);
        isCutShort = true;
      });
      for await (const shares of sortEntries(reader.shares(entries, meter), SORT_BUDGET)) {
        const bytes = totals.add(shares, reader.holders);
        keyGroupBytes[keyGroup] += bytes;
        await meter.worked(bytes);
      }
      totals.endGroup(reader.holders);
    }
    subtaskKeys[subtask.index] = totals.keys - keysBefore;
    const missingBytes = (source.missingFiles ?? []).reduce((sum, { size }) => sum + size, 0);
    unreadBytes[subtask.index] = Math.max(missingBytes, isCutShort ? stateSize(subtask, "keyed") - reader.bytes : 0);
  }
  return {
    keys: totals.keys,
    states: [...tallies.map((tally) => tally.sizes()), ...unreadState(unreadBytes)],
    keyGroupBytes,
    subtaskKeys,
    largestKeys: totals.largestKeys.rows(),
    largestLists: totals.largestLists.rows(),
    largestMaps: totals.largestMaps.rows(),
  };
}

function unreadState(subtaskBytes: number[]): StateSizes[] {
  const bytes = subtaskBytes.reduce((sum, each) => sum + each, 0);
  if (bytes === 0) return [];
  return [{ name: "unread keyed state", kind: "unread", entries: 0, bytes, subtaskBytes, largestKeys: [] }];
}

/** Tallies one subtask's entries, and turns them into shares. */
class ShareReader {
  bytes = 0;
  /** By column. */
  readonly holders: Holder[] = [];
  /** By state ID. */
  private readonly columns: number[];

  constructor(
    private readonly source: KeyedSource,
    private readonly subtask: number,
    names: readonly string[],
    private readonly tallies: readonly StateTally[],
  ) {
    const { key, states } = source.header;
    this.columns = states.map(({ name }) => names.indexOf(name));
    this.columns.forEach((column, stateId) => {
      this.holders[column] = { table: tallies[column].table, keyCodec: key.codec, state: states[stateId] };
    });
  }

  async *shares(batches: AsyncIterable<RawEntry[]>, meter: Meter): AsyncGenerator<Share[]> {
    for await (const batch of batches) {
      const before = this.bytes;
      yield this.sharesOf(batch);
      await meter.read(batch.length, this.bytes - before);
    }
  }

  private sharesOf(batch: readonly RawEntry[]): Share[] {
    const { key: keys, states } = this.source.header;
    const amounts = new ArrayBuffer(SHARE_SIZE * batch.length);
    const shares: Share[] = [];
    let share: Share | undefined;
    for (const entry of batch) {
      const [state, column] = [states[entry.stateId], this.columns[entry.stateId]];
      const entries = this.tallies[column].add(state, entry, this.subtask);
      if (entries === 0) continue;
      const bounds = findKeyBounds(keys.codec, state, entry.key);
      const start = state.kind === "timers" ? TIMESTAMP_SIZE : 0;
      const key =
        state.kind === "timers" || state.entryKey ? entry.key.subarray(start, bounds?.entryKeyStart) : entry.key;
      // The entries of a map mostly come together, and then make one share.
      if (!share || !state.entryKey || share.column !== column || !equalBytes(share.key, key)) {
        const value = new Uint8Array(amounts, SHARE_SIZE * shares.length, SHARE_SIZE);
        shares.push((share = { column, rowEnd: (bounds?.keyEnd ?? entry.key.length) - start, key, value }));
      }
      const bytes = entry.key.length + entry.value.length;
      addToShare(share, entries, bytes);
      this.bytes += bytes;
    }
    return shares;
  }
}
