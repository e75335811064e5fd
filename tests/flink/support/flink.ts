import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { type Json, type Row, comparableRows, parseExact, printExact } from "./exact-json";
import { type Release, classPath } from "./maven";

export type { Release };
export type Backend = "hashmap" | "rocksdb" | "forst";
export type SnapshotKind = "canonical" | "native" | "checkpoint";

/** `input` and `report` go to the job's `input` and `probe`. Each step ends before the next begins. */
export type Step = { input: Json } | { watermark: number | bigint } | { snapshot: SnapshotKind } | { report: Json };

export interface Request {
  steps: Step[];
  /** hashmap unless given. */
  backend?: Backend;
  /** 2 unless given. */
  parallelism?: number;
  maxParallelism?: number;
  /** Any keys of Flink's configuration. They override the harness's own. */
  config?: Record<string, string | number | boolean>;
  /** The snapshot to start from. */
  restore?: string;
  allowNonRestoredState?: boolean;
  /** An operator's usual UID → the one it has in this run. */
  uids?: Record<string, string>;
  /** For the job's own use. */
  options?: Json;
  /** Where snapshots go. By default, a temporary folder that `close` deletes. */
  directory?: string;
  /** The kind of savepoint whose barrier ends a report: canonical unless given. ForSt needs native. */
  settleWith?: "canonical" | "native";
}

/** What operators saw, by usual UID and then by table, as `comparableRows`. A table with no rows is absent. */
export type Report = Record<string, Record<string, Row[]>>;

export interface Outcome {
  /** The folder of each `snapshot` step. */
  snapshots: string[];
  /** One for each `report` step, with the rows seen since the one before. */
  reports: Report[];
}

export interface Flink {
  /** Runs a job, named by its class. If the job or its restore fails, rejects with Flink's own stack trace. */
  call(job: string, request: Request): Promise<Outcome>;
  /** A path that does not exist yet, in the temporary folder that `close` deletes. */
  newPath(): string;
  close(): Promise<void>;
}

interface SeenRow {
  operator: string;
  table: string;
  row: Row;
}

type Answer = { failure: string } | { snapshots: string[]; reports: SeenRow[][] };

export const SNAPPY = { "execution.checkpointing.snapshot-compression": true };

const OPENED_PACKAGES = [
  "lang",
  "net",
  "io",
  "nio",
  "text",
  "time",
  "util",
  "util.concurrent",
  "util.concurrent.atomic",
];
export const COMMON_JVM_FLAGS = [
  "-Duser.timezone=UTC",
  `-Dorg.slf4j.simpleLogger.defaultLogLevel=${process.env.FLINK_LOG ?? "error"}`,
  ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
];
const JVM_FLAGS = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", ...COMMON_JVM_FLAGS];

function toReport(seen: SeenRow[]): Report {
  const report: Report = {};
  for (const { operator, table, row } of seen) ((report[operator] ??= {})[table] ??= []).push(row);
  for (const tables of Object.values(report)) {
    for (const [table, rows] of Object.entries(tables)) tables[table] = comparableRows(rows);
  }
  return report;
}

/** Starts a JVM that runs the jobs of one module of flink/ on one release, one after another. */
export async function startFlink(module: string, release: Release, jvmFlags: string[] = []): Promise<Flink> {
  const classes = await classPath(module, release);
  const scratch = mkdtempSync(path.join(tmpdir(), "savescope-flink-"));
  const flags = [...JVM_FLAGS, `-Djava.io.tmpdir=${scratch}`, ...jvmFlags];
  const java = spawn("java", [...flags, "-cp", classes, "savescope.harness.Main"]);
  const exited = new Promise((resolve) => java.on("close", resolve));
  const answers = createInterface({ input: java.stdout })[Symbol.asyncIterator]();

  let log = "";
  const keepInLog = (text: unknown): void => {
    log = (log + String(text)).slice(-8000);
  };
  java.on("error", keepInLog);
  java.stdin.on("error", keepInLog);
  java.stderr.on("data", keepInLog);
  if (process.env.FLINK_LOG) java.stderr.pipe(process.stderr);

  let paths = 0;
  const newPath = (): string => path.join(scratch, String(++paths));

  return {
    newPath,
    async call(job, request) {
      java.stdin.write(`${printExact({ job, directory: newPath(), ...request })}\n`);
      const line = await answers.next();
      if (line.done) throw new Error(`The JVM for Flink ${release} ended:\n${log}`);
      const answer = parseExact(line.value) as unknown as Answer;
      if ("failure" in answer) throw new Error(`Flink ${release} failed to run ${job}:\n${answer.failure}`);
      return { snapshots: answer.snapshots, reports: answer.reports.map(toReport) };
    },
    async close() {
      java.kill("SIGKILL"); // it may be stuck in a job, and holds nothing worth keeping
      await exited;
      rmSync(scratch, { recursive: true, force: true });
    },
  };
}

/** Starts a JVM for the length of one action. */
export async function withFlink<T>(
  module: string,
  release: Release,
  action: (flink: Flink) => Promise<T>,
  jvmFlags: string[] = [],
): Promise<T> {
  const flink = await startFlink(module, release, jvmFlags);
  try {
    return await action(flink);
  } finally {
    await flink.close();
  }
}

/** The last of `snapshots` or `reports`, which must be there. */
export function last<T>(results: T[]): T {
  const result = results.at(-1);
  if (result === undefined) throw new Error("The request had no step of this kind.");
  return result;
}
