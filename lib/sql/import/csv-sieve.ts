import { isUtf8 } from "node:buffer";
import { equalRanges, NO_BYTES } from "../../bytes/bytes";
import { CsvScanner, LINE_FEED, QUOTE, RETURN, SPACE, TAB, type CsvRecord } from "./csv-records";
import type { Dialect, TextSlice } from "./cuts";

/** A row about which nothing needs to be said, as positions in sound UTF-8. The object is reused. */
export interface PlainRow {
  data: Uint8Array;
  line: number;
  /** In bytes. */
  length: number;
  /** By column. A cell that ends where it starts is null. */
  starts: Int32Array;
  ends: Int32Array;
}

/** Deals with a row and says so, or leaves it alone. It never throws: whatever is wrong is found the usual way. */
export type RowTaker = (row: PlainRow) => boolean;

export interface SieveRules extends Dialect {
  width: number;
  header: CsvRecord;
  nulls: readonly string[];
}

/**
 * Offers the plain lines of CSV in UTF-8 to a taker, without making text of them. The scanner gets all other lines, and
 * those after them until it stands between two records again.
 */
export class CsvSieve {
  readonly scanner: CsvScanner;
  private readonly decoder: TextDecoder;
  private readonly row: PlainRow;
  private readonly nulls: Uint8Array[];
  private readonly names: Uint8Array[];
  private isAtLineStart = true;
  private readonly taken = { data: NO_BYTES, start: 0, end: 0, line: 0 };

  constructor(
    private readonly rules: SieveRules,
    private readonly take: RowTaker,
    { start, line }: Pick<TextSlice, "start" | "line">,
  ) {
    this.scanner = this.scannerAt(line);
    this.decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: start > 0 });
    const [starts, ends] = [new Int32Array(rules.width), new Int32Array(rules.width)];
    this.row = { data: NO_BYTES, line, length: 0, starts, ends };
    this.nulls = rules.nulls.map((word) => Buffer.from(word)).filter((bytes, at) => String(bytes) === rules.nulls[at]);
    this.names = rules.header.cells.slice(0, rules.width).map((name) => Buffer.from(name ?? ""));
  }

  /** The last row that was taken, as the scanner would have given it. */
  get lastTaken(): CsvRecord | undefined {
    const { data, start, end, line } = this.taken;
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(data.subarray(start, end));
    return this.scannerAt(line).push(text, true)[0];
  }

  /** The records that this piece completes, less those that were taken. */
  push(data: Uint8Array): CsvRecord[] {
    const { scanner } = this;
    const records: CsvRecord[] = [];
    // Only whole lines are offered, and none if the decoder has a fault to find in them.
    const limit = data.lastIndexOf(LINE_FEED) + 1;
    const isSound = isUtf8(data.subarray(this.isAtLineStart ? 0 : data.indexOf(LINE_FEED) + 1, limit));
    for (let start = 0; start < data.length;) {
      const isBetween = this.isAtLineStart && scanner.pendingLength === 0 && scanner.line > this.rules.header.line;
      if (isBetween && isSound) start = this.offerLines(data, start, limit);
      if (start === data.length) break;
      const end = data.indexOf(LINE_FEED, start) + 1 || data.length;
      this.isAtLineStart = data[end - 1] === LINE_FEED;
      const text = this.decoder.decode(data.subarray(start, end), { stream: true });
      for (const record of scanner.push(text)) records.push(record);
      start = end;
    }
    return records;
  }

  finish(): CsvRecord[] {
    return this.scanner.push(this.decoder.decode(), true);
  }

  /** Gives the start of the first line that is not taken. */
  private offerLines(data: Uint8Array, first: number, limit: number): number {
    const { scanner, row, taken } = this;
    let start = first;
    row.data = data;
    while (start < limit) {
      const end = this.split(data, start);
      row.line = scanner.line;
      row.length = end - start;
      if (end < 0 || !this.take(row)) break;
      if (start === first) taken.data = data;
      taken.start = start;
      taken.end = start = end;
      taken.line = scanner.line++;
    }
    return start;
  }

  private scannerAt(line: number): CsvScanner {
    const scanner = new CsvScanner(String.fromCharCode(this.rules.delimiter), this.rules.trims);
    scanner.line = line;
    return scanner;
  }

  /** Finds the cells of a line that ends in a line feed. Gives where the next starts, or -1 unless this one is plain. */
  private split(data: Uint8Array, start: number): number {
    const { delimiter, width } = this.rules;
    const { starts, ends } = this.row;
    const hasNulls = this.nulls.length > 0;
    // Most bytes are greater than any that ends a cell.
    const greatest = Math.max(delimiter, RETURN);
    let at = start;
    let filled = 0;
    for (let column = 0; column < width; column++) {
      if (column > 0 && data[at++] !== delimiter) return -1;
      let byte = data[at];
      let first = at;
      let end: number;
      if (byte === QUOTE) {
        for (byte = data[(first = ++at)]; byte !== QUOTE; byte = data[++at])
          if (byte === LINE_FEED || byte === RETURN) return -1;
        end = at++;
        if (end === first) return -1;
      } else {
        while (byte > greatest || (byte !== delimiter && byte !== LINE_FEED && byte !== RETURN)) byte = data[++at];
        end = at;
        if (end > first && (data[first] <= SPACE || data[end - 1] <= SPACE) && this.isPadded(data, first, end))
          return -1;
      }
      if (hasNulls && this.isNull(data, first, end)) end = first;
      starts[column] = first;
      ends[column] = end;
      filled |= end - first;
    }
    if (data[at] === RETURN) at++;
    return data[at] === LINE_FEED && filled > 0 && !this.repeatsHeader(data) ? at + 1 : -1;
  }

  private isPadded(data: Uint8Array, start: number, end: number): boolean {
    const first = data[start];
    const last = data[end - 1];
    return (first === SPACE || first === TAB || last === SPACE || last === TAB) && this.rules.trims;
  }

  private isNull(data: Uint8Array, start: number, end: number): boolean {
    for (const word of this.nulls) if (spells(data, start, end, word)) return true;
    return false;
  }

  private repeatsHeader(data: Uint8Array): boolean {
    const { names, row } = this;
    for (let column = 0; column < names.length; column++)
      if (!spells(data, row.starts[column], row.ends[column], names[column])) return false;
    return true;
  }
}

function spells(data: Uint8Array, start: number, end: number, word: Uint8Array): boolean {
  return end - start === word.length && equalRanges(data, start, word, 0, word.length);
}
