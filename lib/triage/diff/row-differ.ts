import { compareBytes, equalBytes } from "../../bytes/bytes";
import type { RowEntry } from "../../tables/sort";
import { diffEntries, placeOf, type StoredEntry } from "./entry-diff";
import { statusOf, type Found } from "./found";
import type { Column } from "./keyed-columns";
import type { KeyedSide } from "./keyed-side";
import type { DiffStatus, FieldChange } from "./model";

const ENTRIES_PER_PIECE = 1000;

type Differing = [before: StoredEntry | undefined, after: StoredEntry | undefined];

function* fieldsOf(entries: readonly Differing[]): Generator<FieldChange> {
  for (const [before, after] of entries) yield* diffEntries(before, after);
}

function stored(side: KeyedSide, entry: RowEntry | undefined): StoredEntry | undefined {
  return entry && { variant: side.variants[entry.column], key: side.storedKey(entry), value: entry.value };
}

/** Gathers the sorted entries of both sides into rows, and keeps the rows that differ. */
export class RowDiffer {
  private found: Found[] = [];
  private row: RowEntry | undefined;
  private column: Column | undefined;
  private isBefore = false;
  private isAfter = false;
  private differing: Differing[] = [];
  private lastDiffering: Column | undefined;

  constructor(
    private readonly before: KeyedSide,
    private readonly after: KeyedSide,
  ) {}

  /** One entry as each side has it, if it does. */
  add(old: RowEntry | undefined, now: RowEntry | undefined): void {
    const { before, after } = this;
    const entry = (now ?? old) as RowEntry;
    const { column, form } = (now ? after : before).variants[entry.column];
    if (!this.continuesRow(entry, column)) this.endRow();
    this.row = entry;
    this.column = column;
    this.isBefore ||= old !== undefined;
    this.isAfter ||= now !== undefined;
    if (old && now && before.variants[old.column].form === form && equalBytes(old.value, now.value)) return;
    // What could not be read is not known to be absent.
    if ((!old && before.unsure.has(column)) || (!now && after.unsure.has(column))) return;
    const pair: Differing = [stored(before, old), stored(after, now)];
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
    this.row = this.column = this.lastDiffering = undefined;
    this.isBefore = this.isAfter = false;
  }

  take(): Found[] {
    const { found } = this;
    this.found = [];
    return found;
  }

  /** Each timer is a row of its own. */
  private continuesRow(entry: RowEntry, { table }: Column): boolean {
    const { row } = this;
    if (!row || table !== this.column?.table || table.kind === "timers") return false;
    return compareBytes(row.key, entry.key, row.rowEnd, entry.rowEnd) === 0;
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
