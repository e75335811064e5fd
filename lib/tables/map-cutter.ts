import { compareRanges, copyBytes, hasPrefixAt, toHex } from "../bytes/bytes";
import { RowBatch } from "./row-batch";

/** A map that has lost its later entries. */
export interface CutMap {
  /** The key and namespace of its row. */
  row: Uint8Array;
  column: number;
  dropped: number;
  /** The whole key of the last entry that is kept. */
  lastKey: Uint8Array;
}

/** Dropping fewer entries than this saves nothing. */
const LEAST_DROPPED = 1000;

/** Keeps only the first entries of large maps and counts the others, so that a page of a map needs no sort on disk. */
export class MapCutter {
  readonly cuts = new Map<string, CutMap>();
  /** A map's entries are stored together, so only the one that was cut last is still arriving. */
  private latest: CutMap | undefined;

  /** `keeps` is at least 1. */
  constructor(private readonly keeps: number) {}

  /** Whether this entry is known not to be among the first of its map. It is then counted. */
  drops(column: number, data: Uint8Array, start: number, rowEnd: number, end: number): boolean {
    const cut = this.latest;
    if (cut?.column !== column || rowEnd - start !== cut.row.length || !hasPrefixAt(data, start, end, cut.row))
      return false;
    if (compareRanges(data, rowEnd, end, cut.lastKey, cut.row.length, cut.lastKey.length) <= 0) return false;
    cut.dropped++;
    return true;
  }

  /** Takes a sorted batch whose rows have been found. */
  cut(batch: RowBatch): void {
    const gaps: { from: number; to: number }[] = [];
    for (let row = 0; row < batch.rowCount; row++) {
      const rowEnd = batch.firstEntry(row + 1);
      for (let at = batch.firstEntry(row), to; rowEnd - at >= this.keeps + LEAST_DROPPED; at = to) {
        to = batch.cellEnd(at, rowEnd);
        if (to - at >= this.keeps + LEAST_DROPPED) gaps.push({ from: at + this.keeps, to });
      }
    }
    if (gaps.length === 0) return;
    const kept = new RowBatch();
    let index = 0;
    for (const { from, to } of gaps) {
      this.note(batch, from - 1, to - from);
      while (index < from) kept.copyFrom(batch, index++);
      index = to;
    }
    while (index < batch.count) kept.copyFrom(batch, index++);
    batch.replaceWith(kept);
  }

  private note(batch: RowBatch, last: number, dropped: number): void {
    const lastKey = copyBytes(batch.data.subarray(batch.keyStart(last), batch.keyEnd(last)));
    const [row, column] = [lastKey.subarray(0, batch.rowEnd(last) - batch.keyStart(last)), batch.column(last)];
    const name = `${toHex(row)}:${column}`;
    this.latest = { row, column, lastKey, dropped: dropped + (this.cuts.get(name)?.dropped ?? 0) };
    this.cuts.set(name, this.latest);
  }
}
