import type { KeyedLayout, MissingFile } from "../backends/keyed";
import type { Support, ValueType } from "../values/type";
import type { Value, ValueObject } from "../values/value";

export interface SnapshotOutline {
  /** The folder that holds `_metadata`. */
  location: string;
  checkpointId: bigint;
  metadataVersion: number;
  metadataSha256: string;
  /** The releases that write this metadata version, such as "1.16 to 1.20". */
  flinkReleases: string;
  /** Only metadata of version 4 and later says which it is, and only if Flink wrote it. */
  kind: "savepoint" | "checkpoint" | null;
  /** In words: "canonical savepoint", "RocksDB checkpoint". */
  format: string;
  compressed: boolean;
  /** Of `_metadata` and the files that it names. */
  sizeBytes: number;
  operators: OperatorOutline[];
  missingFiles: MissingFile[];
  /** Sentences on what could not be read. */
  warnings: string[];
}

export interface OperatorOutline {
  hash: string;
  uid: string | null;
  name: string | null;
  parallelism: number;
  maxParallelism: number;
  sizeBytes: number;
  keyedLayout: KeyedLayout | null;
  finished: boolean;
  finishedSubtasks: number[];
  /** State that has no table. */
  otherState: { kind: "raw-keyed" | "raw-operator" | "in-flight"; sizeBytes: number }[];
  /** Some of its state is missing or unreadable, so its tables show only what remains. */
  partial: boolean;
  tables: TableOutline[];
}

export type TableKind = "keyed" | "windows" | "timers" | "operator-list" | "union" | "broadcast" | "coordinator";

export interface TableOutline {
  name: string;
  kind: TableKind;
  /** For operator state: the name that a change gives as `state`. */
  state?: string;
  /** For `timers`: the services that the operator has. */
  services?: string[];
  columns: ColumnOutline[];
}

export interface ColumnOutline {
  name: string;
  /** Set on the columns that are keyed states. Such a cell is null where the key has none. */
  stateKind?: "value" | "list" | "map" | "reducing" | "aggregating";
  /** Set on built-in columns, whose names take a leading underscore where a state has taken them. */
  role?: "key" | "window" | "service" | "domain" | "timestamp" | "subtask" | "value";
  type: ValueType;
  /** The type in a few words. */
  typeName: string;
  support: Support;
}

/** Cells by column name. */
export type Row = ValueObject;

export interface PageRow {
  /** Tells the row from the others of its table, and stays the same from page to page and in a plan. */
  id: string;
  cells: Row;
  /** For each list or map that is cut short in `cells`, how many items it has in all. */
  truncated?: Record<string, number>;
}

export interface ScannedRow extends PageRow {
  /** The bytes of its stored keys and values, before compression. */
  size?: number;
  /** The last cell is a list or map that goes on as the first cell of the next piece. */
  continues?: boolean;
}

export interface PageRequest {
  offset?: number;
  limit: number;
  /** Only the rows of this key. For `keyed`, `windows`, `timers` and broadcast state. */
  key?: Value;
  /** How many items of a list or map state a cell holds at most. By default, all. */
  itemLimit?: number;
  /** How many items of each list or map state to pass over first. */
  itemOffset?: number;
  signal?: AbortSignal;
}

export interface Page {
  rows: PageRow[];
  /** No row follows these. */
  isLast: boolean;
}

export interface Progress {
  /** From 0 to 1. */
  fraction: number;
  rows: number;
}

export interface ScanOptions {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  /** Told once for each state that holds values which break their own type. Those show as opaque. */
  onWarning?(warning: string): void;
}

export interface BatchOptions extends ScanOptions {
  /** Cuts a row into pieces wherever a list or map state has this many items. */
  itemsPerPiece?: number;
  /** Or else cuts such a state short, and says so in `truncated`. */
  itemLimit?: number;
}

export type ExportFormat = "jsonl" | "csv";

export interface ExportOptions extends ScanOptions {
  /** Only the first so many rows. */
  limit?: number;
}

export interface TableOptions {
  /** A damaged key group or file then costs only its own rows, and `warnings` names it. Otherwise reading fails there. */
  skipDamaged?: boolean;
}

export interface Table {
  readonly outline: TableOutline;
  /** Sentences on what is missing from the rows. Empty when they are whole. Reading can add to them. */
  readonly warnings: string[];
  /** Every row, in a stable order. */
  rows(options?: ScanOptions): AsyncIterable<Row>;
  /** The same rows with their ids, and much quicker. Each batch must be used up before the next is asked for. */
  batches(options?: BatchOptions): AsyncIterable<Iterable<ScannedRow>>;
  /** Needs no index. A page far down is quick once `count` has passed it. */
  page(request: PageRequest): Promise<Page>;
  /** Reads the whole table once, and remembers where its rows lie. Progress gives the rows so far. */
  count(options?: ScanOptions): Promise<number>;
  /** The whole table as text, in pieces. Memory does not grow with the table, nor with a map in it. */
  export(format: ExportFormat, options?: ExportOptions): AsyncIterable<string>;
  /** The same as UTF-8, which is quicker. */
  exportBytes(format: ExportFormat, options?: ExportOptions): AsyncIterable<Uint8Array>;
  /** The bytes that one keyed state of one key is stored as, or one entry of operator state. */
  storedBytes(rowId: string, column: string, largest: number): Promise<Uint8Array>;
}
