// What the tests of this suite share. Importing it points this process's AWS settings at the test server.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { inject, onTestFinished } from "vitest";
import { openSnapshot } from "@/lib/index";
import { createStorage, type StorageOptions } from "@/lib/storage/create-storage";
import type { Storage } from "@/lib/storage/storage";
import { Buckets, s3Environment } from "./buckets";
import { Proxy } from "./proxy";

export const EXAMPLE = "examples/payments";
export const endpoint = inject("s3Endpoint");

const environment = s3Environment(endpoint);
for (const name of Object.keys(process.env)) if (!(name in environment)) Reflect.deleteProperty(process.env, name);
Object.assign(process.env, environment);

export const buckets = new Buckets(endpoint);

/** A storage with an empty cache and short pauses, behind a proxy of its own. */
export async function behindProxy({ s3 = {}, ...options }: StorageOptions = {}) {
  const proxy = await new Proxy(endpoint).start();
  onTestFinished(() => proxy.stop());
  const warnings: string[] = [];
  const tuning = { firstPauseMs: 2, stallMs: 120_000, ...s3.tuning };
  const storage = createStorage({
    ...options,
    s3: { ...s3, endpoint: proxy.endpoint, tuning },
    onWarning: (sentence) => warnings.push(sentence),
  });
  return { proxy, storage, warnings };
}

export function scratchFolder(): string {
  const folder = mkdtempSync(path.join(tmpdir(), "savescope-s3-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function savescope(args: string[], env = environment) {
  return new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, ["bin/savescope.js", ...args], { env, maxBuffer: Infinity }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** Every row of every table, by operator and table. */
export async function allRows(location: string, storage?: Storage): Promise<Record<string, string[]>> {
  const snapshot = await openSnapshot(location, { storage });
  const tables: Record<string, string[]> = {};
  for (const operator of snapshot.operators) {
    for (const { table } of await snapshot.catalog(operator)) {
      let text = "";
      for await (const piece of table.export("jsonl", {})) text += piece;
      tables[`${operator.state.hash} ${table.outline.name}`] = text.split("\n").sort();
    }
  }
  return tables;
}
