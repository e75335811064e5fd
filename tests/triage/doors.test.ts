// The command line and the routes.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { operatorHash, type TriageOptions } from "@/lib/index";
import { Meter } from "@/lib/triage/meter";
import { answerRequest } from "@/server/api";
import { Counts } from "@/server/counts";
import { Scans } from "@/server/scans";
import { Client } from "../server/support";
import { BASICS, copyOf, edited, keyedFileOf } from "../support/snapshots";

const BIN = join(import.meta.dirname, "../../bin/savescope.js");
const savescope = (...args: string[]) => spawnSync(process.execPath, [BIN, ...args], { encoding: "utf8" });

async function changedBasics() {
  const { location } = await edited(BASICS, [
    { op: "set", operator: "longs", key: 0, state: "profile", path: ["name"], value: "\u009b2J" },
    { op: "renameOperator", operator: "sealed", uid: "sealed-2" },
  ]);
  return location;
}

test("savescope sizes", () => {
  const { status, stdout } = savescope("sizes", BASICS);
  expect(status).toBe(0);
  expect(stdout).toMatch(/The largest part is [^]+ total +reducing +11 +11 +187 B[^]+largest keys:[^]+_metadata: /);
  expect(JSON.parse(savescope("sizes", BASICS, "--json").stdout)).toMatchObject({ partial: false, entries: 277 });
});

test("savescope diff exits with 1 if they differ, 0 if not, and 2 if it cannot tell", async () => {
  const changed = await changedBasics();
  const { status, stdout } = savescope("diff", BASICS, changed, "--limit", "1");
  expect(status).toBe(1);
  expect(stdout).toContain('~ profile.name: "name-0" → "\\u009b2J"');
  expect(stdout).toMatch(/and 5 more rows[^]+--pair sealed=sealed-2[^]+Not all is shown/);
  const paired = savescope("diff", BASICS, changed, "--pair", "sealed=sealed-2", "--operator", "sealed", "--json");
  expect([paired.status, JSON.parse(paired.stdout).verdict]).toEqual([0, "same"]);
  const streamed = savescope("diff", BASICS, changed, "--jsonl");
  expect([streamed.status, streamed.stdout.trim().split("\n").length]).toEqual([1, 6 + 6 + 1 + 1]);

  const partial = copyOf(BASICS);
  rmSync(await keyedFileOf(partial, "longs"));
  expect(savescope("diff", BASICS, partial)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("not known to be the same"),
  });
});

test("the routes run both scans, keep their results, and stay within the roots", async () => {
  const client = await new Client("tests/fixtures/basics/2.2-rocksdb-plain-files/savepoint").open();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const isOver = ({ status }: { status: string }) => status !== "running";
  const { id } = await client.call("start-sizes");
  expect(await client.until("sizes", isOver, { id })).toMatchObject({ status: "done", result: { entries: 277 } });
  expect(await client.call("start-sizes")).toMatchObject({ id, status: "done" });

  const request = { other: await changedBasics(), pairs: `${operatorHash("sealed-2")}=${operatorHash("sealed")}` };
  const diff = await client.until("diff", isOver, { id: (await client.call("start-diff", request)).id });
  expect(diff).toMatchObject({ result: { added: 0, removed: 0, changed: 1, before: { location: request.other } } });
  const { metadataSha256: sha256 } = (await client.call("open", { path: client.location })).outline;
  const query = new URLSearchParams({ snapshot: client.location, sha256, ...request });
  const download = () => answerRequest(client.workspace, new Request(`http://127.0.0.1/api/download-diff?${query}`));
  expect(await (await download()).text()).toMatch(/^\{"operator":"longs",.*"after":"name-0".*\n\{"summary":.*\n$/);
  await expect(client.call("start-diff", { ...request, pairs: "a=b" })).rejects.toMatchObject({ status: 400 });

  client.restart({ roots: [client.folder] });
  await expect(client.call("start-diff", request)).rejects.toMatchObject({ status: 403 });
  expect((await download()).status).toBe(403);
  await expect(client.call("sizes", { id })).rejects.toMatchObject({ status: 404 });
});

test("a scan that never waits for a file still lets timers run, and stops once nobody wants it", async () => {
  const scans = new Scans<never>(new Counts());
  let ended: Promise<unknown> | undefined;
  async function spin(options: TriageOptions): Promise<never> {
    const meter = new Meter(1, options);
    for (;;) await meter.read(1, 1);
  }
  const { id } = scans.start("subject", "ada", (options) => (ended = spin(options)));
  expect(scans.start("subject", "bob", spin).id).toBe(id);
  while (scans.view(id, "ada").entries === 0) await setTimeout(1);
  scans.stop(id, "ada");
  expect([scans.view(id, "ada").status, scans.view(id, "bob").status]).toEqual(["stopped", "running"]);
  scans.stop(id, "bob");
  await expect(ended).rejects.toThrow("aborted");

  const ids = [..."abcde"].map((subject) => scans.start(subject, "ada", spin).id);
  expect(ids.map((each) => scans.view(each, "ada").status)).toEqual(["stopped", ...new Array(4).fill("running")]);
  for (const each of ids) scans.stop(each, "ada");
});
