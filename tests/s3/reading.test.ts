import { randomBytes } from "node:crypto";
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { applyChanges, browseFolder, type Change, MissingFileError, openSnapshot, verifySnapshot } from "@/lib/index";
import { mapConcurrently } from "@/lib/storage/concurrency";
import { DeniedError, VanishedError } from "@/lib/storage/errors";
import { MIB } from "@/lib/storage/s3/settings";
import { readChunks } from "@/lib/storage/storage";
import { BUCKETS, newLocation } from "./support/buckets";
import type { Seen } from "./support/proxy";
import { allRows, behindProxy, buckets, EXAMPLE, scratchFolder } from "./support/suite";

const DENIED = { status: 403, code: "AccessDenied" };
const DATA_FILES = readdirSync(EXAMPLE).filter((name) => name !== "_metadata");

describe("a savepoint of 60 MB", () => {
  const PADDING = "x".repeat(40_000);
  let [location, size] = ["", 0];

  beforeAll(async () => {
    const example = await openSnapshot(EXAMPLE);
    const { rows } = await (await example.table("accounts", "keyed")).page({ limit: 1500 });
    const changes = rows.map(({ cells: { key } }): Change => {
      return { op: "set", operator: "accounts", key, state: "balance", path: ["currency"], value: PADDING };
    });
    const scratch = mkdtempSync(path.join(tmpdir(), "savescope-s3-test-"));
    const to = path.join(scratch, "large");
    await applyChanges(example, { version: 1, changes }, { to });
    rmSync(path.join(to, "_savescope.json"));
    size = readdirSync(to).reduce((sum, name) => sum + statSync(path.join(to, name)).size, 0);
    location = await buckets.uploadFolder(to);
    rmSync(scratch, { recursive: true });
    expect(size).toBeGreaterThan(60e6);
  });

  test("opening reads _metadata, and the outline adds one block of each file", async () => {
    const { proxy, storage } = await behindProxy();
    const snapshot = await openSnapshot(location, { storage });
    expect(proxy.seen.map((request) => path.basename(request.path))).toEqual(Array(3).fill("_metadata"));
    await snapshot.outline();
    expect(proxy.seen).toHaveLength(3 + 2 * DATA_FILES.length);
    expect(proxy.bytesRead).toBeLessThan(200_000);
  });

  test("get transfers under 2%, and nothing when asked again", async () => {
    const { proxy, storage } = await behindProxy();
    const snapshot = await openSnapshot(location, { storage });
    expect(await snapshot.get("accounts", 1039)).toMatchObject({ balance: { cents: 90685n, currency: PADDING } });
    expect(proxy.bytesRead).toBeLessThan(0.02 * size);
    const requests = proxy.seen.length;
    expect(requests).toBeLessThanOrEqual(10);
    await snapshot.get("accounts", 1039);
    expect(proxy.seen).toHaveLength(requests);
  });

  function useThreads(count: number) {
    vi.stubEnv("SAVESCOPE_THREADS", String(count));
    onTestFinished(() => void vi.unstubAllEnvs());
  }

  test("a scan on threads also fetches what lies ahead of each unit's end, but under half of that unit", async () => {
    useThreads(2);
    const { proxy, storage } = await behindProxy();
    expect((await verifySnapshot(await openSnapshot(location, { storage }))).faults).toEqual([]);
    expect(proxy.bytesRead / size).toBeLessThan(1.55);
  });

  test("a full scan fetches each byte once, in few requests, through a cache far smaller than the files", async () => {
    useThreads(0);
    const { proxy, storage } = await behindProxy({ s3: { tuning: { cacheSize: 18 * MIB } } });
    const snapshot = await openSnapshot(location, { storage });
    expect((await verifySnapshot(snapshot)).faults).toEqual([]);
    expect(proxy.bytesRead / size).toBeCloseTo(1, 2);
    expect(proxy.seen.length).toBeLessThan(70);
    await verifySnapshot(snapshot);
    expect(proxy.bytesRead / size).toBeGreaterThan(1.7);
  });
});

test("reads at any offset give the object's bytes", async () => {
  const [location, content] = [newLocation(), randomBytes(5 * MIB + 17)];
  await buckets.put(location, content);
  const { storage } = await behindProxy({ s3: { tuning: { cacheSize: MIB } } });
  const source = await storage.open(location);
  const ranges = fc.sample(fc.tuple(fc.nat(content.length), fc.nat(200_000)), { seed: 1, numRuns: 60 });
  await mapConcurrently([[0, content.length], [content.length - 1, 1], ...ranges], 8, async ([offset, length]) => {
    const wanted = content.subarray(offset, offset + length);
    expect(wanted.equals(await source.read(offset, wanted.length))).toBe(true);
  });
  await expect(source.read(content.length, 1)).rejects.toThrow("the file ends");
});

test("small neighbouring reads share a request, and a scan is fetched ahead of", async () => {
  const location = newLocation();
  await buckets.put(location, randomBytes(16 * MIB));
  const { proxy, storage } = await behindProxy();
  const source = await storage.open(location);
  await Promise.all(Array.from({ length: 100 }, (_, index) => source.read(index * 300, 300)));
  expect(proxy.seen).toHaveLength(2);

  // The reader stops at 8 MiB. What is asked for beyond that is never answered, and must not hold it up.
  const startOf = ({ headers }: Seen) => Number(/\d+/.exec(headers.range ?? ""));
  proxy.rule = (request) => (startOf(request) >= 8 * MIB ? new Promise(() => undefined) : undefined);
  for await (const chunk of readChunks(source, 0, 8 * MIB, MIB / 8)) expect(chunk).toHaveLength(MIB / 8);
  await expect
    .poll(() => proxy.seen.filter((request) => startOf(request) >= 8 * MIB).length, { timeout: 30_000 })
    .toBeGreaterThan(0);
  expect(proxy.seen.length).toBeLessThan(25);
});

test("many files that are read side by side in small ranges, as RocksDB's are, are each fetched about once", async () => {
  const [folder, content, range] = [newLocation(), randomBytes(2 * MIB), 20_000];
  const locations = Array.from({ length: 16 }, (_, index) => `${folder}/${index}`);
  await mapConcurrently(locations, 4, (location) => buckets.put(location, content));
  const { proxy, storage } = await behindProxy({ s3: { tuning: { cacheSize: 12 * MIB } } });
  const sources = await Promise.all(locations.map((location) => storage.open(location)));
  let reads = 0;
  for (let at = 0; at + range <= content.length; at += range - 1000) {
    for (const source of sources)
      expect(content.subarray(at, at + range).equals(await source.read(at, range))).toBe(true);
    reads += sources.length;
  }
  expect(proxy.bytesRead).toBeLessThan(1.01 * sources.length * content.length);
  expect(proxy.seen.length).toBeLessThan(reads / 4);
});

test.for(["s3", "s3a", "s3p"])(
  "%s:// gives the rows that the disk does, under a key that needs escaping",
  async (scheme) => {
    const location = await buckets.uploadFolder(EXAMPLE, `${newLocation()}/day=1/a b+c%20é#?`);
    const { storage } = await behindProxy();
    expect(await allRows(location.replace("s3", scheme), storage)).toEqual(await allRows(EXAMPLE));
  },
);

test("an empty object is a file, and a prefix a folder", async () => {
  const location = newLocation();
  await buckets.put(`${location}/empty`, Buffer.alloc(0));
  const { storage } = await behindProxy();
  expect(await storage.stat(`${location}/empty`)).toMatchObject({ kind: "file", size: 0 });
  expect(await storage.stat(location)).toMatchObject({ kind: "folder" });
  expect(await storage.stat(`${location}/emp`)).toBeUndefined();
  await expect(storage.open(location)).rejects.toThrow(MissingFileError);
});

test("browsing lists buckets, and prefixes past 1,000 keys, with snapshots marked", async () => {
  const job = newLocation();
  const fillers = Array.from({ length: 1001 }, (_, index) => `a-${index}`);
  const keys = [...fillers, "chk-9/_metadata", "chk-10/_metadata", "chk-11/part", "shared/part"];
  await mapConcurrently(keys, 16, (key) => buckets.put(`${job}/${key}`, "x"));
  const { proxy, storage } = await behindProxy();
  const listing = await browseFolder(job, storage);
  expect(listing.entries.map(({ name, kind }) => `${name} ${kind}`)).toEqual([
    "chk-9 snapshot",
    "chk-10 snapshot",
    "chk-11 incomplete-checkpoint",
    "shared folder",
  ]);
  expect(listing).toMatchObject({ parent: `s3://${BUCKETS[0]}`, newestCheckpoint: `${job}/chk-10` });
  expect([proxy.of("list").length, proxy.of("get").length]).toEqual([3, 5]);

  const top = await browseFolder("s3a://", storage);
  expect(top.parent).toBeNull();
  expect(top.entries.map((entry) => entry.location)).toEqual(BUCKETS.map((name) => `s3a://${name}`).sort());
});

describe("where S3 answers 403 for a missing key", () => {
  async function withoutListPermission(job: string) {
    const there = new Set((await buckets.names(job)).map((name) => `${job.slice(4)}/${name}`));
    const { proxy, storage } = await behindProxy();
    proxy.rule = (request) => (there.has(request.path) ? undefined : DENIED);
    return storage;
  }

  test("files that were moved are still found", async () => {
    const job = newLocation();
    await buckets.uploadFolder(EXAMPLE, `${job}/shared`);
    await buckets.put(`${job}/chk-1/_metadata`, await buckets.get(`${job}/shared/_metadata`));
    const storage = await withoutListPermission(job);
    expect(await allRows(`${job}/chk-1/_metadata`, storage)).toEqual(await allRows(EXAMPLE));
  });

  test("a file that cannot be read does not pass for missing", async () => {
    const location = await buckets.uploadFolder(EXAMPLE);
    await buckets.delete(`${location}/${DATA_FILES[0]}`);
    const snapshot = await openSnapshot(location, { storage: await withoutListPermission(location) });
    const to = path.join(scratchFolder(), "new");
    await expect(applyChanges(snapshot, { version: 1, changes: [] }, { to, acceptLoss: true })).rejects.toThrow(
      DeniedError,
    );
  });
});

describe("a snapshot that changes while it is read", () => {
  test("a file that was missing from the start is reported as missing", async () => {
    const location = await buckets.uploadFolder(EXAMPLE);
    await buckets.delete(`${location}/${DATA_FILES[0]}`);
    const { storage } = await behindProxy();
    const { faults } = await verifySnapshot(await openSnapshot(location, { storage }));
    expect(faults).toEqual([expect.stringContaining(`${DATA_FILES[0]} is missing`)]);
  });

  test.for(["before", "after"])("deleted %s its files are opened, it fails reads and writes", async (when) => {
    const location = await buckets.uploadFolder(EXAMPLE);
    const { storage } = await behindProxy();
    const snapshot = await openSnapshot(location, { storage });
    if (when === "after") await snapshot.outline();
    await buckets.deleteFolder(location);
    const to = newLocation(BUCKETS[1]);
    const write = applyChanges(snapshot, { version: 1, changes: [] }, { to, acceptLoss: true });
    await expect(write).rejects.toThrow("this was deleted while Savescope was reading");
    expect(await buckets.names(to)).toEqual([]);
    await expect(verifySnapshot(snapshot)).rejects.toThrow(VanishedError);
  });

  test("bytes of a replaced object are never mixed with the old ones", async () => {
    const location = newLocation();
    await buckets.put(location, randomBytes(100_000));
    const { storage } = await behindProxy();
    const source = await storage.open(location);
    await source.read(0, 10);
    const replacement = randomBytes(100_000);
    await buckets.put(location, replacement);
    await expect(source.read(0, 100_000)).rejects.toThrow("this was replaced");
    expect(replacement.equals(await (await storage.open(location)).read(0, 100_000))).toBe(true);
  });
});

test("no request leaves the roots, not even for a file that _metadata names and a mapping places", async () => {
  const root = await buckets.uploadFolder(EXAMPLE);
  const [inside, outside] = [root, `${root}-2`].map((folder) => `${folder}/${DATA_FILES[0]}`);
  await buckets.put(outside, await buckets.get(inside));
  await buckets.delete(inside);
  const pathMap = [{ from: "/old", to: `${root}-2` }];
  const [free, confined] = [await behindProxy(), await behindProxy({ roots: [root.replace("s3", "s3a")] })];
  const faultsWith = async ({ storage }: typeof free) =>
    (await verifySnapshot(await openSnapshot(root, { storage, pathMap }))).faults;
  expect(await faultsWith(free)).toEqual([]);
  expect(await faultsWith(confined)).toEqual([expect.stringContaining(`${DATA_FILES[0]} is missing`)]);
  expect(confined.proxy.of("get", "head").filter(({ path }) => !`s3:/${path}/`.startsWith(`${root}/`))).toEqual([]);
});
