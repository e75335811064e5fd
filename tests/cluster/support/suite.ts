// What the tests of this suite share: a cluster whose two task managers each reach S3 through a proxy of their own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { DuckDBConnection } from "@duckdb/node-api";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import type { Change } from "@/lib/index";
import { last, withFlink } from "../../flink/support/flink";
import type { Release } from "../../flink/support/maven";
import { PAYMENTS_JOB } from "../../flink/support/payments";
import { BUCKETS, newLocation, s3Environment } from "../../s3/support/buckets";
import { Proxy, type Seen } from "../../s3/support/proxy";
import { allRows, buckets, endpoint, EXAMPLE, savescope, scratchFolder } from "../../s3/support/suite";
import { clusterJar, Standalone, until } from "./standalone";

export const UPDATE = {
  op: "update",
  operator: "accounts",
  set: { "balance.cents": "balance.cents * 100 + 1" },
} satisfies Change;
export const FAILING_UPDATE: Change = {
  ...UPDATE,
  set: { "balance.cents": "if(key = 1039, error('no rate for ' || key), 1)" },
};
export const RESIZE: Change = { op: "setMaxParallelism", operator: "*", value: 720 };

export async function importing(): Promise<Change> {
  const file = `${newLocation()}/risks.csv`;
  const rows = Array.from({ length: 3000 }, (_, index) => `new-card-${index},${index / 4},SE\n`);
  await buckets.put(file, `key,risk,last-country\n${rows.join("")}`);
  return { op: "import", operator: "fraud-check", table: "keyed", file };
}

export function isUpload({ operation }: Seen): boolean {
  return operation === "put" || operation === "part";
}

export interface Site {
  cluster: Standalone;
  /** By task manager. */
  proxies: Proxy[];
  /** The example, in S3. */
  source: string;
  jar: string;
  flags: string[];
}

/** It is filled before the first test. */
export function useCluster(release: Release): Site {
  const site = {} as Site;
  beforeAll(async () => {
    site.proxies = [await new Proxy(endpoint).start(), await new Proxy(endpoint).start()];
    const environments = site.proxies.map((proxy) => s3Environment(proxy.endpoint));
    [site.jar, site.source] = await Promise.all([clusterJar(), buckets.uploadFolder(EXAMPLE)]);
    site.cluster = await Standalone.start(release, environments);
    site.flags = ["--cluster", site.cluster.url, "--cluster-jar", site.jar];
  });
  afterEach(() => site.proxies.forEach((proxy) => Object.assign(proxy, { seen: [], rule: () => undefined })));
  afterAll(async () => {
    await site.cluster?.stop();
    site.proxies.forEach((proxy) => proxy.stop());
  });
  return site;
}

/** The arguments that apply these changes, and their new target. */
export function applying(source: string, changes: Change[]): { args: string[]; to: string } {
  const [file, to] = [path.join(scratchFolder(), "changes.json"), newLocation(BUCKETS[1])];
  writeFileSync(file, JSON.stringify({ version: 1, changes }));
  return { args: ["apply", file, "--from", source, "--to", to], to };
}

/** What a command prints, which must succeed. */
export async function printed(args: string[], expected = 0): Promise<string> {
  const { status, stdout, stderr } = await savescope(args);
  expect(status, stderr).toBe(expected);
  return stdout;
}

/** The same rows as a local run gives, every key in its key group, and no file or upload beside those that it names. */
export async function expectAsLocal(written: string, source: string, changes: Change[]): Promise<string> {
  const local = applying(source, changes);
  await printed(local.args);
  expect(await allRows(written)).toEqual(await allRows(local.to));
  expect(await printed(["verify", written])).toBe(await printed(["verify", local.to]));
  const metadata = await buckets.get(`${written}/_metadata`);
  const strays = (await buckets.names(written)).filter((name) => !metadata.includes(name));
  expect(strays).toEqual(["_metadata", "_savescope.json"]);
  expect(await buckets.openUploads(written)).toEqual([]);
  return local.to;
}

/** DuckDB itself reads the Parquet files. */
async function linesOf(files: string[], format: "jsonl" | "parquet"): Promise<string> {
  if (format === "jsonl") return files.map((file) => readFileSync(file, "utf8")).join("");
  const connection = await DuckDBConnection.create();
  try {
    const query = `SELECT row::VARCHAR FROM read_parquet([${files.map((file) => `'${file}'`)}]) AS row`;
    return (await connection.runAndReadAll(query))
      .getRows()
      .map(([row]) => `${row}\n`)
      .join("");
  } finally {
    connection.closeSync();
  }
}

export async function expectSameExport(site: Site, format: "jsonl" | "parquet"): Promise<void> {
  const [to, folder] = [newLocation(BUCKETS[1]), scratchFolder()];
  const command = ["export", site.source, "--operator", "accounts", "--table", "keyed", "--format", format, "--out"];
  expect(await printed([...command, to, ...site.flags])).toContain("Wrote 1,500 rows");
  const names = (await buckets.names(to)).filter((name) => name !== "_parts.json");
  expect(names.length).toBeGreaterThan(4);
  expect(site.proxies.flatMap(({ seen }) => seen.filter(isUpload))).toHaveLength(names.length);
  await buckets.downloadFolder(to, folder);
  await printed([...command, path.join(folder, "local")]);
  const inFolder = (name: string): string => path.join(folder, name);
  expect(await linesOf(names.map(inFolder), format)).toBe(await linesOf([inFolder("local")], format));
}

/** Keeps a task manager in the middle of its work: S3 takes its next upload, and the answer never comes. */
export async function startUntilHeld(site: Site, args: string[]) {
  let held: number | undefined;
  for (const [index, proxy] of site.proxies.entries()) {
    proxy.rule = (request) =>
      isUpload(request) && (held ??= index) === index ? { after: -1, then: "stall" } : undefined;
  }
  const child = spawn(process.execPath, ["bin/savescope.js", ...args, ...site.flags], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const ended = Promise.all([once(child, "exit"), text(child.stderr)]).then(([[status], stderr]) => ({
    status,
    stderr,
  }));
  await until("a task manager uploads", () => held !== undefined || child.exitCode !== null);
  if (held === undefined) expect.fail((await ended).stderr);
  return { child, ended, taskManager: site.cluster.taskManagers[held].process };
}

/** With an import, an update and a new max parallelism. Real Flink restores what the remaining task manager has written. */
export async function expectToOutliveATaskManager(site: Site): Promise<void> {
  const changes = [await importing(), UPDATE, { ...RESIZE, operator: "accounts" }];
  const { args, to } = applying(site.source, changes);
  const { ended, taskManager } = await startUntilHeld(site, args);
  taskManager.kill("SIGKILL");
  const { status, stderr } = await ended;
  expect(status, stderr).toBe(0);
  expect(await site.cluster.taskManagerNames()).toHaveLength(1);
  expect(site.cluster.logs()).toContain("from state RUNNING to RESTARTING");

  const locations = [to, await expectAsLocal(to, site.source, changes)];
  const [ours, local] = await withFlink("basics", "2.2", async (flink) => {
    const reports = [];
    for (const location of locations) {
      const restore = await buckets.downloadFolder(location, flink.newPath());
      const steps = [{ report: { "fraud-check": ["new-card-7"] } }];
      reports.push(last((await flink.call(PAYMENTS_JOB, { restore, parallelism: 3, steps })).reports));
    }
    return reports;
  });
  expect(ours).toEqual(local);
  expect(ours.accounts.keyed).toHaveLength(1500);
  expect(ours.accounts.keyed).toContainEqual(
    expect.objectContaining({ key: 1039, balance: expect.objectContaining({ cents: 9_068_501 }) }),
  );
}

/** Writes a command out, and has the flink command run it. */
export async function throughFlinkRun(site: Site, args: string[]): Promise<{ status: unknown; output: string }> {
  const folder = path.join(scratchFolder(), "job");
  const jar = path.join(folder, "savescope-job.jar");
  expect(await printed([...args, "--cluster-job", folder, "--cluster-jar", site.jar])).toContain(`SLOTS ${jar}`);
  // The change set has gone along.
  if (args[0] === "apply") rmSync(args[1]);
  return site.cluster.flink(["run", "--parallelism", "2", jar], process.env);
}
