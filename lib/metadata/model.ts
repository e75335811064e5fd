// `_metadata` as plain data. Each handle keeps its tag and every field, so that it is written back as it was read.
import type { ByteSource } from "../storage/storage";

export interface Metadata {
  version: number;
  checkpointId: bigint;
  /** The state of master hooks, undecoded. */
  masterStates: Uint8Array[];
  operators: OperatorState[];
  /** All that follows the operators: from version 4, a Java object stream of CheckpointProperties. */
  properties: Uint8Array;
}

export interface OperatorState {
  /** 32 hexadecimal digits. */
  hash: string;
  /** Stored from version 5. */
  name: string | null;
  uid: string | null;
  parallelism: number;
  maxParallelism: number;
  coordinator: (InlineStream & { data: Uint8Array }) | null;
  finished: boolean;
  subtasks: SubtaskState[];
  /** A field of version 2 that Flink ignores. */
  unused?: number;
}

export interface SubtaskState {
  index: number;
  finished: boolean;
  managedOperator: OperatorHandle | null;
  rawOperator: OperatorHandle | null;
  managedKeyed: KeyedHandle | null;
  rawKeyed: KeyedHandle | null;
  /** In-flight data of an unaligned checkpoint. */
  channels: ChannelState | null;
  /** A field of version 2 that Flink ignores. */
  unused?: bigint;
}

/** Nothing reads in-flight data, so its handles stay as bytes. */
export interface ChannelState {
  encoded: Payload;
  size: number;
  streams: StreamHandle[];
}

/** Bytes of a large `_metadata`, which were left in it. */
export interface BytesInFile {
  file: ByteSource;
  start: number;
  length: number;
}

export type Payload = Uint8Array | BytesInFile;

/** Many offsets of a large `_metadata`, which were left in it. */
export interface OffsetsInFile {
  /** How many there are. */
  length: number;
  least: number;
  greatest: number;
  encoded: BytesInFile;
}

export type Offsets = number[] | OffsetsInFile;

export interface InlineStream {
  kind: "inline";
  name: string;
  data: Payload;
}

export type StreamHandle =
  | InlineStream
  /** For a changelog's file Flink records the size of its content before compression. */
  | { kind: "absolute" | "relative"; path: string; size: number; isPlainSize?: boolean }
  /** A slice of a merged file. */
  | { kind: "segment"; path: string; start: number; size: number; scope: number; logicalId: string }
  | { kind: "empty" }
  | { kind: "key-groups"; range: KeyGroupRange; offsets: number[]; stream: StreamHandle };

export interface KeyGroupRange {
  first: number;
  count: number;
}

export const DISTRIBUTION_MODES = ["split", "union", "broadcast"] as const;
export type DistributionMode = (typeof DISTRIBUTION_MODES)[number];

export interface OperatorHandle {
  states: { name: string; mode: DistributionMode; offsets: Offsets }[];
  fileMerging?: { taskOwnedFolder: string; sharedFolder: string; isEmpty: boolean };
  stream: StreamHandle;
}

export type KeyedHandle = KeyGroupsHandle | IncrementalHandle | ChangelogHandle | InlineLogHandle | LogFilesHandle;

export const CANONICAL_TAG = 7;

/** One stream with an offset per key group. Tag 7 is canonical; 3 and 12 are canonical or heap. */
export interface KeyGroupsHandle {
  kind: "key-groups";
  tag: 3 | 7 | 12;
  range: KeyGroupRange;
  offsets: number[];
  stream: StreamHandle;
  /** Tag 12. */
  handleId?: string;
}

export interface NamedStream {
  name: string;
  stream: StreamHandle;
}

/** The files of a RocksDB or ForSt database. */
export interface IncrementalHandle {
  kind: "incremental";
  tag: 5 | 11;
  checkpointId: bigint;
  backendId: string;
  range: KeyGroupRange;
  header: StreamHandle;
  sharedFiles: NamedStream[];
  privateFiles: NamedStream[];
  /** Tag 11. */
  uploadedSize?: bigint;
  handleId?: string;
}

export interface ChangelogHandle {
  kind: "changelog";
  tag: 8 | 14;
  range: KeyGroupRange;
  uploadedSize: bigint;
  base: KeyedHandle[];
  log: KeyedHandle[];
  materializationId: bigint;
  /** Tag 14. */
  checkpointId?: bigint;
  handleId: string;
}

export interface InlineLogHandle {
  kind: "inline-log";
  range: KeyGroupRange;
  from: bigint;
  to: bigint;
  changes: { keyGroup: number; data: Uint8Array }[];
  handleId: string;
}

export interface LogFilesHandle {
  kind: "log-files";
  tag: 10 | 13;
  range: KeyGroupRange;
  files: { offset: number; stream: StreamHandle }[];
  size: bigint;
  uploadedSize: bigint;
  handleId: string;
  /** Tag 13. */
  storageName?: string;
}
