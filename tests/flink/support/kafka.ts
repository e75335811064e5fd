import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { classPath } from "./maven";

/** Options: `broker`, `topics`, `group`?, `legacy`?. An input step waits for the records that it lists. */
export const KAFKA_SOURCE_JOB = "savescope.connectors.KafkaSourceJob";
/** Options: `broker`, `topic`, `transactionTimeoutMs`?, `legacy`?. An input step is the strings to write. */
export const KAFKA_SINK_JOB = "savescope.connectors.KafkaSinkJob";
/** Flink derives it from the sink's UID, which is "sink". */
export const COMMITTER_UID = "Sink Committer: sink";

export interface Broker {
  address: string;
  createTopic(name: string, partitions: number): Promise<void>;
  send(topic: string, partition: number, values: string[]): Promise<void>;
  /** The committed records of partition 0, once every transaction in it has ended. */
  committed(topic: string): Promise<string[]>;
  /** Aborts the open transaction of this ID, and fences its producer. */
  fence(transactionalId: string): Promise<void>;
  /** Runs `kafka-consumer-groups --reset-offsets --from-file`, and gives the group's offsets by `topic-partition`. */
  resetOffsets(group: string, csv: string): Promise<Record<string, number>>;
  close(): Promise<void>;
}

/** Starts a real Kafka broker, all of whose listeners are on 127.0.0.1. */
export async function startBroker(settings: Record<string, number> = {}): Promise<Broker> {
  const classes = await classPath("kafka-broker", "2.2");
  const folder = mkdtempSync(path.join(tmpdir(), "savescope-kafka-"));
  const flags = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dorg.slf4j.simpleLogger.defaultLogLevel=error"];
  const overrides = Object.entries(settings).map(([key, value]) => `${key}=${value}`);
  const java = spawn("java", [...flags, "-cp", classes, "savescope.broker.Broker", folder, ...overrides]);
  const exited = new Promise((resolve) => java.on("close", resolve));
  const lines = createInterface({ input: java.stdout })[Symbol.asyncIterator]();
  let log = "";
  java.stderr.on("data", (text) => (log = (log + String(text)).slice(-8000)));

  async function nextLine(): Promise<string> {
    const line = await lines.next();
    if (line.done) throw new Error(`The Kafka broker ended:\n${log}`);
    return line.value;
  }

  async function ask<T>(request: object): Promise<T> {
    java.stdin.write(`${JSON.stringify(request)}\n`);
    const { result, failure } = JSON.parse(await nextLine()) as { result: T; failure?: string };
    if (failure) throw new Error(`Kafka failed to answer ${JSON.stringify(request)}: ${failure}\n${log}`);
    return result;
  }

  return {
    address: await nextLine(),
    createTopic: (name, partitions) => ask({ do: "createTopic", name, partitions }),
    send: (name, partition, values) => ask({ do: "send", name, partition, values }),
    committed: (name) => ask({ do: "committed", name }),
    fence: (name) => ask({ do: "fence", name }),
    resetOffsets(name, csv) {
      const file = path.join(folder, `${name}.csv`);
      writeFileSync(file, csv);
      return ask({ do: "resetOffsets", name, file });
    },
    async close() {
      java.kill("SIGKILL");
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
