import type { TableKind } from "../../tables/model";
import type { Value } from "../../values/value";
import type { TriageOptions } from "../meter";
import type { Amount, StateKind } from "../reading";

export type DiffStatus = "added" | "removed" | "changed";
export type DiffCounts = Record<DiffStatus, number>;

/** Two operators to compare although their identities differ. Each is a UID or a hash. */
export interface OperatorPair {
  before: string;
  after: string;
}

export interface DiffOptions extends TriageOptions {
  pairs?: OperatorPair[];
  /** Only the operator with this UID or hash, in either snapshot. */
  operator?: string;
}

/** The counts are of rows, and are always whole. */
export interface SnapshotDiff extends DiffCounts {
  /** `unknown`: no difference was found, but some state could not be read. */
  verdict: "same" | "different" | "unknown";
  before: ComparedSnapshot;
  after: ComparedSnapshot;
  /** Some rows, fields or long values are left out of `rows`. */
  isCut: boolean;
  partial: boolean;
  warnings: string[];
  /** Sentences on differences that may be only in how the state is stored. */
  notes: string[];
  masterStateDiffers: boolean;
  /** A removed and an added operator that have the same states, by their hashes. */
  suggestedPairs: OperatorPair[];
  operators: OperatorDiff[];
}

export interface ComparedSnapshot {
  location: string;
  checkpointId: bigint;
  format: string;
  sizeBytes: number;
}

export interface ComparedOperator {
  hash: string;
  uid: string | null;
  name: string | null;
  parallelism: number;
  maxParallelism: number;
  sizeBytes: number;
  finished: boolean;
}

export interface OperatorDiff {
  /** Its UID, name or hash. */
  label: string;
  /** Null where the snapshot lacks it. One that holds nothing is no difference even then. */
  before: ComparedOperator | null;
  after: ComparedOperator | null;
  differs: boolean;
  partial: boolean;
  schema: SchemaChange[];
  states: StateDiff[];
  /** Those with differences. */
  tables: TableDiff[];
}

export interface SchemaChange {
  /** Such as `key`, `balance.currency` or `recent[].cents`. */
  path: string;
  /** A type or a kind of state, in words. Null where there is no such field. */
  before: string | null;
  after: string | null;
}

export interface StateDiff {
  name: string;
  kind: StateKind;
  /** Null where the operator lacks it. Of a broadcast state, one copy counts. */
  before: Amount | null;
  after: Amount | null;
  /** In how many rows it differs. State that has no table counts as one row. */
  differences: number;
}

export interface TableDiff extends DiffCounts {
  name: string;
  kind: TableKind;
  /** The first few of each status. */
  rows: RowDiff[];
}

/** Which row it is. An entry of a list or union state has no key. */
export interface RowPlace {
  key?: Value;
  window?: Value;
  timer?: { service: string; domain: "event" | "processing" | null; timestamp: bigint };
}

export interface RowDiff extends RowPlace {
  status: DiffStatus;
  /** For an added or removed row, all that it holds. */
  fields: FieldChange[];
  /** For a changed entry that has no key: the entry as it is now, which tells it from the others. */
  entry?: Value;
  /** More fields differ, or a long value is given as `{"$cut": "an excerpt"}`. */
  isCut?: boolean;
}

/** A field's name or a map's text key, a list's index, a map's other key, or an element of a set. */
export type DiffStep = string | number | { key: Value } | { element: Value };

export interface FieldChange {
  /** From the column inwards. The index of a removed element is its old one. */
  path: DiffStep[];
  /** Absent where there is no such part. */
  before?: Value;
  after?: Value;
}

/** A row with very many fields comes as several lines, and only the last has its status. */
export type DiffLine =
  | (Omit<RowDiff, "status"> & { operator: string; table: string; status?: DiffStatus; continues?: true })
  | { summary: SnapshotDiff };
