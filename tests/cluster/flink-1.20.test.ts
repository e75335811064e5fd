// The same jar as on Flink 2.2. The snapshot was written by 2.2, which the cluster's own release need not match.
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blocksOf, ROOT, runInShell } from "../docs/manual";
import { newLocation } from "../s3/support/buckets";
import { buckets, savescope, scratchFolder } from "../s3/support/suite";
import {
  applying,
  expectSameExport,
  expectToOutliveATaskManager,
  FAILING_UPDATE,
  printed,
  throughFlinkRun,
  UPDATE,
  useCluster,
} from "./support/suite";

const site = useCluster("1.20");

test("flink run prints what the command does on one machine", async () => {
  const { status, output } = await throughFlinkRun(site, ["verify", site.source]);
  expect(status, output).toBe(0);
  expect(output).toContain(await printed(["verify", site.source]));
});

test("an export gives the rows of a local one", () => expectSameExport(site, "jsonl"));

test("a failing unit's own error reaches the terminal", async () => {
  const { args } = applying(site.source, [FAILING_UPDATE]);
  const { status, stderr } = await savescope([...args, ...site.flags]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("1039")]);
});

test("the manual's first commands and its program run as they stand", async () => {
  const [folder, bucket] = [scratchFolder(), newLocation()];
  const local = (code: string): string =>
    code
      .replaceAll("s3://state/savepoint-7 ", `${site.source} `)
      .replaceAll('s3://state/savepoint-7"', `${site.source}"`)
      .replace(/s3:\/\/(state|lake)\//g, `${bucket}/`)
      .replaceAll("http://flink:8081", site.cluster.url);
  writeFileSync(join(folder, "changes.json"), JSON.stringify({ version: 1, changes: [UPDATE] }));
  writeFileSync(join(folder, "program.mjs"), local(blocksOf("docs/cluster.md", "js")[0].code));
  copyFileSync(site.jar, join(folder, "savescope-cluster.jar"));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/savescope"));

  const commands = `${local(blocksOf("docs/cluster.md", "sh")[0].code)}"$NODE" program.mjs`;
  await runInShell(commands, folder, { ...process.env, SAVESCOPE_HOME: folder });
  expect(await buckets.names(`${bucket}/savepoint-7-fixed`)).toContain("_metadata");
  expect(await buckets.names(`${bucket}/accounts`)).toContain("_parts.json");
  expect(await buckets.names(`${bucket}/wider`)).toContain("_metadata");
});

test("an import, an update and a new max parallelism outlive a task manager, and real Flink restores them", async () => {
  await expectToOutliveATaskManager(site);
});
