import { previewJson } from "../../values/json";
import type { CsvRecord } from "./csv-records";

const TOTALS = /^((grand|sub) ?)?(totals?|sum|summe|gesamt):?$/i;

/** What the rows of a CSV file, or of a slice of one, give to remark on. */
export interface CsvRemarks {
  /** The first line with spaces around a cell, and the first that repeats the header. */
  trimmed?: number;
  echo?: number;
  /** The last row, and how to show it if it looks like a row of totals. */
  last?: { line: number; totals?: string };
}

export function shown({ cells }: CsvRecord): string {
  return previewJson(cells.filter(Boolean).join(" "), 40);
}

export function lastRow(record: CsvRecord): CsvRemarks["last"] {
  return { line: record.line, totals: TOTALS.test(record.cells.find(Boolean) ?? "") ? shown(record) : undefined };
}

/** The notes on a file, from the remarks on its slices in order. */
export function remarkNotes(slices: readonly CsvRemarks[]): string[] {
  const echo = slices.find((slice) => slice.echo)?.echo;
  const trimmed = slices.find((slice) => slice.trimmed)?.trimmed;
  const last = slices.findLast((slice) => slice.last)?.last;
  const notes: string[] = [];
  if (echo) notes.push(`Line ${echo} repeats the header, as where files were joined, and is read as data.`);
  if (trimmed)
    notes.push(`Spaces around cells are dropped, first on line ${trimmed}. To keep them, give "trim": false.`);
  if (last?.totals) notes.push(`Line ${last.line}, ${last.totals}, looks like a row of totals, and is read as data.`);
  return notes;
}
