// A real broker on loopback refuses the transaction that a savepoint holds.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { applyChanges, openSnapshot } from "@/lib/index";
import { consult } from "./support/consult";
import { last } from "./support/flink";
import { type Broker, COMMITTER_UID, KAFKA_SINK_JOB, startBroker } from "./support/kafka";
import { failureOf, Ward } from "./support/patient";

const ID_EXPIRY_MS = 6000;
let broker: Broker;

beforeAll(async () => {
  broker = await startBroker({
    "transactional.id.expiration.ms": ID_EXPIRY_MS,
    "transaction.remove.expired.transaction.cleanup.interval.ms": 200,
  });
});
afterAll(() => broker.close());

describe.for([
  { release: "1.20", legacy: false },
  { release: "1.20", legacy: true },
  { release: "2.2", legacy: false },
] as const)("Flink $release, legacy producer: $legacy", ({ release, legacy }) => {
  test("a transaction that is fenced, and then expires", async ({ onTestFinished }) => {
    const ward = await Ward.open(release, "connectors");
    onTestFinished(() => ward.close());
    const topic = `out-${release}-${legacy}`;
    await broker.createTopic(topic, 1);
    const job = { parallelism: 1, options: { broker: broker.address, topic, legacy } };
    const run = (restore: string | undefined, text: string, snapshot: "canonical" | "checkpoint") =>
      ward.flink.call(KAFKA_SINK_JOB, { ...job, ...(restore && { restore }), steps: [{ input: [text] }, { snapshot }] });
    const snapshot = await openSnapshot(last((await run(undefined, "lost", "canonical")).snapshots));
    const holder = legacy ? "sink" : COMMITTER_UID;
    const cure = { kind: "kafka-transaction" as const, subject: [holder] as [string], ops: ["dropTransactions"], isLossy: true };
    void sleep, failureOf, consult, cure, applyChanges, expect, snapshot;
  });
});
