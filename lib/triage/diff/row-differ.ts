import { isSameRow, RowBatch } from "../../tables/row-batch";
import { diffEntries, placeOf, type StoredEntry } from "./entry-diff";
import { statusOf, type Found } from "./found";
import type { Column } from "./keyed-columns";
import { haveSameValue, type KeyedSide } from "./keyed-side";
import type { DiffStatus, FieldChange } from "./model";

const ENTRIES_PER_PIECE = 1000;

type Differing = [before: StoredEntry | undefined, after: StoredEntry | undefined];

function* fieldsOf(entries: readonly Differing[]): Generator<FieldChange> {
  for (const [before, after] of entries) yield* diffEntries(before, after);
}

/** Gathers the sorted entries of both sides into rows, and keeps the rows that differ. */
export class RowDiffer {
  private found: Found[] = [];
  /** The key of the current row, unless it is empty. */
  private readonly row = new RowBatch();
  private column: Column | undefined;
  private isBefore = false;
  private isAfter = false;
  private differing: Differing[] = [];
  private lastDiffering: Column | undefined;

  constructor(
    private readonly before: KeyedSide,
    private readonly after: KeyedSide,
  ) {}

  /** One entry as each side has it, if it does: at `a` of `old`, and at `b` of `now`. */
  add(old: RowBatch | undefined, a: number, now: RowBatch | undefined, b: number): void {
    const { before, after } = this;
    const batch = (now ?? old) as RowBatch;
    const index = now ? b : a;
    const { column, form } = (now ? after : before).variants[batch.column(index)];
    if (!this.continuesRow(batch, index, column)) {
      this.endRow();
      const end = batch.rowEnd(index);
      this.row.copy(batch.data, 0, batch.keyStart(index), end, end, end, end);
    }
    this.column = column;
    this.isBefore ||= old !== undefined;
    this.isAfter ||= now !== undefined;
    if (old && now && before.variants[old.column(a)].form === form && haveSameValue(old, a, now, b)) return;
    // What could not be read is not known to be absent.
    if ((!old && before.unsure.has(column)) || (!now && after.unsure.has(column))) return;
    const pair: Differing = [old && before.stored(old, a), now && after.stored(now, b)];
    if (old && now && fieldsOf([pair]).next().done) return;

    if (this.lastDiffering !== column) column.result.differences++;
    this.lastDiffering = column;
    if (this.differing.length === ENTRIES_PER_PIECE) this.givePiece(column, undefined);
    this.differing.push(pair);
  }

  endRow(): void {
    const { column } = this;
    if (column && this.differing.length > 0) {
      const mayHave = ({ unsure }: KeyedSide): boolean =>
        column.table.kind !== "timers" && [...unsure].some(({ table }) => table === column.table);
      this.givePiece(column, statusOf(this.isBefore || mayHave(this.before), this.isAfter || mayHave(this.after)));
    }
    this.row.clear();
    this.column = this.lastDiffering = undefined;
    this.isBefore = this.isAfter = false;
  }

  take(): Found[] {
    const { found } = this;
    this.found = [];
    return found;
  }

  /** Each timer is a row of its own. */
  private continuesRow(batch: RowBatch, index: number, { table }: Column): boolean {
    const { row } = this;
    if (row.count === 0 || table !== this.column?.table || table.kind === "timers") return false;
    return isSameRow(row, 0, batch, index);
  }

  private givePiece({ table }: Column, status: DiffStatus | undefined): void {
    const entries = this.differing;
    const [[old, now]] = entries;
    this.differing = [];
    this.found.push({
      table,
      status,
      place: () => placeOf((now ?? old) as StoredEntry),
      fields: () => fieldsOf(entries),
    });
  }
}
