// Two ways for a real broker to refuse the transaction that a savepoint holds.
import { setTimeout as sleep } from "node:timers/promises";
import { listConnectors, openSnapshot } from "@/lib/index";
import type { Cure } from "./cures";
import { type Request, last } from "./flink";
import { type Broker, COMMITTER_UID, KAFKA_SINK_JOB, startBroker } from "./kafka";
import { failureOf, type Ward } from "./patient";

const ID_EXPIRY_MS = 5000;
const CLEAN_UP_MS = 200;

export type Refusal = "fenced" | "expired";

export function startBrokerFor(refusal: Refusal): Promise<Broker> {
  const forgetful = {
    "transactional.id.expiration.ms": ID_EXPIRY_MS,
    "transaction.remove.expired.transaction.cleanup.interval.ms": CLEAN_UP_MS,
  };
  return startBroker(refusal === "expired" ? forgetful : {});
}

export function sinkCure(legacy: boolean): Cure {
  const subject: Cure["subject"] = [legacy ? "sink" : COMMITTER_UID];
  return { kind: "kafka-transaction", subject, ops: ["dropTransactions"], isLossy: true };
}

export class Sink {
  constructor(
    private readonly ward: Ward,
    private readonly broker: Broker,
    readonly topic: string,
    private readonly legacy: boolean,
  ) {}

  run(request: Request) {
    const options = { broker: this.broker.address, topic: this.topic, legacy: this.legacy };
    return this.ward.flink.call(KAFKA_SINK_JOB, { parallelism: 1, options, ...request });
  }

  /** A savepoint whose pending transaction holds one record. */
  async savepoint(record: string): Promise<string> {
    await this.broker.createTopic(this.topic, 1);
    return last((await this.run({ steps: [{ input: [record] }, { snapshot: "canonical" }] })).snapshots);
  }

  /** The same, once Kafka has aborted the transaction. */
  async abortedSavepoint(): Promise<string> {
    const savepoint = await this.savepoint("lost");
    const items = (await listConnectors(await openSnapshot(savepoint))).flatMap((connector) => connector.items);
    for (const id of new Set(items.map((item) => item.id))) await this.broker.fence(id);
    return savepoint;
  }

  /** Flink fails on an ID that has expired. A fenced one it only logs. */
  async errorOn(restore: string, refusal: Refusal): Promise<string> {
    if (refusal === "fenced") return this.ward.logOf(() => this.run({ restore, steps: [] }));
    await sleep(ID_EXPIRY_MS + 5 * CLEAN_UP_MS);
    return failureOf(this.run({ restore, steps: [{ snapshot: "checkpoint" }] }));
  }
}
