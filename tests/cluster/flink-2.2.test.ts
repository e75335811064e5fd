import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { connectCluster, openSnapshot, verifySnapshot } from "@/lib/index";
import { KEYS, READER_KEYS, s3Environment } from "../s3/support/buckets";
import { buckets, endpoint, savescope } from "../s3/support/suite";
import { until } from "./support/standalone";
import {
  applying,
  expectAsLocal,
  expectSameExport,
  expectToOutliveATaskManager,
  FAILING_UPDATE,
  importing,
  isUpload,
  printed,
  RESIZE,
  startUntilHeld,
  throughFlinkRun,
  UPDATE,
  useCluster,
} from "./support/suite";

const site = useCluster("2.2");

function nodeProcessesOf(taskManager: number): string[] {
  const parent = String(site.cluster.taskManagers[taskManager].process.pid);
  const lines = execFileSync("ps", ["-A", "-o", "ppid=,pid=,args="], { encoding: "utf8" }).split("\n");
  const units = lines.filter((line) => line.includes("unit.js")).map((line) => line.trim().split(/\s+/));
  return units.filter(([ppid]) => ppid === parent).map(([, pid]) => pid);
}

describe("the cluster gives what one machine gives", () => {
  test("for a bulk update, which its task managers write", async () => {
    const { args, to } = applying(site.source, [UPDATE]);
    await printed([...args, ...site.flags]);
    const uploads = site.proxies.flatMap(({ seen }) => seen.filter(isUpload));
    expect(uploads.length).toBeGreaterThan(1);
    expect(uploads.filter((upload) => upload.path.endsWith("_metadata"))).toEqual([]);
    await expectAsLocal(to, site.source, [UPDATE]);
  });

  test("for an import, through Flink's shuffle", async () => {
    const changes = [await importing()];
    const { args, to } = applying(site.source, changes);
    const before = await site.cluster.bytesShuffled();
    await printed([...args, ...site.flags]);
    expect((await site.cluster.bytesShuffled()) - before).toBeGreaterThan(50_000);
    await expectAsLocal(to, site.source, changes);
  });

  test("for a new max parallelism, through Flink's shuffle", async () => {
    const { args, to } = applying(site.source, [RESIZE]);
    const before = await site.cluster.bytesShuffled();
    await printed([...args, ...site.flags]);
    expect((await site.cluster.bytesShuffled()) - before).toBeGreaterThan(300_000);
    await expectAsLocal(to, site.source, [RESIZE]);
  });

  test.for(["jsonl", "parquet"] as const)("for an export as %s", (format) => expectSameExport(site, format));

  test("under flink run", async () => {
    const { args, to } = applying(site.source, [UPDATE, RESIZE]);
    const { status, output } = await throughFlinkRun(site, args);
    expect(status, output).toBe(0);
    expect(output).toContain(`Wrote ${to}`);
    await expectAsLocal(to, site.source, [UPDATE, RESIZE]);
  });

  test("for verify, sizes and diff", async () => {
    const later = applying(site.source, [UPDATE]);
    await printed(later.args);
    for (const command of [
      ["verify", site.source],
      ["sizes", site.source, "--json"],
    ])
      expect(await printed([...command, ...site.flags])).toBe(await printed(command));
    const diff = ["diff", site.source, later.to, "--json"];
    expect(await printed([...diff, ...site.flags], 1)).toBe(await printed(diff, 1));
  });

  test("on a shared disk, with a Node that is already there", async () => {
    const folder = "tests/fixtures/basics/2.2-rocksdb-plain-files";
    const flags = [...site.flags, "--cluster-shared", folder, "--cluster-node", process.execPath];
    const command = ["sizes", `${folder}/savepoint`, "--json"];
    expect(await printed([...command, ...flags])).toBe(await printed(command));
  });
});

test("progress arrives while the job runs, and no task manager runs more processes than it may", async () => {
  const snapshot = await openSnapshot(site.source);
  const settings = { url: site.cluster.url, jar: site.jar, processes: 1 };
  const runner = await connectCluster(settings, { snapshots: [snapshot] });
  const fractions: number[] = [];
  let most = 0;
  // A task manager's first lane of work runs to its end, and the next waits until that has been heard of.
  for (const [index, proxy] of site.proxies.entries()) {
    let firstLane: string | undefined;
    proxy.rule = async ({ operation, path }) => {
      const running = nodeProcessesOf(index);
      most = Math.max(most, running.length);
      const readsState = operation === "get" && !path.endsWith("/_metadata");
      if (readsState && (firstLane ??= running[0]) !== running[0])
        await until("progress arrives", () => fractions.some((fraction) => fraction > 0));
      return undefined;
    };
  }
  const found = await verifySnapshot(snapshot, { runner, onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(found).toEqual(await verifySnapshot(snapshot));
  expect(fractions.some((fraction) => fraction > 0 && fraction < 1)).toBe(true);
  expect(most).toBe(1);
});

test("a failing unit's own error reaches the terminal, and the target is left empty", async () => {
  const { args, to } = applying(site.source, [FAILING_UPDATE]);
  const [there, here] = [await savescope([...args, ...site.flags]), await savescope(args)];
  expect([there.status, here.status]).toEqual([2, 2]);
  expect(here.stderr).toContain("1039");
  expect(there.stderr).toMatch(/Running as Flink job/);
  expect(there.stderr).toContain(here.stderr);
  expect(await buckets.names(to)).toEqual([]);
});

test("a unit that needs more than its memory is stopped", async () => {
  const { args, to } = applying(site.source, [UPDATE]);
  const { status, stderr } = await savescope([...args, ...site.flags, "--cluster-memory", "128"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("Raise --cluster-memory.")]);
  expect(await buckets.names(to)).toEqual([]);
});

test("Ctrl-C ends the Flink job and cleans the target", async () => {
  const { args, to } = applying(site.source, [UPDATE]);
  const { child, ended } = await startUntilHeld(site, args);
  await until("a file has arrived", async () => (await buckets.names(to)).length > 0);
  child.kill("SIGINT");
  expect(await ended).toEqual({ status: 130, stderr: expect.stringContaining("Cancelled. Nothing was written.") });
  expect((await site.cluster.jobs()).at(-1)?.state).toBe("CANCELED");
  expect([nodeProcessesOf(0), nodeProcessesOf(1)]).toEqual([[], []]);
  expect([await buckets.names(to), await buckets.openUploads(to)]).toEqual([[], []]);
});

test("killing a task manager in mid-job changes nothing, and real Flink restores the result", async () => {
  await expectToOutliveATaskManager(site);
});

test("a task manager that cannot do the work is found before any is done", async () => {
  await site.cluster.addTaskManager({
    ...s3Environment(endpoint, READER_KEYS),
    JAVA_TOOL_OPTIONS: "-Dos.arch=riscv64",
  });
  const { args, to } = applying(site.source, [UPDATE]);
  const refusal = async (...flags: string[]) => (await savescope([...args, ...site.flags, ...flags])).stderr;
  expect(await refusal()).toMatch(/runs linux-riscv64, but the Node that Savescope sent is for .* --cluster-node PATH/);
  expect(await refusal("--cluster-node", "/no/such/node")).toContain("Node does not start on");
  expect(await refusal("--cluster-node", process.execPath)).toMatch(/cannot do this work.*credentials.*own AWS role/);
  expect(site.proxies.flatMap(({ seen }) => seen.filter(isUpload))).toEqual([]);
  expect(await buckets.names(to)).toEqual([]);
});

test("no secret has reached Flink's logs, and only runtimes are left on the job manager", async () => {
  const logs = site.cluster.logs();
  expect(logs).toContain("Savescope write.");
  for (const key of [KEYS, READER_KEYS].flatMap(Object.values))
    expect(logs.includes(key), "a key is logged").toBe(false);
  const jars = await site.cluster.get<{ files: { name: string }[] }>("/jars");
  expect(new Set(jars?.files.map(({ name }) => name.replace(/-\w+\.jar$/, "")))).toEqual(
    new Set(["savescope-runtime"]),
  );
});
