import type { EntryBatch } from "../../backends/entry-batch";
import { StateKeyReader } from "../../backends/state-key-reader";
import { equalRanges } from "../../bytes/bytes";
import { MOST_ITEMS } from "../../sql/vectors/rows";
import { RowBatch } from "../../tables/row-batch";
import type { RowLayout } from "../../tables/row-layout";
import type { RowSorter } from "../../tables/sort";
import { tooManyItems } from "./question";
import { releaseSorter, spillIfFull, takeSorter } from "./shared-sorter";

/** Of a large map that no expression reads. A sample needs no more. */
const ENTRIES_KEPT = 64;

/** Whole rows of a batch, from `from` up to `to`. */
export interface Stretch {
  rows: RowBatch;
  from: number;
  to: number;
  isWholeGroup?: boolean;
  /** If it is a single row of megabytes: all but the first entries of its maps that no expression reads. */
  overflow?: RowSorter;
}

/**
 * Joins one key group's entries into rows. The sets hold columns. Of any other column it keeps only keys, since a row
 * exists as soon as any of its states does. Call `close` in the end.
 */
export class GroupRows {
  private readonly sorter = takeSorter();
  private overflow: RowSorter | undefined;
  /** These two are by state ID. */
  private readonly mapKeys: (StateKeyReader | undefined)[];
  private readonly keepsValues: boolean[];

  constructor(
    private readonly layout: RowLayout,
    private readonly evaluated: ReadonlySet<number>,
    rewritten: ReadonlySet<number> = new Set(),
  ) {
    const { header, keyCodec, columnById } = layout;
    this.mapKeys = header.states.map((state) =>
      state.kind === "map" ? new StateKeyReader(keyCodec, state) : undefined,
    );
    this.keepsValues = columnById.map((column) => evaluated.has(column) || rewritten.has(column));
  }

  async add(entries: EntryBatch): Promise<void> {
    this.gather(entries);
    await spillIfFull(this.sorter);
  }

  /** In the stored order. Each is good until the next is asked for. */
  async *stretches(): AsyncGenerator<Stretch> {
    const isTimers = this.layout.outline.kind === "timers";
    let large = new LargeRow();
    for await (const rows of this.sorter.sorted()) {
      if (isTimers) rows.resumes = rows.continues = false;
      rows.findRows(isTimers);
      const from = rows.resumes ? 1 : 0;
      const to = rows.rowCount - (rows.continues ? 1 : 0);
      if (from > 0) await this.extend(large, rows, 0);
      if (from > to) continue;
      if (from > 0) {
        yield { rows: large.rows.findRows(), from: 0, to: 1, overflow: this.overflow };
        await this.dropOverflow();
        large = new LargeRow();
      }
      if (from < to) yield { rows, from, to, isWholeGroup: !this.sorter.hasSpilled };
      if (to < rows.rowCount) await this.extend(large, rows, to);
    }
  }

  async close(): Promise<void> {
    await releaseSorter(this.sorter);
    await this.dropOverflow();
  }

  private gather(entries: EntryBatch): void {
    const { data } = entries;
    const { gathered } = this.sorter;
    const { mapKeys, keepsValues } = this;
    const { columnById } = this.layout;
    const shift = this.copyIfDense(entries);
    let [lastStart, lastLength] = [0, -1];
    for (let index = 0; index < entries.count; index++) {
      const stateId = entries.stateId(index);
      const column = columnById[stateId];
      if (column < 0) continue;
      const start = entries.keyStart(index);
      const end = entries.keyEnd(index);
      const mapKey = mapKeys[stateId];
      const rowEnd = mapKey?.split(data, start, end) ? mapKey.entryKeyStart : end;
      const isKept = keepsValues[stateId];
      const mayRepeat = mapKey && !isKept && rowEnd - start === lastLength;
      if (mayRepeat && equalRanges(data, start, data, lastStart, lastLength)) continue;
      lastStart = start;
      lastLength = rowEnd - start;
      const value = entries.valueStart(index);
      const valueEnd = isKept ? entries.valueEnd(index) : value;
      if (shift === undefined) gathered.copy(data, column, start, rowEnd, end, value, valueEnd);
      else gathered.place(column, start + shift, rowEnd + shift, end + shift, value + shift, valueEnd + shift);
    }
  }

  /** Where most of a batch is wanted, one copy of it all is quicker. Gives how much further on its bytes then lie. */
  private copyIfDense(entries: EntryBatch): number | undefined {
    const { gathered } = this.sorter;
    const { start, end } = entries.span();
    let wanted = 0;
    for (let index = 0; index < entries.count; index++)
      if (this.keepsValues[entries.stateId(index)]) wanted += entries.valueEnd(index) - entries.keyStart(index);
    if (wanted === 0 || 2 * wanted < end - start) return undefined;
    gathered.reserve(entries.count, end - start);
    gathered.data.set(entries.data.subarray(start, end), gathered.length);
    gathered.length += end - start;
    return gathered.length - end;
  }

  private async extend(large: LargeRow, rows: RowBatch, row: number): Promise<void> {
    for (let index = rows.firstEntry(row); index < rows.firstEntry(row + 1); index++) {
      const column = rows.column(index);
      const count = large.countEntry(column);
      const isEvaluated = this.evaluated.has(column);
      if (isEvaluated && count > MOST_ITEMS) throw tooManyItems(this.layout.stateNames[column]);
      if (isEvaluated || count <= ENTRIES_KEPT) large.rows.copyFrom(rows, index);
      else (this.overflow ??= takeSorter()).gathered.copyFrom(rows, index);
    }
    if (this.overflow) await spillIfFull(this.overflow);
  }

  private async dropOverflow(): Promise<void> {
    const { overflow } = this;
    this.overflow = undefined;
    if (overflow) await releaseSorter(overflow);
  }
}

/** A row that the sorter gives in several batches. */
class LargeRow {
  readonly rows = new RowBatch();
  private readonly counts: number[] = [];

  countEntry(column: number): number {
    return (this.counts[column] = (this.counts[column] ?? 0) + 1);
  }
}
