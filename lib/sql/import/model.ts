import { SavescopeError } from "../../bytes/errors";
import type { ValueType } from "../../values/type";
import { formatPath, type Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import type { CsvRemarks } from "./csv-remarks";
import type { RowTaker } from "./csv-sieve";
import type { Dialect, TextSlice } from "./cuts";

export type SourceFormat = "csv" | "jsonl" | "parquet";

export interface SourceRow {
  /** Where the row starts in a text file, and otherwise its number. Both count from 1. */
  line: number;
  /** By column. A row of JSON Lines may end early, and has holes where it lacks a field. */
  cells: (Value | undefined)[];
}

/** A column of a file whose cells SQL does not give back as they are spelt. */
export interface Respelling {
  column: string;
  /** The kind of value that it is read as. */
  family: string;
}

/** What is known of a source besides its rows. */
export interface SourceOutline {
  /** For messages. */
  readonly name: string;
  readonly format: SourceFormat;
  /** What `line` counts. */
  readonly unit: "line" | "row" | "result row";
  /** JSON Lines can add to these while it is read. */
  readonly columns: string[];
  /** Set for CSV, where every cell is text or null. */
  readonly delimiter?: string;
  /** Set where the source states them. */
  readonly types?: ValueType[];
  /** Set for the result of a query over a text file. */
  readonly respellings?: Respelling[];
  /** Sentences on what was passed over or taken for granted. Reading can add to them. */
  readonly notes: Set<string>;
}

/** The rows of a file, or of a query over one. They can be read many times. */
export interface RowSource extends SourceOutline {
  /** `onProgress` gets a fraction from 0 to 1. */
  batches(onProgress?: (fraction: number) => void): AsyncIterable<SourceRow[]>;
  /** Set for CSV in UTF-8 whose delimiter is ASCII. */
  readonly plain?: PlainCsv;
}

export interface Sifting {
  /** All of the file, unless given. */
  slice?: TextSlice;
  take: RowTaker;
  /** Filled in place of the notes that need the whole file. */
  remarks: CsvRemarks;
  onProgress?(fraction: number): void;
}

export interface PlainCsv {
  /** Absent if the file cannot be cut, as one in gzip cannot. */
  dialect?: Dialect;
  /** The rows that are not taken. A batch comes for every piece of the file, even if it is empty. */
  sift(sifting: Sifting): AsyncIterable<SourceRow[]>;
}

/** A value that does not fit, where an option or an edit of the file is the way out. */
export class CellError extends SavescopeError {}

/** Gives an error about a value the place in the file that it came from. Other errors stay as they are. */
export function atCell(error: unknown, source: SourceOutline, line: number, column?: number): unknown {
  if (!(error instanceof SavescopeError) || error.file !== undefined) return error;
  const number = source.format === "csv" && source.unit === "line" && column !== undefined ? ` ${column + 1}` : "";
  const name = column === undefined ? "" : JSON.stringify(source.columns[column]);
  const place = `${source.unit} ${line}${name && (number ? `, column${number} (${name})` : `, column ${name}`)}`;
  const isDeep = error instanceof ValueError && error.path.length > 0;
  const problem = isDeep ? `${place}, at ${formatPath(error.path)}: ${error.reason}` : `${place}: ${error.problem}`;
  return new SavescopeError({ file: source.name, problem, remedy: error.remedy }, { cause: error });
}

/** The same for names that differ only in letter case, spaces, underscores and hyphens. */
export function foldName(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]+/g, "");
}
