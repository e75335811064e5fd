import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import {
  CHECKPOINT,
  FILE_SINK_JOB,
  FILE_SOURCE_JOB,
  ICEBERG_JOB,
  MYSQL_JOB,
  QUICK_CLOSE,
  SAVEPOINT,
} from "./connectors";
import { NEUTRAL_FOLDER } from "./fixture";
import { type Flink, last, type Request, withFlink } from "./flink";
import { KAFKA_SINK_JOB, KAFKA_SOURCE_JOB, startBroker } from "./kafka";
import { startMySql } from "./mysql";

const FOLDER = path.join(NEUTRAL_FOLDER, "connectors");
const TWO_BATCHES = [{ input: ["one", "two"] }, SAVEPOINT, { input: ["three"] }];

async function make(flink: Flink, name: string, job: string, request: Request): Promise<void> {
  const steps = [...request.steps, SAVEPOINT];
  const { snapshots } = await flink.call(job, {
    parallelism: 1,
    directory: path.join(FOLDER, name),
    ...request,
    steps,
  });
  const fixture = path.join("tests/fixtures/connectors", name);
  rmSync(fixture, { recursive: true, force: true });
  cpSync(last(snapshots), fixture, { recursive: true });
  console.log(fixture);
}

/** Makes tests/fixtures/connectors anew. A connector tells nobody what it holds, so tests go by the input given here. */
export async function makeConnectorFixtures(): Promise<void> {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(`${FOLDER}/in`, { recursive: true });
  for (const name of ["a.csv", "b.csv", "c.csv"]) writeFileSync(`${FOLDER}/in/${name}`, `${name}\n`);
  const [broker, mysql] = [await startBroker(), await startMySql()];
  try {
    const sent = { orders: [5, 3, 0], refunds: [2] };
    const records: string[] = [];
    for (const [topic, counts] of Object.entries(sent)) {
      await broker.createTopic(topic, counts.length);
      for (const [partition, length] of counts.entries()) {
        const values = Array.from({ length }, (_, offset) => `${topic}-${partition}@${offset}`);
        await broker.send(topic, partition, values);
        records.push(...values);
      }
    }
    for (const release of ["2.2", "1.20"] as const) {
      const legacy = release === "1.20";
      const named = (name: string): string => (legacy ? `legacy-${name}` : name);
      await withFlink("connectors", release, async (flink) => {
        const topic = named("invoices");
        await broker.createTopic(topic, 1);
        const options = { legacy, broker: broker.address, topics: Object.keys(sent), topic, folder: `${FOLDER}/out` };
        await make(flink, named("kafka-source"), KAFKA_SOURCE_JOB, {
          options,
          parallelism: 2,
          steps: [{ input: records }],
        });
        await make(flink, named("kafka-sink"), KAFKA_SINK_JOB, { options, steps: TWO_BATCHES });
        await make(flink, named("file-sink"), FILE_SINK_JOB, { options, steps: [{ input: ["a1", "a2", "a3", "b1"] }] });
        if (!legacy) {
          const stalled = { options: { folder: `${FOLDER}/in`, stall: true }, config: QUICK_CLOSE };
          return make(flink, "file-source", FILE_SOURCE_JOB, { ...stalled, steps: [{ input: ["stalled"] }] });
        }
        await make(flink, "iceberg-sink", ICEBERG_JOB, { options: { table: "new" }, steps: TWO_BATCHES });
        await make(flink, "legacy-iceberg-sink", ICEBERG_JOB, {
          options: { table: "old", legacy },
          steps: TWO_BATCHES,
        });
        const steps = [{ input: ["1", "2"] }, CHECKPOINT, { input: 3 }, { input: ["3"] }];
        await make(flink, "mysql-cdc", MYSQL_JOB, { options: { port: mysql.port }, steps });
      });
    }
  } finally {
    await Promise.all([broker.close(), mysql.close()]);
    rmSync(FOLDER, { recursive: true });
  }
}
