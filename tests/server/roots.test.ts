import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeEach, expect, test } from "vitest";
import { createStorage } from "@/lib/storage/create-storage";
import { Client } from "./support";

const OUTSIDE = { status: 403, message: expect.stringContaining("lies outside") };
const JOB = "tests/fixtures/snapshots/1.20-rocksdb-rescaled/job";
let client: Client;
let root: string;
let inside: string;

/** `client.location` lies outside the root, and `root/link` leads to it. */
beforeEach(async () => {
  client = await new Client().open();
  root = path.join(client.folder, "root");
  inside = path.join(root, "inside");
  cpSync(client.location, inside, { recursive: true });
  symlinkSync(client.location, path.join(root, "link"));
  client.restart({ roots: [root] });
  return () => rmSync(client.folder, { recursive: true });
});

test("nothing outside is browsed, opened, read or written to, by its path, a link or ..", async () => {
  mkdirSync(`${root}-2`);
  await expect(client.call("rows", { operator: "accounts", table: "keyed", limit: 1 })).rejects.toMatchObject(OUTSIDE);
  expect((await client.download("export", { operator: "accounts", table: "keyed", format: "csv" })).status).toBe(403);
  await client.open(inside);
  for (const place of [client.location, `${root}/link`, `${root}/../source`, `file:${client.location}`, `${root}-2`]) {
    await expect(client.call("browse", { path: place })).rejects.toMatchObject(OUTSIDE);
    await expect(client.call("open", { path: place })).rejects.toMatchObject(OUTSIDE);
    await expect(client.call("write", { to: `${place}/new` })).rejects.toMatchObject(OUTSIDE);
    await expect(client.call("set-path-map", { pathMap: [{ from: "/old", to: place }] })).rejects.toMatchObject(
      OUTSIDE,
    );
  }
  expect([existsSync(`${client.location}/new`), await client.call("jobs")]).toEqual([false, []]);
});

test("a root in S3 keeps other prefixes and the list of buckets out", async () => {
  const roots = ["s3://flink/team"];
  // The refusal comes before any request, so no server need be at this endpoint.
  client.restart({
    roots,
    storage: createStorage({ roots, s3: { endpoint: "http://127.0.0.1:1", region: "us-east-1" } }),
  });
  for (const place of ["s3://", "s3://flink", "s3a://flink/team-2", "s3://flink/team/../other", inside]) {
    await expect(client.call("browse", { path: place })).rejects.toMatchObject(OUTSIDE);
  }
});

test("the start shows only what is inside: no older recents, example, parent or link", async () => {
  await client.open(inside);
  expect(await client.call("home")).toMatchObject({
    roots: [root],
    folder: root,
    example: null,
    recents: [{ location: inside }],
  });
  expect(await client.call("browse", { path: root })).toMatchObject({ parent: null, entries: [{ name: "inside" }] });
});

test("a file that _metadata names is missing if it lies outside, or is a link that leads there", async () => {
  const job = path.join(root, "job");
  cpSync(JOB, job, { recursive: true });
  const missing = async (roots: string[]) => {
    client.restart({ roots });
    return (await client.call("open", { path: path.join(job, "chk-8") })).outline.missingFiles.length;
  };
  expect(await missing([root])).toBe(0);
  expect(await missing([path.join(job, "chk-8")])).toBeGreaterThan(0);
  renameSync(path.join(job, "shared"), path.join(client.folder, "shared"));
  symlinkSync(path.join(client.folder, "shared"), path.join(job, "shared"));
  expect(await missing([client.folder])).toBe(0);
  expect(await missing([root])).toBeGreaterThan(0);
});

test("a jar outside is not read", async () => {
  const jar = path.join(client.folder, "job.jar");
  writeFileSync(jar, "");
  await client.open(inside);
  const proposal = { kind: "jar", path: jar } as const;
  await expect(client.call("check-codec", { operator: "accounts", state: "balance", proposal })).rejects.toMatchObject(
    OUTSIDE,
  );
});

test("the suggested target lies in a root, and never in the source", async () => {
  const suggested = async (roots: string[]) => {
    client.restart({ roots });
    return (await client.call("preview-write")).target;
  };
  expect(await suggested([client.folder])).toBe(`${client.location}-edited`);
  expect(await suggested([client.location, root])).toBe(path.join(root, "source-edited"));
  expect(await suggested([client.location])).toBe("");
});

test("a read-only server stages and gives the change set, and writes no savepoint", async () => {
  client.restart({ readOnly: true });
  await client.call("stage", { changes: [{ op: "deleteKey", operator: "accounts", key: 1039 }] });
  expect(await (await client.download("download-changes")).json()).toMatchObject({ changes: [{ key: 1039 }] });
  expect((await client.call("preview-write")).refusals).toEqual([expect.stringContaining("read-only")]);
  const before = readdirSync(root);
  const refusal = { status: 403, message: expect.stringContaining("read-only") };
  await expect(client.call("write", { to: path.join(root, "new") })).rejects.toMatchObject(refusal);
  expect([readdirSync(root), await client.call("jobs")]).toEqual([before, []]);
});
