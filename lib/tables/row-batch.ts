import { compareRanges, copyRange, equalRanges, grownBytes } from "../bytes/bytes";

/** A raw entry on its way into a row. Entries of one row share the first `rowEnd` bytes of their keys. */
export interface RowEntry {
  /** Index into the table's states. */
  column: number;
  rowEnd: number;
  key: Uint8Array;
  value: Uint8Array;
}

/** An entry's numbers in `slots`. All but the column are positions in `data`. */
export const COLUMN = 0;
export const KEY_START = 1;
export const ROW_END = 2;
export const KEY_END = 3;
const VALUE_START = 4;
const VALUE_END = 5;
export const STRIDE = 6;

/** RowEntries with no object for each. Once they are sorted, `findRows` joins them into rows. */
export class RowBatch {
  count = 0;
  /** How much of `data` is in use. */
  length = 0;
  rowCount = 0;
  /** The first row began in the batch before. Only a row of megabytes is cut. */
  resumes = false;
  /** The last row goes on in the next batch. */
  continues = false;
  private rowStarts = new Int32Array(1);

  constructor(
    public data: Uint8Array = new Uint8Array(0),
    public slots: Int32Array = new Int32Array(0),
  ) {}

  /** The bytes that it takes in memory. */
  get size(): number {
    return this.length + 4 * STRIDE * this.count;
  }

  /** A row's entries end where those of `row + 1` start. They are in the order of their columns, then of their keys. */
  firstEntry(row: number): number {
    return this.rowStarts[row];
  }

  column(index: number): number {
    return this.slots[STRIDE * index + COLUMN];
  }

  /** Where the entries of the cell that `index` lies in end, given where those of its row do. */
  cellEnd(index: number, rowEnd: number): number {
    const column = this.column(index);
    let [inside, beyond] = [index, rowEnd];
    while (beyond - inside > 1) {
      const middle = (inside + beyond) >>> 1;
      if (this.column(middle) === column) inside = middle;
      else beyond = middle;
    }
    return beyond;
  }

  keyStart(index: number): number {
    return this.slots[STRIDE * index + KEY_START];
  }

  /** Where key and namespace end, and a map entry's own key starts. */
  rowEnd(index: number): number {
    return this.slots[STRIDE * index + ROW_END];
  }

  keyEnd(index: number): number {
    return this.slots[STRIDE * index + KEY_END];
  }

  valueStart(index: number): number {
    return this.slots[STRIDE * index + VALUE_START];
  }

  valueEnd(index: number): number {
    return this.slots[STRIDE * index + VALUE_END];
  }

  /** As objects, which borrow from `data`. */
  entries(from = 0, to = this.count): RowEntry[] {
    const { buffer, byteOffset } = this.data;
    const view = (start: number, end: number): Uint8Array => new Uint8Array(buffer, byteOffset + start, end - start);
    const entries: RowEntry[] = [];
    for (let index = from; index < to; index++) {
      entries.push({
        column: this.column(index),
        rowEnd: this.rowEnd(index) - this.keyStart(index),
        key: view(this.keyStart(index), this.keyEnd(index)),
        value: view(this.valueStart(index), this.valueEnd(index)),
      });
    }
    return entries;
  }

  /** Makes room for so many more entries and bytes. */
  reserve(entries: number, bytes: number): void {
    if (this.length + bytes > this.data.length) this.data = grownBytes(this.data, this.length + bytes, this.length);
    if (STRIDE * (this.count + entries) > this.slots.length) {
      const larger = new Int32Array(Math.max(STRIDE * (this.count + entries), 2 * this.slots.length));
      larger.set(this.slots.subarray(0, STRIDE * this.count));
      this.slots = larger;
    }
  }

  /** Adds an entry whose bytes are in `data` already, and for which there is room. */
  place(column: number, keyStart: number, rowEnd: number, keyEnd: number, valueStart: number, valueEnd: number): void {
    const { slots } = this;
    const at = STRIDE * this.count++;
    slots[at + COLUMN] = column;
    slots[at + KEY_START] = keyStart;
    slots[at + ROW_END] = rowEnd;
    slots[at + KEY_END] = keyEnd;
    slots[at + VALUE_START] = valueStart;
    slots[at + VALUE_END] = valueEnd;
  }

  /** Adds a copy of an entry that lies in `from`. */
  copy(
    from: Uint8Array,
    column: number,
    keyStart: number,
    rowEnd: number,
    keyEnd: number,
    valueStart: number,
    valueEnd: number,
  ): void {
    this.reserve(1, keyEnd - keyStart + valueEnd - valueStart);
    const start = this.length;
    const middle = copyRange(from, keyStart, keyEnd, this.data, start);
    this.length = copyRange(from, valueStart, valueEnd, this.data, middle);
    this.place(column, start, start + rowEnd - keyStart, middle, middle, this.length);
  }

  copyFrom(other: RowBatch, index: number): void {
    const { slots } = other;
    const at = STRIDE * index;
    const keyStart = slots[at + KEY_START];
    const keyEnd = slots[at + KEY_END];
    const valueStart = slots[at + VALUE_START];
    this.copy(other.data, slots[at + COLUMN], keyStart, slots[at + ROW_END], keyEnd, valueStart, slots[at + VALUE_END]);
  }

  add({ column, rowEnd, key, value }: RowEntry): void {
    this.reserve(1, key.length + value.length);
    const start = this.length;
    const middle = copyRange(key, 0, key.length, this.data, start);
    this.length = copyRange(value, 0, value.length, this.data, middle);
    this.place(column, start, start + rowEnd, middle, middle, this.length);
  }

  /** Copies the other's entries in place of its own. */
  replaceWith(other: RowBatch): void {
    this.clear();
    for (let index = 0; index < other.count; index++) this.copyFrom(other, index);
  }

  /** Keeps its memory for the next entries. */
  clear(): void {
    this.count = this.length = this.rowCount = 0;
    this.resumes = this.continues = false;
  }

  /** `oneEach`: every entry is a row of its own, as a timer is. */
  findRows(oneEach = false): this {
    if (this.rowStarts.length <= this.count) this.rowStarts = new Int32Array(this.count + (this.count >> 2) + 1);
    let rows = 0;
    for (let index = 0; index < this.count; index++) {
      if (oneEach || index === 0 || !isSameRow(this, index - 1, this, index)) this.rowStarts[rows++] = index;
    }
    this.rowStarts[rows] = this.count;
    this.rowCount = rows;
    return this;
  }
}

export function isSameRow(x: RowBatch, a: number, y: RowBatch, b: number): boolean {
  const length = x.rowEnd(a) - x.keyStart(a);
  return length === y.rowEnd(b) - y.keyStart(b) && equalRanges(x.data, x.keyStart(a), y.data, y.keyStart(b), length);
}

/** By row, then column, then a map's entry key. */
export function compareSlots(x: RowBatch, a: number, y: RowBatch, b: number): number {
  return (
    compareRanges(x.data, x.keyStart(a), x.rowEnd(a), y.data, y.keyStart(b), y.rowEnd(b)) ||
    x.column(a) - y.column(b) ||
    compareRanges(x.data, x.rowEnd(a), x.keyEnd(a), y.data, y.rowEnd(b), y.keyEnd(b))
  );
}
