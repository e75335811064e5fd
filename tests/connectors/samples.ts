// Values in the layouts and versions that no job of ours leaves behind. Real Flink holds each against its serializer.
import { bytesValue } from "@/lib/codecs/binary";
import { committerFormats, UNKNOWN_COMMITTABLE } from "@/lib/connectors/committer";
import { FILE_BUCKETS, FILE_COMMITTABLES } from "@/lib/connectors/files/sink";
import { FILE_ENUMERATOR, FILE_SPLIT } from "@/lib/connectors/files/source";
import type { Format } from "@/lib/connectors/format";
import { KAFKA_ENUMERATORS, KAFKA_SPLIT } from "@/lib/connectors/kafka/source";
import { MYSQL_ENUMERATOR, MYSQL_SPLIT } from "@/lib/connectors/mysql/layout";
import type { Value, ValueObject } from "@/lib/values/value";
import { fromHex } from "../support/hex";

export interface Sample {
  name: string;
  /** The serializer, as SerializersJob calls it. */
  by: string;
  format: Format;
  value: Value;
  /** What the serializer writes for it, if that is a later version. */
  upgraded?: { format: Format; value: Value };
}

const orders = { topic: "orders", partition: 3 };
const kafkaSplit = { ...orders, offset: 17n, stoppingOffset: 99n };
const assigned = {
  format: KAFKA_ENUMERATORS[2],
  value: { version: 2, partitions: [{ ...orders, status: "assigned" }], initialDiscoveryFinished: true },
};

const fileSplit = {
  id: "0000000007",
  path: "hdfs://etl@127.0.0.1:8020/in/café 1.csv",
  offset: 128n,
  length: 64n,
  modified: 1700000000000n,
  fileSize: 192n,
  hosts: ["a", "b"],
  position: { offset: -1n, records: 5n },
};

/** A LocalRecoverable: magic, offset 3, two lengths, "/o/part" and "/o/.tmp". */
const recoverable = {
  version: 1,
  bytes: bytesValue(fromHex("574b741e 0300000000000000 07000000 07000000 2f6f2f70617274 2f6f2f2e746d70")),
  strings: ["/o/part/o/.tmp"],
};
const bucket = { bucket: "día=1", path: "/o", inProgressSince: 5n };
const upgradedBucket = { format: FILE_BUCKETS[0], value: { ...bucket, inProgressFile: { path: null, recoverable } } };

/** By position: the collectors of 1.18, 1.20 and 2.2, the global committers of the same, and Sink V1's. */
const [UNKNOWN, FILES, OLD_FILES] = [UNKNOWN_COMMITTABLE, ...FILE_COMMITTABLES].map(committerFormats);
const text = { bytes: bytesValue(fromHex("05000000 68656c6c6f")), strings: ["hello"] };

function checkpoints(
  checkpoint: bigint,
  committable: Value,
  counts: ValueObject = {},
  progress: ValueObject = {},
): Value {
  const requests = [{ committable, retries: 0, state: "received", ...progress }];
  return [{ checkpoint, parallelism: 1, writers: [{ writer: 0, requests, drained: 0, failed: 0, ...counts }] }];
}

const position = { ts_sec: "0", file: "binlog.000002", pos: "157", kind: "SPECIFIC", row: "0", event: "0" };
/** Java's null, as an object stream. */
const NO_BOUND = "aced000570";
const chunk = { table: "`shop`.`orders`", id: "shop.orders:0", start: NO_BOUND, end: NO_BOUND };
const snapshotSplit = {
  snapshot: { ...chunk, keyType: "ROW<`id` INT NOT NULL>", highWatermark: position, schemas: [] },
};

export const SAMPLES: Sample[] = [
  { name: "a bounded Kafka split", by: "kafka-split", format: KAFKA_SPLIT, value: kafkaSplit },
  {
    name: "a Kafka enumerator of version 0",
    by: "kafka-enumerator",
    format: KAFKA_ENUMERATORS[0],
    value: { version: 0, readers: [{ subtask: 1, splits: [kafkaSplit] }] },
    upgraded: assigned,
  },
  {
    name: "a Kafka enumerator with a partition to assign",
    by: "kafka-enumerator",
    format: KAFKA_ENUMERATORS[2],
    value: { version: 2, partitions: [{ ...orders, status: "unassigned" }], initialDiscoveryFinished: false },
  },
  { name: "a file split that is partly read", by: "file-split", format: FILE_SPLIT, value: fileSplit },
  {
    name: "a file enumerator",
    by: "file-enumerator",
    format: FILE_ENUMERATOR,
    value: { splits: [fileSplit], processedPaths: ["s3://bucket/ü", "file:/a"] },
  },
  {
    name: "a bucket of Flink 1.14",
    by: "file-bucket",
    format: FILE_BUCKETS[1],
    value: { ...bucket, inProgressFile: { recoverable } },
    upgraded: upgradedBucket,
  },
  {
    name: "a StreamingFileSink's bucket of Flink 1.14",
    by: "file-bucket",
    format: FILE_BUCKETS[3],
    value: { ...bucket, inProgressFile: { recoverable }, pending: [{ checkpoint: 4n, files: [{ recoverable }] }] },
    upgraded: upgradedBucket,
  },
  {
    name: "files to delete",
    by: "file-committer",
    format: FILES[1],
    value: {
      checkpoints: checkpoints(9n, {
        bucket: "a",
        pendingFile: null,
        inProgressFileToDelete: { path: "/o/part", recoverable },
        compactedFileToDelete: "/o/small",
      }),
    },
  },
  {
    name: "a file committer of Flink 1.14",
    by: "file-committer",
    format: OLD_FILES[6],
    value: { committables: [{ pendingFile: { recoverable }, inProgressFileToDelete: null }] },
    upgraded: {
      format: FILES[1],
      value: {
        checkpoints: checkpoints(1n, {
          bucket: "",
          pendingFile: { path: null, size: -1n, recoverable },
          inProgressFileToDelete: null,
          compactedFileToDelete: null,
        }),
      },
    },
  },
  {
    name: "a committer that retries",
    by: "committer",
    format: UNKNOWN[1],
    value: {
      checkpoints: checkpoints(9n, { version: 1, ...text }, { drained: 2, failed: 1 }, { retries: 3, state: "retry" }),
    },
  },
  {
    name: "a committer of Sink V1",
    by: "committer",
    format: UNKNOWN[6],
    value: { version: 1, committables: [text] },
    upgraded: { format: UNKNOWN[1], value: { checkpoints: checkpoints(1n, { version: 1, ...text }) } },
  },
  {
    name: "a global committer",
    by: "global-committer",
    format: UNKNOWN[4],
    value: { global: { version: 1, committables: [text] }, checkpoints: checkpoints(9n, { version: 1, ...text }) },
  },
  { name: "a MySQL chunk", by: "mysql-split", format: MYSQL_SPLIT, value: snapshotSplit },
  {
    name: "a MySQL enumerator of the binlog alone",
    by: "mysql-enumerator",
    format: MYSQL_ENUMERATOR,
    value: { binlog: { binlogAssigned: true } },
  },
  {
    name: "a MySQL enumerator that is splitting a table",
    by: "mysql-enumerator",
    format: MYSQL_ENUMERATOR,
    value: {
      snapshot: {
        processedTables: ['"shop"."users"'],
        remainingSplits: [{ snapshot: { ...snapshotSplit.snapshot, highWatermark: null } }],
        assignedSplits: [],
        finishedSplits: [{ id: "shop.users:0", highWatermark: position }],
        status: 0,
        remainingTables: ['"shop"."items"'],
        caseSensitive: true,
        schemas: [],
        splitting: {
          table: '"shop"."orders"',
          // An Object[] that holds the string "k".
          nextChunkStart:
            "aced0005757200135b4c6a6176612e6c616e672e4f626a6563743b90ce589f1073296c0200007870000000017400016b",
          nextChunkId: 1,
        },
      },
    },
  },
];
