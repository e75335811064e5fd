import type { EntryBatch } from "../../backends/entry-batch";
import type { KeyedSource } from "../../backends/keyed";
import { StateKeyReader } from "../../backends/state-key-reader";
import { compareRanges } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { groupsIn } from "../../metadata/key-groups";
import { keyedOperatorOf, tableKindOf } from "../../tables/keyed-operator";
import type { OperatorOutline } from "../../tables/model";
import type { Operator } from "../../tables/operator";
import { unopened } from "../../tables/portions";
import type { RowBatch } from "../../tables/row-batch";
import type { Slice } from "../../tables/slices";
import { RowSorter } from "../../tables/sort";
import type { Meter } from "../meter";
import { readableEntries, SORT_BUDGET, tableNameOf, type Gaps } from "../reading";
import { addToLastShare, beginShare, KeyTotals } from "./key-totals";
import type { Holder } from "./largest";
import type { LargeRow } from "./model";
import { StateTally, type TalliedState } from "./state-tally";

export interface SliceSizes {
  subtask: number;
  first: number;
  keys: number;
  groupBytes: number[];
  isCutShort: boolean;
}

/** What one unit has found of an operator's keyed state. */
export interface KeyedPart {
  slices: SliceSizes[];
  /** In the order of the operator's states. */
  states: TalliedState[];
  largestKeys: LargeRow[];
  largestLists: LargeRow[];
  largestMaps: LargeRow[];
}

/** A key's entries are strewn over its group, so what each is worth is sorted by key, and then added up. */
export async function measureSlices(
  operator: Operator,
  outline: OperatorOutline,
  slices: readonly Slice[],
  meter: Meter,
  gaps: Gaps,
): Promise<KeyedPart> {
  const { sources } = await operator.keyed();
  const states = keyedOperatorOf(sources, operator.state.maxParallelism)?.states ?? [];
  const tallies = states.map((state) => new StateTally(tableNameOf(outline, tableKindOf(state))));
  const totals = new KeyTotals(tallies);
  const names = states.map(({ name }) => name);
  const sorter = new RowSorter(SORT_BUDGET);
  const measured: SliceSizes[] = [];
  for (const slice of slices) {
    const { subtask, first } = slice;
    const source = sources.get(subtask) ?? (await unopened(operator, subtask));
    const reader = new ShareReader(source, names, tallies);
    const keysBefore = totals.keys;
    const groupBytes = new Array<number>(slice.count).fill(0);
    let isCutShort = false;
    for (const keyGroup of groupsIn(slice)) {
      meter.begin(slice.bytes / slice.count);
      const entries = readableEntries(source, keyGroup, (error) => {
        gaps.add(error);
        isCutShort = true;
      });
      for await (const shares of reader.sortedShares(entries, sorter, meter)) {
        const bytes = totals.add(shares, reader.holders);
        groupBytes[keyGroup - first] += bytes;
        await meter.worked(bytes);
      }
      totals.endGroup(reader.holders);
    }
    for (const tally of tallies) tally.endSlice(subtask);
    measured.push({ subtask, first, keys: totals.keys - keysBefore, groupBytes, isCutShort });
  }
  return {
    slices: measured,
    states: tallies.map((tally) => tally.tallied()),
    largestKeys: totals.largestKeys.rows(),
    largestLists: totals.largestLists.rows(),
    largestMaps: totals.largestMaps.rows(),
  };
}

/** Tallies one subtask's entries, and turns them into shares. */
class ShareReader {
  /** By column. */
  readonly holders: Holder[] = [];
  /** By state ID. */
  private readonly columns: number[];
  private readonly keys: StateKeyReader[];

  constructor(
    private readonly source: KeyedSource,
    names: readonly string[],
    private readonly tallies: readonly StateTally[],
  ) {
    const { key, states } = source.header;
    this.keys = states.map((state) => new StateKeyReader(key.codec, state));
    this.columns = states.map(({ name }) => names.indexOf(name));
    this.columns.forEach((column, stateId) => {
      this.holders[column] = { table: tallies[column].table, keyCodec: key.codec, state: states[stateId] };
    });
  }

  /** Each batch is overwritten by the next. */
  async *sortedShares(batches: AsyncIterable<EntryBatch>, sorter: RowSorter, meter: Meter): AsyncGenerator<RowBatch> {
    sorter.gathered.clear();
    try {
      for await (const batch of batches) {
        await meter.read(batch.count, this.gather(batch, sorter.gathered));
        await sorter.spillIfFull();
      }
      yield* sorter.sorted();
    } finally {
      await sorter.removeFiles();
    }
  }

  /** Gives the bytes of the entries. */
  private gather(batch: EntryBatch, shares: RowBatch): number {
    const { states } = this.source.header;
    const { data } = batch;
    const input = new ByteReader(data);
    const firstShare = shares.count;
    let total = 0;
    for (let index = 0; index < batch.count; index++) {
      const stateId = batch.stateId(index);
      const state = states[stateId];
      const column = this.columns[stateId];
      const entries = this.tallies[column].add(state, batch, index, input);
      if (entries === 0) continue;
      const keys = this.keys[stateId];
      keys.split(data, batch.keyStart(index), batch.keyEnd(index));
      const { keyStart, keyEnd, entryKeyStart } = keys;
      const last = shares.count - 1;
      // The entries of a map mostly come together, and then make one share.
      const goesOn =
        state.entryKey !== undefined &&
        last >= firstShare &&
        shares.column(last) === column &&
        compareRanges(shares.data, shares.keyStart(last), shares.keyEnd(last), data, keyStart, entryKeyStart) === 0;
      if (!goesOn) beginShare(shares, column, data, keyStart, keyEnd, entryKeyStart);
      const bytes = batch.keyEnd(index) - batch.keyStart(index) + batch.valueEnd(index) - batch.valueStart(index);
      addToLastShare(shares, entries, bytes);
      total += bytes;
    }
    return total;
  }
}
