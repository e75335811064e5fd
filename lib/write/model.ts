import { SavescopeError } from "../bytes/errors";
import type { PageRow } from "../tables/model";
import type { Value, ValuePath } from "../values/value";

/** `operator` is a UID or a 32-digit hash, as it stands after the changes before this one. */
export type Change = { operator: string } & (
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
  /** The operator's hash in the source. */
  operator: string;
  /** Absent where there is nothing. Long lists and maps are cut short. */
  before?: Value;
  after?: Value;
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

/** Changes that have been checked against a snapshot, and what writing them would do. */
export interface Plan {
  /** One for each change, in order. */
  readonly previews: ChangePreview[];
  /** The operators that are renamed or removed. */
  readonly operators: OperatorChange[];
  /** Sentences on what a write would lose. It is refused unless the loss is accepted. */
  readonly losses: string[];
  /** Sentences on why no savepoint can be written, each with the way out. */
  readonly refusals: string[];
  /** Sentences on what restoring the result needs. */
  readonly notes: string[];
  /** The touched rows of one table, by the operator's hash in the source. For operator state, every row. */
  changedRows(operator: string, table: string, itemLimit?: number): Promise<RowChange[]>;
}

export interface PlanOptions {
  /** Copy the files of operators whose state is not edited as they are, instead of converting them. */
  keepFormat?: boolean;
  signal?: AbortSignal;
}

export interface WriteProgress {
  phase: "writing" | "verifying" | "committing";
  /** Of the whole write, from 0 to 1. */
  fraction: number;
}

export interface WriteOptions extends PlanOptions {
  /** A folder that does not exist yet. */
  to: string;
  acceptLoss?: boolean;
  onProgress?(progress: WriteProgress): void;
}

export interface WriteResult {
  location: string;
  checkpointId: bigint;
  sizeBytes: number;
  /** `flink run -s …` */
  restoreCommand: string;
  plan: Plan;
}
