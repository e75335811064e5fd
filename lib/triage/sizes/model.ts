import type { KeyedLayout } from "../../backends/keyed";
import type { Value } from "../../values/value";
import type { Amount, StateKind } from "../reading";

export interface SnapshotSizes extends Amount {
  location: string;
  checkpointId: bigint;
  format: string;
  /** Of `_metadata` and the files that it names. */
  sizeBytes: number;
  /** Some state could not be read, so entries and bytes are lower bounds. `warnings` says why. */
  partial: boolean;
  warnings: string[];
  /** The weightiest first. */
  findings: SizeFinding[];
  /** The largest first. */
  operators: OperatorSizes[];
  metadata: MetadataSizes;
}

export interface OperatorSizes extends Amount {
  hash: string;
  uid: string | null;
  name: string | null;
  parallelism: number;
  maxParallelism: number;
  keyedLayout: KeyedLayout | null;
  /** As stored: compressed, and with RocksDB's old versions. */
  sizeBytes: number;
  partial: boolean;
  /** Distinct keys, over all keyed states, windows and timers. */
  keys: number;
  /** The largest first. */
  states: StateSizes[];
  /** By subtask index. */
  subtasks: { sizeBytes: number; bytes: number; keys: number }[];
  /** By key group. Empty without keyed state. */
  keyGroupBytes: number[];
  largestKeys: LargeRow[];
  largestLists: LargeRow[];
  largestMaps: LargeRow[];
}

export interface StateSizes extends Amount {
  name: string;
  /** `unread` stands for the stored bytes of keyed state that could not be read. */
  kind: StateKind | "unread";
  /** The table that shows it, if any does. */
  table?: string;
  typeName?: string;
  /** For keyed state: how many keys have it. */
  keys?: number;
  /** By subtask index. Each subtask has a copy of a broadcast state: `bytes` counts all, and `entries` one. */
  subtaskBytes: number[];
  /** Each with all of its windows. */
  largestKeys: LargeRow[];
  /** For timers: when they fire. */
  timers?: TimeHistogram;
  /** For state with a time to live: when its entries were last accessed. */
  lastAccess?: TimeHistogram;
}

export interface LargeRow extends Amount {
  table: string;
  /** For a key of an operator: the state in which it holds most. */
  state: string;
  key: Value;
  window?: Value;
}

/** Times are epoch milliseconds. */
export interface TimeHistogram {
  /** Bucket `i` counts the times from `start + i * width` up to the next bucket. */
  start: number;
  width: number;
  counts: number[];
  /** Stray times on either side, which would have squeezed the rest into one bucket. */
  earlier: number;
  later: number;
  /** Times after the year 9999, such as Long.MAX_VALUE. */
  never: number;
  /** Null if no time lies between the years 0 and 9999. */
  earliest: number | null;
  latest: number | null;
}

export interface MetadataSizes {
  sizeBytes: number;
  /** The largest first. They add up to `sizeBytes`. */
  parts: MetadataPart[];
}

export interface MetadataPart {
  kind: "inline-keyed" | "inline-operator" | "offsets" | "handles" | "in-flight" | "coordinator" | "master" | "other";
  /** In words. */
  what: string;
  /** Its hash. */
  operator?: string;
  bytes: number;
}

export interface SizeFinding {
  kind:
    | "largest-state"
    | "hot-key"
    | "subtask-skew"
    | "key-group-skew"
    | "stale"
    | "endless-timers"
    | "dead-data"
    | "union"
    | "metadata";
  level: "info" | "warning";
  /** Sentences. */
  text: string;
  /** How many bytes it is about. */
  bytes: number;
  /** Where to look: an operator's hash, one of its tables, and a key. */
  operator?: string;
  table?: string;
  key?: Value;
}
