import { SavescopeError } from "../bytes/errors";
import type { PageRow, Table } from "../tables/model";
import type { Operator } from "../tables/operator";
import type { Value, ValuePath } from "../values/value";
import type { Runner } from "../work/model";
import type { FamilyChange } from "./operations";
import type { FlinkRelease } from "./release";

/** `operator` is a UID or a 32-digit hash, as it stands after the changes before this one. */
export type Change = BasicChange | FamilyChange;

export type BasicChange = { operator: string } & (
  | { op: "set"; key: Value; state: string; value: Value; window?: Value; path?: ValuePath }
  | { op: "putEntry"; key: Value; state: string; entryKey: Value; value: Value; window?: Value }
  | { op: "removeEntry"; key: Value; state: string; entryKey: Value; window?: Value }
  | { op: "clear"; key: Value; state: string; window?: Value }
  | { op: "deleteKey"; key: Value }
  | { op: "addTimer"; key: Value; domain: TimeDomain; timestamp: Value; window?: Value; service?: string }
  | { op: "deleteTimer"; key: Value; domain: TimeDomain; timestamp: Value; window?: Value; service?: string }
  | { op: "setEntries"; state: string; entries: Value[] }
  | { op: "renameOperator"; uid?: string; hash?: string }
  | { op: "removeOperator" }
);

export type ChangeOf<Op extends Change["op"]> = Extract<Change, { op: Op }>;

export type TimeDomain = "event" | "processing";

export interface SnapshotIdentity {
  checkpointId: bigint | number;
  metadataSha256: string;
}

export interface ChangeSet {
  version: 1;
  /** Ties the changes to one snapshot. */
  source?: SnapshotIdentity;
  /** The release that is to restore the result, such as "1.20". The source's unless given. */
  flink?: string;
  /** Of the result. The source's unless given. */
  checkpointId?: bigint | number;
  changes: Change[];
}

/** One change cannot be made. Nothing has been written. */
export class ChangeError extends SavescopeError {
  constructor(
    /** Counted from 0. */
    readonly index: number,
    change: Change,
    /** The fault itself: a ValueError, with its path, where a value does not fit. */
    override readonly cause: SavescopeError,
  ) {
    const subject = "state" in change ? ` of ${JSON.stringify(change.state)}` : "";
    const problem = `change ${index + 1} (${change.op}${subject} in ${change.operator}): ${cause.problem}`;
    super({ problem, remedy: cause.remedy, file: cause.file, offset: cause.offset });
  }
}

export interface ChangePreview {
  /** What is changed, in words: `balance of key 42`. */
  subject: string;
  /** The operator's `id`: see PlannedOperator. */
  operator: string;
  /** Absent where there is nothing. Long lists and maps are cut short. */
  before?: Value;
  after?: Value;
  /** For a change of many rows: how many, and some of them. */
  rows?: { count: number; sample: { before?: Value; after?: Value }[] };
  warnings: string[];
}

/** What one change does to its operator. */
export type Effect = Omit<ChangePreview, "operator">;

/** A row that the changes touch. With no `before` it is new, and with no `after` it is deleted. */
export interface RowChange {
  id: string;
  before?: PageRow;
  after?: PageRow;
}

export interface OperatorChange {
  /** In the source. */
  hash: string;
  removed: boolean;
  newHash: string;
  newUid: string | null;
}

/** What an operator holds under one name. A timer service counts as one. */
export interface StatePart {
  name: string;
  scope: "keyed" | "timers" | "operator" | "coordinator";
  /** In words: "list state of long". */
  about: string;
}

/** Operators that keep a max parallelism which others have left. */
export interface LeftBehind {
  from: number;
  to: number;
  operators: { id: string; label: string }[];
}

/** An operator as the changes leave it. */
export interface PlannedOperator {
  /** Its hash in the source, or `new-` and a number. */
  id: string;
  hash: string;
  uid: string | null;
  /** Its state. The identity in there is the one that it started with. */
  operator: Operator;
}

/** Changes that have been checked against a snapshot, and what writing them would do. */
export interface Plan {
  /** One for each change, in order. */
  readonly previews: ChangePreview[];
  readonly flink: FlinkRelease;
  readonly metadataVersion: number;
  readonly checkpointId: bigint;
  /** A file or another snapshot that the changes read, if it is no longer as the previews show it. */
  changedInput(): Promise<string | undefined>;
  /** By the location of each of those: a text that differs once it has changed, or null if it was not there. */
  inputStamps(): Promise<Record<string, string | null>>;
  /** The operators that a write would hold. */
  readonly result: PlannedOperator[];
  /**
   * Tables that are changed as a whole, by the operator's hash in the source. `since` is the index of the last such
   * change, and `stamp` is the same only while `baseTable` is.
   */
  readonly reshaped: { operator: string; table: string; since: number; stamp: string }[];
  /** `notes` has a sentence on each. */
  readonly leftBehind: LeftBehind[];
  /** The operators that are renamed or removed. */
  readonly operators: OperatorChange[];
  /** Sentences on what a write would lose. It is refused unless the loss is accepted. */
  readonly losses: string[];
  /** Sentences on why no savepoint can be written, each with the way out. */
  readonly refusals: string[];
  /** Sentences on what restoring the result needs. */
  readonly notes: string[];
  /** A table as the changes leave it. Here and below, `operator` is as the source names it, or an `id`. */
  table(operator: string, table: string): Promise<Table>;
  /** A table as its last change as a whole leaves it, or else the source's. */
  baseTable(operator: string, table: string): Promise<Table>;
  /** The rows that differ from `baseTable`. For operator state, every row. */
  changedRows(operator: string, table: string, itemLimit?: number): Promise<RowChange[]>;
}

export interface PlanOptions {
  /** Copy the files of operators whose state is not edited as they are, instead of converting them. */
  keepFormat?: boolean;
  /** What the files that changes name are relative to. The working folder unless given. */
  folder?: string;
  signal?: AbortSignal;
  onProgress?(progress: WriteProgress): void;
}

export interface WriteProgress {
  phase: "planning" | "writing" | "verifying" | "committing";
  /** Of the planning, and then of all the rest, from 0 to 1. */
  fraction: number;
}

export interface WriteOptions extends PlanOptions {
  /** A folder that does not exist yet. */
  to: string;
  acceptLoss?: boolean;
  /** Runs all the units, on machines that reach the source, the target and every file that the changes name. */
  runner?: Runner;
}

export interface WriteResult {
  location: string;
  checkpointId: bigint;
  sizeBytes: number;
  /** `flink run -s …` */
  restoreCommand: string;
  plan: Plan;
}
