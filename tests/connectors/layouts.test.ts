import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { bytesValue } from "@/lib/codecs/binary";
import { encode } from "@/lib/codecs/whole";
import { anyVersioned } from "@/lib/connectors/blob";
import { provenValue } from "@/lib/connectors/format";
import { KAFKA_ENUMERATORS, KAFKA_SPLIT } from "@/lib/connectors/kafka/source";
import { stringsIn } from "@/lib/connectors/strings";
import { listConnectors, verifySnapshot } from "@/lib/index";
import { formatJson, parseJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "../support/hex";
import { SAMPLES } from "./samples";
import { COMMITTER, edited, fixturePath, open, plan, rowsOf } from "./support";

const SPLIT = "0001 74 00000002 0000000000000009 8000000000000000";
const split = { topic: "t", partition: 2, offset: 9n, stoppingOffset: null };

test.for([
  { name: "a split", format: KAFKA_SPLIT, bytes: `00000000 00000017 ${SPLIT}`, value: split },
  {
    name: "version 1",
    format: KAFKA_ENUMERATORS[1],
    bytes: "00000001 00000001 0000000b 00000001 0001 74 00000002",
    value: { version: 1, partitions: [{ topic: "t", partition: 2 }] },
  },
  {
    name: "version 3",
    format: KAFKA_ENUMERATORS[3],
    bytes: `00000001 00000003 00000028 00000001 00000000 00000017 ${SPLIT} 00000001 01`,
    value: { version: 3, partitions: [{ ...split, status: "unassigned" }], initialDiscoveryFinished: true },
  },
])("Kafka: $name", ({ format, bytes, value }) => {
  expect(provenValue(format.codec, fromHex(bytes))).toEqual(value);
  expect(toHex(encode(format.codec, value))).toBe(toHex(fromHex(bytes)));
});

test.for([
  ["a byte too many", `00000000 00000018 ${SPLIT} 00`],
  ["another version", `00000001 00000017 ${SPLIT}`],
  ["a name that no topic has", `00000000 00000017 ${SPLIT.replace("74", "2f")}`],
  ["an offset that Kafka refuses", `00000000 00000017 ${SPLIT.replace("0000000000000009", "fffffffffffffff0")}`],
  ["text in a form that Java does not write", `00000000 00000018 ${SPLIT.replace("0001 74", "0002 c1b4")}`],
])("it is no Kafka split with %s", ([, bytes]) => {
  expect(provenValue(KAFKA_SPLIT.codec, fromHex(bytes))).toBeUndefined();
  expect(provenValue(anyVersioned, fromHex(bytes))).toBeDefined();
});

test.for(SAMPLES)("$name reads back, and damage to it never throws", ({ format: { codec }, value }) => {
  const bytes = encode(codec, value);
  expect(provenValue(codec, bytes)).toEqual(value);
  for (let at = 0; at < bytes.length; at += 3) {
    expect(provenValue(codec, bytes.subarray(0, at))).toBeUndefined();
    expect(provenValue(codec, bytes.with(at, bytes[at] ^ 0x81))).not.toEqual(value);
  }
});

test.for([
  ["0002 6575 00000003", ["eu"]],
  [`002a ${"61".repeat(42)} 62626262`, ["a".repeat(42), "bbbb"]],
  ["0005 636166c3a9", ["café"]],
  ["06000000 6f7264657273 ff 616263 00", ["orders"]],
  ["00000001 0000000000000000", []],
] as const)("the strings in %s", ([bytes, strings]) => {
  expect(stringsIn(fromHex(bytes))).toEqual(strings);
});

test("each fixture is known for what it is", async () => {
  const summaries: Record<string, string[]> = {};
  for (const name of readdirSync(fixturePath(""))) {
    const connectors = await listConnectors(await open(name));
    expect(connectors.flatMap(({ blobs, warnings }) => [...blobs, ...warnings])).toEqual([]);
    summaries[name] = connectors.map(({ summary }) => summary).sort();
  }
  expect(summaries).toEqual({
    "kafka-source": ["Kafka source, topics orders, refunds"],
    "legacy-kafka-source": ["Kafka source (legacy), topics orders, refunds"],
    "kafka-sink": ['Kafka sink writer, transactional ID prefix "invoices"', "Kafka sink, 2 pending transactions"],
    "legacy-kafka-sink": ["Kafka sink, 2 pending transactions"],
    "file-source": ["File source, 3 splits, 3 processed paths"],
    "file-sink": ["File sink, 2 buckets", "File sink, 2 pending files"],
    "legacy-file-sink": ["File sink, 2 buckets, 2 pending files"],
    "iceberg-sink": ["Iceberg sink, 2 pending committables"],
    "legacy-iceberg-sink": ["Iceberg sink, 2 pending committables"],
    "mysql-cdc": [expect.stringMatching(/^MySQL CDC source, at binlog\.\d+:\d+$/)],
  });
  expect(await listConnectors(await open("../../../examples/payments"))).toEqual([]);
});

describe("setEntries", () => {
  test.for(readdirSync(fixturePath("")))("writes the stored bytes of %s from its exported rows alone", async (name) => {
    const source = await open(name);
    const lists = (await source.outline()).operators.flatMap(({ hash: operator, tables }) =>
      tables.flatMap(({ state }) => (state === undefined ? [] : { operator, state })),
    );
    const changes = [];
    for (const list of lists) {
      const entries = parseJson(formatJson(await rowsOf(source, list.operator, list.state)));
      changes.push({ op: "setEntries", ...list, entries: [] }, { op: "setEntries", ...list, entries });
    }
    const result = await edited(source, ...changes);
    for (const { operator, state } of lists) {
      const [before, after] = await Promise.all(
        [source, result].map(async (snapshot) => {
          const { sources } = await snapshot.operator(operator).operatorStates();
          return (await Promise.all([...sources.values()].map((each) => each.elements(state)))).flat().map(toHex);
        }),
      );
      expect(after).toEqual(before);
    }
    expect((await verifySnapshot(result)).faults).toEqual([]);
  });

  const splits = (...values: Value[]) => ({
    op: "setEntries",
    operator: "source",
    state: "SourceReaderState",
    entries: values.map((value) => ({ subtask: 0, value })),
  });

  test("takes plain bytes too", async () => {
    const result = await edited("kafka-source", splits(bytesValue(fromHex(`00000000 00000017 ${SPLIT}`))));
    expect(await rowsOf(result, "source", "SourceReaderState")).toEqual([{ subtask: 0, value: split }]);
    expect((await listConnectors(result))[0].warnings).toEqual([
      expect.stringMatching(/no reader holds them.*"orders-0"/),
      expect.stringMatching(/a second time: "t-2"/),
    ]);
  });

  test("one entry of another layout makes all of them plain versioned bytes, whose strings cannot be edited", async () => {
    const result = await edited("kafka-source", splits(split, bytesValue(fromHex("00000007 00000004 0002 6575"))));
    const [, { value }] = await rowsOf(result, "source", "SourceReaderState");
    expect(value).toEqual({ version: 7, bytes: bytesValue(fromHex("0002 6575")), strings: ["eu"] });
    expect(await listConnectors(result)).toMatchObject([{ kind: "other", partitions: [], blobs: { length: 3 } }]);
    await expect(plan(result, splits({ ...(value as object), strings: ["us"] }))).rejects.toThrow(
      "only shows what is in",
    );
    await expect(plan(result, { op: "removeKafkaTopic", operator: "source", topic: "t" })).rejects.toThrow(
      "no state of a Kafka source",
    );
  });

  test("refuses an offset that Kafka's connector would", async () => {
    await expect(plan("kafka-source", splits({ ...split, offset: -4 }))).rejects.toThrow("entries[0].value.offset");
  });

  test("keeps a committer's count of its requests true", async () => {
    const state = "streaming_committer_raw_states";
    const [row] = await rowsOf("kafka-sink", COMMITTER, state);
    (row.value as { checkpoints: { writers: { requests: Value[] }[] }[] }).checkpoints[0].writers[0].requests = [];
    const byHand = await edited("kafka-sink", { op: "setEntries", operator: COMMITTER, state, entries: [row] });
    const bytes = await (await byHand.table(COMMITTER, state)).storedBytes("0:0", "value", 1000);
    // The writer's part: 20 bytes of writer 0, version 0, no requests, a count of 0 and none failed.
    expect(toHex(bytes)).toContain(toHex(fromHex(`00000014 ${"00000000".repeat(5)}`)));
  });
});
