// The writes that the crash tests interrupt, on disk and in S3.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { openSnapshot, type Storage } from "@/lib/index";
import { EXAMPLE, exported, FIXTURES } from "../support/snapshots";

const CLI = join(import.meta.dirname, "../../bin/savescope.js");
export const POINTS = 200;

export const WRITES = [
  {
    name: "an edit and a remap",
    source: EXAMPLE,
    threads: 0,
    changes: [
      { op: "set", operator: "accounts", key: 1039, state: "balance", path: ["cents"], value: 0 },
      { op: "renameOperator", operator: "fraud-check", uid: "risk" },
    ],
  },
  {
    name: "a new max parallelism, on threads",
    source: EXAMPLE,
    threads: 2,
    changes: [{ op: "setMaxParallelism", operator: "*", value: 720 }],
  },
  {
    name: "a delete of timers, on threads",
    source: EXAMPLE,
    threads: 2,
    changes: [{ op: "deleteTimers", operator: "accounts", before: "2026-01-16T00:00:00Z" }],
  },
  {
    name: "a conversion of a checkpoint",
    source: join(FIXTURES, "snapshots/1.20-rocksdb-rescaled/job"),
    threads: 0,
    changes: [],
  },
];

export type Write = (typeof WRITES)[number];

export function changeSetFile({ changes }: Write, folder: string) {
  const file = join(folder, "changes.json");
  writeFileSync(file, JSON.stringify({ version: 1, changes }));
  return file;
}

export function startWriter(write: Write, file: string, from: string, to: string, environment: NodeJS.ProcessEnv) {
  const env = { ...environment, SAVESCOPE_THREADS: String(write.threads) };
  const child = spawn(process.execPath, [CLI, "apply", file, "--from", from, "--to", to], { env, stdio: "pipe" });
  child.stdout.resume();
  const ended = Promise.all([once(child, "exit"), text(child.stderr)]).then(([[status, signal], stderr]) => ({
    status: status as number | null,
    signal: signal as string | null,
    stderr,
  }));
  return { child, ended };
}

/** Every table as text. */
export async function contentOf(location: string, storage?: Storage) {
  const snapshot = await openSnapshot(location, { storage });
  const tables: Record<string, string> = {};
  for (const operator of snapshot.operators) {
    for (const { table } of await snapshot.catalog(operator))
      tables[`${operator.state.hash} ${table.outline.name}`] = await exported(table, "jsonl");
  }
  return tables;
}
