import type { Value, ValueObject } from "../values/value";

export const CONNECTOR_TITLES = {
  "kafka-source": "Kafka source",
  "kafka-sink": "Kafka sink",
  "file-source": "File source",
  "file-sink": "File sink",
  "mysql-cdc": "MySQL CDC source",
  "iceberg-sink": "Iceberg sink",
  committer: "Sink committer",
  other: "Other connector",
} as const;

export type ConnectorKind = keyof typeof CONNECTOR_TITLES;

/** What one operator's connector has stored. */
export interface ConnectorState {
  hash: string;
  uid: string | null;
  name: string | null;
  kind: ConnectorKind;
  /** "Kafka source, topic orders" */
  summary: string;
  partitions: KafkaPartition[];
  /** Where a MySQL CDC source goes on. Null until it has begun to read the binlog. */
  binlog: BinlogPosition | null;
  items: ConnectorItem[];
  /** The entries whose layout is not known. */
  blobs: UnknownBlob[];
  warnings: string[];
}

/** Places in a partition that only the broker can turn into a number. */
export const NAMED_OFFSETS = ["earliest", "latest", "committed"] as const;

export type KafkaOffset = bigint | (typeof NAMED_OFFSETS)[number];

export type KafkaPartition = {
  topic: string;
  partition: number;
  /** The next record to read, whichever way the consumer stores it. Null where the state has none. */
  offset: KafkaOffset | null;
  stoppingOffset: KafkaOffset | null;
  /** Null where only the enumerator knows the partition. */
  subtask: number | null;
};

export type BinlogPosition = {
  subtask: number;
  file: string | null;
  position: bigint | null;
  gtids: string | null;
  /** All of it, as the connector stores it. */
  stored: ValueObject;
};

/** For each kind of thing that can be dropped, the operation that does it, and what one is called. */
export const ITEM_KINDS = {
  transaction: { op: "dropTransactions", noun: "pending transaction" },
  committable: { op: "dropCommittables", noun: "pending committable" },
  split: { op: "dropSplits", noun: "split" },
  "processed-path": { op: "dropProcessedPaths", noun: "processed path" },
  bucket: { op: "dropBuckets", noun: "bucket" },
  "pending-file": { op: "dropPendingFiles", noun: "pending file" },
} as const;

export type ItemKind = keyof typeof ITEM_KINDS;

export type ConnectorItem = {
  kind: ItemKind;
  /** What a change calls it. It follows from the content, so dropping others leaves it the same. */
  id: string;
  /** Null for what the enumerator holds. */
  subtask: number | null;
  checkpoint: bigint | null;
  details: Record<string, Value>;
};

export type UnknownBlob = {
  /** The table that shows it. */
  state: string;
  subtask: number | null;
  version: number;
  bytes: { $bytes: string };
  strings: string[];
};
