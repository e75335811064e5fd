import { SavescopeError } from "../../bytes/errors";
import { unguardFormula } from "../../tables/formula-guard";
import { findLayout, isBlank } from "./csv-layout";
import { CsvScanner, type CsvRecord } from "./csv-records";
import { lastRow, remarkNotes, shown, type CsvRemarks } from "./csv-remarks";
import { CsvSieve } from "./csv-sieve";
import { atCell, CellError, type PlainCsv, type RowSource, type SourceRow } from "./model";
import type { ReadingOptions } from "./options";
import { LONGEST_ROW, sampleOf, type TextFile, type Utf8File } from "./text";

const FROM_THE_START = { start: 0, line: 1 };
const QUOTING = 'Put a cell that holds the delimiter or a quote in quotes, with "" for each quote in it.';

/** `expected` are names that the header may have, which help to find it. */
export async function openCsv(file: TextFile, options: ReadingOptions, expected: string[]): Promise<RowSource> {
  const layout = findLayout(await sampleOf(file), options, expected);
  if (!layout) {
    const problem = `there is no header ${options.headerLine ? `on line ${options.headerLine}` : "in this file"}`;
    throw new SavescopeError({ file: file.name, problem, remedy: "A CSV file needs a row that names its columns." });
  }
  const { delimiter, header, above, below } = layout;
  const hasHeader = options.headerLine !== 0;
  const width = hasHeader ? header.cells.findLastIndex(Boolean) + 1 : header.cells.length;
  const columns = header.cells
    .slice(0, width)
    .map((name, index) => (hasHeader && name && unguardFormula(name)) || `column${index + 1}`);
  const notes = new Set<string>();
  if (above.length > 0 && options.headerLine === undefined) {
    const others = above.length > 1 ? ` and ${above.length - 1} more` : "";
    notes.add(`Line ${header.line} is taken as the header. Above it, ${shown(above[0])}${others} is left out.`);
  }
  // A program that quotes every cell has no other way to write null.
  const quotesAll = [header, ...below].every(({ cells, quotedCells }) => quotedCells === cells.length);
  const nulls = new Set(options.nulls);
  const emptyIsNull = (options.quotedEmpty ?? (quotesAll ? "null" : "text")) === "null";

  function check(record: CsvRecord): void {
    const { line, cells, fault } = record;
    const fail = (problem: string, remedy: string, column?: number): never => {
      throw atCell(new CellError({ problem, remedy }), source, line, column);
    };
    if (fault) fail(fault.problem, QUOTING, fault.column < width ? fault.column : undefined);
    const filled = cells.length > width ? cells.findLastIndex(Boolean) + 1 : cells.length;
    const counts = `the header names ${width} columns, and the row ${shown(record)} has`;
    if (filled > width) fail(`${counts} ${filled}`, `${QUOTING} If the header is wrong, give "headerLine".`);
    if (cells.length < width)
      fail(`${counts} only ${filled}`, "Complete the row or remove it. The file may be cut short.", filled);
  }

  function dropNulls({ cells }: CsvRecord): void {
    if (nulls.size > 0) cells.forEach((cell, index) => cell !== null && nulls.has(cell) && (cells[index] = null));
  }

  function rowsOf(records: CsvRecord[], remarks: CsvRemarks): SourceRow[] {
    const rows = records.filter((record) => {
      const { line, cells } = record;
      if (line < header.line || (hasHeader && line === header.line)) return false;
      if (emptyIsNull && cells.includes("") && !record.fault) {
        cells.forEach((cell, index) => (cells[index] = cell || null));
        if (!options.quotedEmpty && !isBlank(record))
          notes.add('Every cell is in quotes, so "" is read as null. For empty text, give "quotedEmpty": "text".');
      }
      if (isBlank(record)) return false;
      if (record.fault || cells.length !== width) check(record);
      dropNulls(record);
      if (record.trimmed !== undefined && options.trim === undefined) remarks.trimmed ??= line;
      if (hasHeader && columns.every((_, index) => cells[index] === header.cells[index])) remarks.echo ??= line;
      return true;
    });
    if (rows.length > 0) remarks.last = lastRow(rows[rows.length - 1]);
    return rows;
  }

  function expectEnding(scanner: CsvScanner): void {
    if (scanner.pendingLength < LONGEST_ROW) return;
    const problem = `this row does not end within ${LONGEST_ROW / 1e6} million characters; a quote is probably left open`;
    throw atCell(new CellError({ problem, remedy: QUOTING }), source, scanner.line);
  }

  async function* batches(onProgress?: (fraction: number) => void): AsyncGenerator<SourceRow[]> {
    const scanner = new CsvScanner(delimiter, options.trim);
    const remarks: CsvRemarks = {};
    for await (const piece of file.pieces(onProgress)) {
      yield rowsOf(scanner.push(piece), remarks);
      expectEnding(scanner);
    }
    yield rowsOf(scanner.push("", true), remarks);
    for (const note of remarkNotes([remarks])) notes.add(note);
  }

  function plainCsv(utf8: Utf8File): PlainCsv {
    const dialect = { delimiter: delimiter.charCodeAt(0), trims: options.trim ?? true };
    return {
      dialect: utf8.isCompressed ? undefined : dialect,
      async *sift({ slice, take, remarks, onProgress }) {
        const sieve = new CsvSieve({ ...dialect, width, header, nulls: [...nulls] }, take, slice ?? FROM_THE_START);
        try {
          for await (const piece of utf8.bytes(onProgress, slice)) {
            yield rowsOf(sieve.push(piece), remarks);
            expectEnding(sieve.scanner);
          }
          yield rowsOf(sieve.finish(), remarks);
        } catch (error) {
          throw await utf8.explain(error);
        }
        const { lastTaken } = sieve;
        if (!lastTaken || lastTaken.line < (remarks.last?.line ?? 0)) return;
        dropNulls(lastTaken);
        remarks.last = lastRow(lastTaken);
      },
    };
  }

  const utf8 = delimiter.charCodeAt(0) < 0x80 ? await file.asUtf8() : undefined;
  const plain = utf8 && plainCsv(utf8);
  const source: RowSource = { name: file.name, format: "csv", unit: "line", columns, delimiter, notes, batches, plain };
  return source;
}
