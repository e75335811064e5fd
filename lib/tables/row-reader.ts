import { hasSortedStates, packedEntries, type EntryBatch } from "../backends/entry-batch";
import { HiddenEntriesError, type KeyedSource } from "../backends/keyed";
import { TIMESTAMP_SIZE } from "../backends/state-key";
import { StateKeyReader } from "../backends/state-key-reader";
import { compareRanges, copyBytes, hasPrefixAt } from "../bytes/bytes";
import type { Codec } from "../codecs/codec";
import { findType } from "../values/type";
import type { MapCutter } from "./map-cutter";
import { RowBatch } from "./row-batch";
import type { RowLayout } from "./row-layout";
import { RowSorter } from "./sort";
import { mergeRuns } from "./sort-merge";

export interface RowSelection {
  /** Some of the layout's states. A key that has none of them gets no row. By default, all. */
  stateIds?: ReadonlySet<number>;
  /** Only the rows of the key that has these bytes. */
  key?: Uint8Array;
  /** Values may then be left empty. */
  keysOnly?: boolean;
  /** Rows after so many may be left out, or given in part. */
  firstRows?: number;
  /** It may then drop the later entries of large maps. */
  cutter?: MapCutter;
  signal?: AbortSignal;
  /** With this, what an undecodable value hides is left out, and not thrown. */
  onHidden?(error: HiddenEntriesError): void;
}

/** With fewer, dropping the rows that are not among the first is not worth a sort. */
const LEAST_ENTRIES_TO_TRIM = 2048;

function mayHideEnd({ type, length }: Codec): boolean {
  return length <= 0 && findType(type, ({ kind }) => kind === "opaque" || kind === "dynamic") !== undefined;
}

/** Joins the states of a key group into rows. It keeps its memory from one group to the next, and reads one at a time. */
export class RowReader {
  private readonly sorter: RowSorter;
  /** By state ID, for maps. */
  private readonly mapKeys: (StateKeyReader | undefined)[];
  private readonly isTimers: boolean;
  /** A state that is sorted by its keys is then sorted by its rows too. */
  private readonly sortsByKeys: boolean;
  /** Rows after this one are not wanted. */
  private lastRow: Uint8Array | undefined;

  constructor(
    readonly layout: RowLayout,
    sortBudget?: number,
  ) {
    const { header, keyCodec, outline } = layout;
    this.sorter = new RowSorter(sortBudget);
    this.mapKeys = header.states.map((state) =>
      state.kind === "map" ? new StateKeyReader(keyCodec, state) : undefined,
    );
    this.isTimers = outline.kind === "timers";
    // Behind a key that cannot be decoded, the row may be found for some entries of a map and not for their neighbours.
    this.sortsByKeys = !layout.states.some((state) => state?.entryKey && [keyCodec, state.namespace].some(mayHideEnd));
  }

  /** The batch that was given last is the whole group, and stays as it is until the next group is read. */
  isWhole(batch: RowBatch): boolean {
    return batch === this.sorter.gathered && !this.lastRow;
  }

  /** In the order of their key bytes. Each batch is overwritten by the next. */
  async *rows(
    source: Pick<KeyedSource, "entries">,
    keyGroup: number,
    selection: RowSelection = {},
  ): AsyncGenerator<RowBatch> {
    const { stateIds = this.layout.stateIds } = selection;
    if (stateIds.size === 0) return;
    this.lastRow = undefined;
    const sorted =
      this.sortsByKeys && hasSortedStates(source)
        ? mergeRuns(
            [...stateIds].map((id) => this.sortedState(source, keyGroup, { ...selection, stateIds: new Set([id]) })),
          )
        : this.sortedGroup(source, keyGroup, { ...selection, stateIds });
    for await (const batch of sorted) {
      selection.signal?.throwIfAborted();
      if (this.isTimers) batch.resumes = batch.continues = false;
      yield batch.findRows(this.isTimers);
    }
  }

  private async *sortedState(
    source: Pick<KeyedSource, "entries">,
    keyGroup: number,
    selection: RowSelection,
  ): AsyncGenerator<RowBatch> {
    for await (const entries of this.entries(source, keyGroup, selection)) {
      const batch = new RowBatch(entries.data);
      batch.reserve(entries.count, 0);
      this.place(entries, batch, selection, 0);
      yield batch;
    }
  }

  private async *sortedGroup(
    source: Pick<KeyedSource, "entries">,
    keyGroup: number,
    selection: RowSelection,
  ): AsyncGenerator<RowBatch> {
    const { sorter } = this;
    const { firstRows = Infinity } = selection;
    let trimAt = Math.max(LEAST_ENTRIES_TO_TRIM, 2 * firstRows);
    sorter.gathered.clear();
    try {
      for await (const entries of this.entries(source, keyGroup, selection)) {
        this.gather(entries, selection);
        if (sorter.gathered.count >= trimAt) trimAt = Math.max(LEAST_ENTRIES_TO_TRIM, 2 * this.trim(firstRows));
        if (sorter.gathered.size >= sorter.budget) selection.cutter?.cut(sorter.sortGathered().findRows(this.isTimers));
        await sorter.spillIfFull();
      }
      yield* sorter.sorted();
    } finally {
      await sorter.removeFiles();
    }
  }

  private async *entries(
    source: Pick<KeyedSource, "entries">,
    keyGroup: number,
    { stateIds, key, signal, onHidden }: RowSelection,
  ): AsyncGenerator<EntryBatch> {
    // A timer starts with its time, so the backend cannot look its key up.
    const filter = { stateIds, keyPrefix: this.isTimers ? undefined : key };
    try {
      for await (const batch of packedEntries(source, keyGroup, filter)) {
        signal?.throwIfAborted();
        yield batch;
      }
    } catch (error) {
      if (!onHidden || !(error instanceof HiddenEntriesError)) throw error;
      onHidden(error);
    }
  }

  /** One copy of a stretch that is mostly wanted costs less than a copy of each entry. */
  private gather(entries: EntryBatch, selection: RowSelection): void {
    const { gathered } = this.sorter;
    const { start, end, used } = entries.span();
    if (selection.keysOnly || selection.key || selection.cutter?.cuts.size || this.lastRow || 3 * used < end - start)
      return this.place(entries, gathered, selection, undefined);
    gathered.reserve(entries.count, end - start);
    gathered.data.set(entries.data.subarray(start, end), gathered.length);
    this.place(entries, gathered, selection, gathered.length - start);
    gathered.length += end - start;
  }

  /** `shift`: how much further on the entries' bytes lie in `batch`. Without it, they are copied there. */
  private place(
    entries: EntryBatch,
    batch: RowBatch,
    { key, keysOnly, cutter }: RowSelection,
    shift: number | undefined,
  ): void {
    const { data } = entries;
    const { lastRow, mapKeys } = this;
    const { columnById } = this.layout;
    const timerKey = this.isTimers ? key : undefined;
    for (let index = 0; index < entries.count; index++) {
      const stateId = entries.stateId(index);
      const start = entries.keyStart(index);
      const end = entries.keyEnd(index);
      if (timerKey && !hasPrefixAt(data, start + TIMESTAMP_SIZE, end, timerKey)) continue;
      const mapKey = mapKeys[stateId];
      const rowEnd = mapKey?.split(data, start, end) ? mapKey.entryKeyStart : end;
      if (lastRow && compareRanges(data, start, rowEnd, lastRow, 0, lastRow.length) > 0) continue;
      const column = columnById[stateId];
      if (cutter?.drops(column, data, start, rowEnd, end)) continue;
      const value = entries.valueStart(index);
      const valueEnd = keysOnly ? value : entries.valueEnd(index);
      if (shift === undefined) batch.copy(data, column, start, rowEnd, end, value, valueEnd);
      else batch.place(column, start + shift, rowEnd + shift, end + shift, value + shift, valueEnd + shift);
    }
  }

  /** Keeps only the first rows of those gathered, and gives the number of their entries. */
  private trim(rows: number): number {
    const batch = this.sorter.sortGathered().findRows(this.isTimers);
    if (batch.rowCount <= rows) return batch.count;
    const kept = new RowBatch();
    for (let index = 0; index < batch.firstEntry(rows); index++) kept.copyFrom(batch, index);
    this.lastRow = copyBytes(kept.data.subarray(kept.keyStart(kept.count - 1), kept.rowEnd(kept.count - 1)));
    batch.replaceWith(kept);
    return batch.count;
  }
}
