import { countLineBreaks } from "./text";

export interface CsvRecord {
  line: number;
  /** An empty cell is null, and `""` is the empty text. */
  cells: (string | null)[];
  quotedCells: number;
  /** The first cell that had spaces around it and no quotes. */
  trimmed?: number;
  fault?: { column: number; problem: string };
}

export const TAB = 9;
export const LINE_FEED = 10;
export const RETURN = 13;
export const SPACE = 32;
export const QUOTE = 34;

/**
 * RFC 4180 with any delimiter and any line ends. Import must tell `""` from an empty cell, which csv-parse does only
 * through a hook that makes it ten times as slow.
 */
export class CsvScanner {
  /** Where the next record starts. */
  line = 1;
  private text = "";
  private at = 0;
  /** A long record is scanned again only once its text has doubled. */
  private awaited = 0;
  private readonly delimiter: number;

  constructor(
    delimiter: string,
    private readonly trims = true,
  ) {
    this.delimiter = delimiter.charCodeAt(0);
  }

  get pendingLength(): number {
    return this.text.length;
  }

  /** The records that this piece completes. */
  push(piece: string, isLast = false): CsvRecord[] {
    this.text += piece;
    const records: CsvRecord[] = [];
    if (!isLast && this.text.length < this.awaited) return records;
    for (let record; this.at < this.text.length && (record = this.next(isLast));) records.push(record);
    this.text = this.text.slice(this.at);
    this.at = 0;
    this.awaited = 2 * this.text.length;
    return records;
  }

  /** Undefined if the text ends before the record does. */
  private next(isLast: boolean): CsvRecord | undefined {
    const { text } = this;
    const record: CsvRecord = { line: this.line, cells: [], quotedCells: 0, trimmed: undefined, fault: undefined };
    let [at, lines] = [this.at, 1];
    for (;;) {
      const column = record.cells.length;
      const start = this.trims ? this.skipBlanks(at) : at;
      const close = text.charCodeAt(start) === QUOTE ? this.closingQuote(start) : start;
      const end = this.endOfCell(close);
      if (end === text.length && !isLast) return undefined;
      if (close > start) {
        const cell = text.slice(start + 1, close);
        if (close === text.length) record.fault ??= { column, problem: "a quote is opened and never closed" };
        else if (this.skipBlanks(close + 1) < end) record.fault ??= { column, problem: "text follows a closing quote" };
        record.cells.push(cell.replaceAll('""', '"'));
        record.quotedCells++;
        lines += countLineBreaks(cell);
      } else {
        let last = end;
        while (this.trims && last > start && this.isBlank(last - 1)) last--;
        if (last > start && last - start < end - at) record.trimmed ??= column;
        record.cells.push(last > start ? text.slice(start, last) : null);
      }
      at = end + 1;
      if (text.charCodeAt(end) !== this.delimiter) break;
    }
    if (text.charCodeAt(at - 1) === RETURN) {
      if (at === text.length && !isLast) return undefined;
      if (text.charCodeAt(at) === LINE_FEED) at++;
    }
    this.at = at;
    this.line += lines;
    return record;
  }

  private closingQuote(open: number): number {
    let at = this.text.indexOf('"', open + 1);
    while (at >= 0 && this.text.charCodeAt(at + 1) === QUOTE) at = this.text.indexOf('"', at + 2);
    return at < 0 ? this.text.length : at;
  }

  private endOfCell(from: number): number {
    const { text, delimiter } = this;
    let at = from;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === delimiter || code === LINE_FEED || code === RETURN) break;
    }
    return at;
  }

  private isBlank(at: number): boolean {
    const code = this.text.charCodeAt(at);
    return (code === SPACE || code === TAB) && code !== this.delimiter;
  }

  private skipBlanks(from: number): number {
    let at = from;
    while (this.isBlank(at)) at++;
    return at;
  }
}
