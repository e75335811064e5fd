import { cpSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Change, offsetsCsv, openSnapshot } from "@/lib/index";
import { connectorIn, recordsOf, REPORT, SAVEPOINT } from "./support/connectors";
import { type Flink, last, startFlink } from "./support/flink";
import { type Broker, KAFKA_SINK_JOB, KAFKA_SOURCE_JOB, startBroker } from "./support/kafka";
import { rewrite } from "./support/rewrite";

let broker: Broker;
beforeAll(async () => void (broker = await startBroker()));
afterAll(() => broker?.close());

async function firstValue(snapshot: string, operator: string, table: string) {
  return (await (await (await openSnapshot(snapshot)).table(operator, table)).page({ limit: 1 })).rows[0].cells.value;
}

describe.for([
  { release: "1.18", enumerator: 1, ways: [false] },
  { release: "1.20", enumerator: 2, ways: [false, true] },
  { release: "2.2", enumerator: 3, ways: [false] },
] as const)("Flink $release", ({ release, enumerator, ways }) => {
  let flink: Flink;
  beforeAll(async () => void (flink = await startFlink("connectors", release)));
  afterAll(() => flink?.close());

  describe.for(ways.map((legacy) => ({ legacy, suffix: `${release}${legacy ? "-legacy" : ""}` })))(
    "legacy: $legacy",
    ({ legacy, suffix }) => {
      test("a source reads exactly what the edited offsets say", async () => {
        const [orders, refunds] = [`orders-${suffix}`, `refunds-${suffix}`];
        const sent = [0, 1, 2, 3, 4, 5, 6].map((partition) => [0, 1, 2].map((offset) => `${partition}@${offset}`));
        await broker.createTopic(orders, sent.length);
        await broker.createTopic(refunds, 1);
        for (const [partition, values] of sent.entries()) await broker.send(orders, partition, values);
        await broker.send(refunds, 0, ["refund@0"]);
        const group = `group-${suffix}`;
        const options = { broker: broker.address, legacy, group, topics: [orders, refunds] };
        const steps = [{ input: [...sent.flat(), "refund@0"] }, SAVEPOINT];
        const savepoint = last((await flink.call(KAFKA_SOURCE_JOB, { options, steps })).snapshots);

        const { partitions, warnings } = await connectorIn(savepoint, "kafka-source");
        expect(partitions.map(({ topic, partition, offset }) => [topic, partition, offset])).toEqual([
          ...sent.map((_, partition) => [orders, partition, 3n]),
          [refunds, 0, 1n],
        ]);
        expect(warnings).toEqual([]);
        if (!legacy)
          expect(await firstValue(savepoint, "source", "coordinator")).toMatchObject({ version: enumerator });
        expect(await broker.resetOffsets(group, offsetsCsv(partitions).csv)).toEqual({
          ...Object.fromEntries(sent.map((_, partition) => [`${orders}-${partition}`, 3])),
          [`${refunds}-0`]: 1,
        });

        await broker.resetOffsets(group, `${orders},5,1\n`);

        const unedited = flink.newPath();
        cpSync(savepoint, unedited, { recursive: true });
        const operator = "source";
        const restore = await rewrite(flink, savepoint, [
          { op: "setKafkaOffset", operator, topic: orders, partition: 0, offset: 0 },
          { op: "shiftKafkaOffsets", operator, topic: orders, partition: 1, by: -1 },
          { op: "setKafkaOffset", operator, topic: orders, partition: 2, offset: "earliest" },
          { op: "setKafkaOffset", operator, topic: orders, partition: 5, offset: "committed" },
          { op: "setKafkaOffset", operator, topic: orders, partition: 6, offset: "latest" },
          // The job still subscribes to it, and finds it anew only if the enumerator has forgotten it too.
          { op: "removeKafkaPartition", operator, topic: orders, partition: 3 },
          { op: "removeKafkaTopic", operator, topic: refunds },
        ] satisfies Change[]);
        await broker.send(refunds, 0, ["refund@1"]);
        const ends = sent.map((_, partition) => `${partition}@3`);
        for (const [partition, value] of ends.entries()) await broker.send(orders, partition, [value]);
        const next = { options: { ...options, topics: [orders] }, parallelism: 3 };
        const outcome = await flink.call(KAFKA_SOURCE_JOB, {
          ...next,
          restore,
          steps: [{ input: ends.slice(0, 6) }, REPORT, SAVEPOINT],
        });
        expect(recordsOf(last(outcome.reports))).toEqual(
          [...sent[0], "1@2", ...sent[2], ...sent[3], "5@1", "5@2", ...ends.slice(0, 6)].sort(),
        );
        const after = await connectorIn(last(outcome.snapshots), "kafka-source");
        expect(after.partitions.map(({ topic }) => topic)).toEqual(sent.map(() => orders));

        // Without the edit, the job goes on reading a topic that it no longer names.
        const awaited = [...ends, "refund@1"];
        const control = await flink.call(KAFKA_SOURCE_JOB, {
          ...next,
          restore: unedited,
          steps: [{ input: awaited }, REPORT],
        });
        expect(recordsOf(last(control.reports))).toEqual(awaited);
      });

      test("a sink commits the pending transactions that were not dropped", async () => {
        const topic = `out-${suffix}`;
        await broker.createTopic(topic, 1);
        const request = { parallelism: 1, options: { broker: broker.address, legacy, topic } };
        const steps = [{ input: ["dropped"] }, SAVEPOINT, { input: ["kept"] }, SAVEPOINT];
        const savepoint = last((await flink.call(KAFKA_SINK_JOB, { ...request, steps })).snapshots);
        const { hash: operator, items } = await connectorIn(savepoint, "kafka-sink", "transaction");
        expect(items).toHaveLength(2);

        const [dropped, kept] = items.map(({ id }) => id);
        const restore = await rewrite(flink, savepoint, [{ op: "dropTransactions", operator, ids: [dropped] }]);
        if (release === "2.2") {
          const writer = await firstValue(restore, "sink", "writer_raw_states");
          expect(writer).toMatchObject({ precommitted: [{ transactionalId: kept }] });
        }
        await flink.call(KAFKA_SINK_JOB, { ...request, restore, steps: [SAVEPOINT] });
        // Whatever the restore has not committed is aborted now, instead of at its timeout.
        for (const id of [dropped, kept]) await broker.fence(id);
        expect(await broker.committed(topic)).toEqual(["kept"]);
      });
    },
  );
});
