import { describe, expect, test } from "vitest";
import { encode } from "@/lib/codecs/whole";
import { KAFKA_ENUMERATORS } from "@/lib/connectors/kafka/source";
import { listConnectors, offsetsCsv, type Snapshot } from "@/lib/index";
import { fromHex } from "../support/hex";
import { COMMITTER, edited, itemIds, open, plan, rowsOf } from "./support";

const operator = "source";
const orders = { operator, topic: "orders" };

async function offsetsIn(snapshot: Snapshot) {
  const [{ partitions }] = await listConnectors(snapshot);
  return Object.fromEntries(partitions.map(({ topic, partition, offset }) => [`${topic}-${partition}`, offset]));
}

async function withCoordinator(data: Uint8Array) {
  const snapshot = await open("kafka-source");
  snapshot.operator(operator).state.coordinator = { kind: "inline", name: "enumerator", data };
  return snapshot;
}

describe.for(["kafka-source", "legacy-kafka-source"])("%s", (name) => {
  test("offsets are set and shifted in order, as the next to read", async () => {
    const result = await edited(
      name,
      { op: "setKafkaOffset", ...orders, offset: "9007199254740993" },
      { op: "setKafkaOffset", ...orders, partition: 1, offset: 1 },
      { op: "shiftKafkaOffsets", operator, by: -1 },
      { op: "setKafkaOffset", ...orders, partition: 2, offset: "latest" },
    );
    expect(await offsetsIn(result)).toEqual({
      "orders-0": 9007199254740992n,
      "orders-1": 0n,
      "orders-2": "latest",
      "refunds-0": 1n,
    });
    expect(offsetsCsv((await listConnectors(result))[0].partitions)).toEqual({
      csv: "orders,0,9007199254740992\norders,1,0\nrefunds,0,1\n",
      warnings: [expect.stringContaining('"orders-2"')],
    });
  });

  test("an edit in one subtask leaves the other's rows in the plan", async () => {
    const { changedRows } = await plan(name, { op: "setKafkaOffset", ...orders, partition: 0, offset: 1 });
    const rows = await changedRows(
      operator,
      name === "kafka-source" ? "SourceReaderState" : "topic-partition-offset-states",
    );
    expect(rows.filter(({ after }) => after)).toHaveLength(4);
  });

  test("a removed topic or partition is gone from readers and enumerator alike", async () => {
    const result = await edited(
      name,
      { op: "removeKafkaTopic", operator, topic: "refunds" },
      { op: "removeKafkaPartition", ...orders, partition: 2 },
    );
    expect(await offsetsIn(result)).toEqual({ "orders-0": 5n, "orders-1": 3n });
    expect((await listConnectors(result))[0].warnings).toEqual([]);
  });

  test.for([
    [{ op: "setKafkaOffset", operator, topic: "order", offset: 1 }, 'Its topics are "orders", "refunds"'],
    [{ op: "setKafkaOffset", ...orders, partition: 3, offset: 1 }, "no partition 3 of orders"],
    [{ op: "setKafkaOffset", ...orders, offset: -1 }, "a whole number from 0 up"],
    [{ op: "setKafkaOffset", ...orders, offset: 1.5 }, "a whole number from 0 up"],
    [{ op: "setKafkaOffset", ...orders, offset: "9223372036854775808" }, "to 9223372036854775807"],
    [{ op: "setKafkaOffset", ...orders, partitions: [0], offset: 1 }, "unknown field"],
    [{ op: "shiftKafkaOffsets", ...orders, partition: 1, by: -4 }, "orders-1 is at 3, which cannot be shifted by -4"],
    [{ op: "shiftKafkaOffsets", operator, partition: 1, by: 1 }, "needs its topic"],
    [{ op: "removeKafkaPartition", ...orders }, 'lacks the field "partition"'],
    [{ op: "dropTransactions", operator }, "no pending transactions"],
    [{ op: "setBinlogPosition", operator, gtids: "x" }, "no state of a MySQL CDC source"],
  ] as const)("refuses %j", async ([change, message]) => {
    await expect(plan(name, change)).rejects.toThrow(message);
  });
});

test("the legacy consumer stores the last offset read, and markers of its own", async () => {
  const result = await edited(
    "legacy-kafka-source",
    { op: "setKafkaOffset", ...orders, partition: 0, offset: 0 },
    { op: "setKafkaOffset", ...orders, partition: 1, offset: "earliest" },
  );
  const values = (await rowsOf(result, operator, "topic-partition-offset-states")).map(({ value }) => value);
  expect(values).toContainEqual({ f0: { topic: "orders", partition: 0 }, f1: -1n });
  expect(values).toContainEqual({ f0: { topic: "orders", partition: 1 }, f1: -915623761775n });
});

test("a marker is not shifted, and a preview says what a move costs", async () => {
  await expect(plan("kafka-source", { op: "shiftKafkaOffsets", ...orders, by: 1 })).rejects.toThrow("is at earliest");
  expect((await plan("kafka-source", { op: "setKafkaOffset", ...orders, offset: 4 })).previews).toMatchObject([
    {
      before: { "orders-0": 5n, "orders-1": 3n, "orders-2": "earliest" },
      after: { "orders-0": 4n, "orders-1": 4n, "orders-2": 4n },
      warnings: [expect.stringContaining("up to 1 record again"), "The job skips up to 1 record."],
    },
  ]);
});

test("a partition that only the enumerator has is moved if it waits with an offset, and else refused", async () => {
  const waiting = { topic: "new", offset: 7n, stoppingOffset: null };
  const partitions = [
    { ...waiting, partition: 0, status: "unassigned" },
    { ...waiting, partition: 1, status: "assigned" },
    { ...waiting, partition: 2, status: "unassigned", offset: null },
  ];
  const state = { version: 3, partitions, initialDiscoveryFinished: true };
  const source = await withCoordinator(encode(KAFKA_ENUMERATORS[3].codec, state));
  const shift = { op: "shiftKafkaOffsets", operator, topic: "new", by: 2 };
  expect(await offsetsIn(await edited(source, shift))).toMatchObject({ "new-0": 9n, "new-1": null, "new-2": null });
  await expect(plan(source, { ...shift, partition: 1 })).rejects.toThrow("no reader holds partition 1 of new");
});

test("an enumerator of version 0 loses a removed topic too", async () => {
  const splits = ["orders", "refunds"].map((topic) => ({ topic, partition: 0, offset: -2n, stoppingOffset: null }));
  const source = await withCoordinator(
    encode(KAFKA_ENUMERATORS[0].codec, { version: 0, readers: [{ subtask: 1, splits }] }),
  );
  const result = await edited(source, { op: "removeKafkaTopic", operator, topic: "refunds" });
  expect(await rowsOf(result, operator, "coordinator")).toEqual([
    { value: { version: 0, readers: [{ subtask: 1, splits: [splits[0]] }] } },
  ]);
});

test.for(["00000001 00000009 00000001 00", "ff"])(
  "nothing is removed beside the unknown enumerator %s",
  async (bytes) => {
    const source = await withCoordinator(fromHex(bytes));
    await expect(plan(source, { op: "removeKafkaTopic", ...orders })).rejects.toThrow("cannot be kept in step");
    const { previews } = await plan(source, { op: "setKafkaOffset", ...orders, offset: "latest" });
    expect(previews[0].warnings).toEqual([expect.stringContaining("unknown layout")]);
  },
);

test.for([
  ["kafka-sink", COMMITTER, "transaction", "dropTransactions"],
  ["legacy-kafka-sink", "sink", "transaction", "dropTransactions"],
  ["file-source", "source", "split", "dropSplits"],
  ["file-source", "source", "processed-path", "dropProcessedPaths"],
  ["file-sink", "sink", "bucket", "dropBuckets"],
  ["file-sink", COMMITTER, "pending-file", "dropPendingFiles"],
  ["legacy-file-sink", "sink", "pending-file", "dropPendingFiles"],
  ["legacy-iceberg-sink", "iceberg-committer", "committable", "dropCommittables"],
])("%s: %s drops a chosen %s, or all", async ([name, operator, kind, op]) => {
  const [first, ...others] = await itemIds(name, kind);
  expect(others).not.toEqual([]);
  expect(await itemIds(await edited(name, { op, operator, ids: [first] }), kind)).toEqual(others);
  expect(await itemIds(await edited(name, { op, operator }), kind)).toEqual([]);
  await expect(plan(name, { op, operator, ids: [first, "other"] })).rejects.toThrow('"other"');
  await expect(plan(name, { op, operator, ids: [] })).rejects.toThrow("ids");
});

test("a dropped transaction is forgotten by its writer, which is another operator", async () => {
  const result = await edited("kafka-sink", { op: "dropTransactions", operator: COMMITTER, ids: ["invoices-0-1"] });
  expect(await rowsOf(result, "sink", "writer_raw_states")).toMatchObject([
    { value: { precommitted: [{ transactionalId: "invoices-0-2" }] } },
  ]);
  await expect(plan("kafka-sink", { op: "dropTransactions", operator: "sink" })).rejects.toThrow("Sink Committer: ");
});

test("a transactional ID that another sink has pending too stays with the writers", async () => {
  const result = await edited(
    "kafka-sink",
    { op: "copyOperator", operator: COMMITTER, uid: "other" },
    { op: "dropTransactions", operator: "other" },
  );
  expect(await rowsOf(result, "sink", "writer_raw_states")).toEqual(
    await rowsOf("kafka-sink", "sink", "writer_raw_states"),
  );
});

test("dropping a StreamingFileSink's buckets keeps the finished files that wait in them", async () => {
  const result = await edited("legacy-file-sink", { op: "dropBuckets", operator: "sink" });
  expect(await itemIds(result, "pending-file")).toEqual(await itemIds("legacy-file-sink", "pending-file"));
  expect(await itemIds(result, "bucket")).toEqual([]);
});

test("an Iceberg committable tells what it would add", async () => {
  const [{ items }] = await listConnectors(await open("iceberg-sink"));
  expect(items.map(({ details }) => details)).toEqual(
    [2n, 1n].map((rows) => ({ rows, dataFiles: 1n, deleteFiles: 0n, manifest: expect.stringMatching(/\.avro$/) })),
  );
});

describe("setBinlogPosition", () => {
  const op = "setBinlogPosition";
  const server = "3e11fa47-71ca-11e1-9e33-c80aa9429562";
  const fresh = { kind: "SPECIFIC", ts_sec: "0", row: "0", event: "0" };

  test.for([
    [
      { file: "binlog.000007", position: 4 },
      { file: "binlog.000007", pos: "4" },
    ],
    [{ gtids: ` ${server.toUpperCase()}:1-5:9\n` }, { file: "", pos: "0", gtids: `${server}:1-5:9` }],
  ])("%j leaves nothing of the old position", async ([given, stored]) => {
    const [{ binlog }] = await listConnectors(await edited("mysql-cdc", { op, operator, ...given }));
    expect(binlog?.stored).toEqual({ ...fresh, ...stored });
  });

  test.for([
    [{}, "not a whole binlog position"],
    [{ file: "binlog.000007" }, "not a whole binlog position"],
    [{ file: "binlog", position: 4 }, "a binlog file such as"],
    [{ file: "binlog.000007", position: 0 }, "from 4 up"],
    [{ gtids: "" }, "a GTID set"],
    [{ gtids: `${server}:5-1` }, "a GTID set"],
    [{ gtids: `${server}:1,${server}:3` }, "a GTID set"],
  ] as const)("refuses %j", async ([given, message]) => {
    await expect(plan("mysql-cdc", { op, operator, ...given })).rejects.toThrow(message);
  });
});
