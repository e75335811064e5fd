// One job, snapshotted in every way. Each snapshot must export the same rows, and convert to a savepoint of them.
import { readdirSync, renameSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Change, applyChanges, openSnapshot, operatorHash, planChanges, verifySnapshot } from "@/lib/index";
import { type Flink, type Report, type Request, last, startFlink } from "./support/flink";
import { rewrite } from "./support/rewrite";
import { KEYS, expectRestored, exportedReport, referenceReport, someEdits } from "./support/snapshot-checks";
import { WAYS, type Way, type WayName } from "./support/snapshot-ways";
import { ASYNC_SNAPSHOTS_JOB, HEAP_TIMERS, SNAPSHOTS_JOB, UNALIGNED, rounds, tableOptions } from "./support/snapshots";
import { sstFeatures } from "./support/sst-features";

const CONVERTED: WayName[] = [
  "heap-snappy",
  "rocksdb-rescaled",
  "rocksdb-heap-timers",
  "rocksdb-file-merged",
  "changelog-rocksdb-rescaled",
  "forst",
  "forst-async",
];
const NO_CHANGES = { version: 1 as const, changes: [] };
const RENAME: Change[] = [{ op: "renameOperator", operator: "ledger", uid: "accounts" }];

describe.for(["1.20", "2.2"] as const)("Flink %s", (release) => {
  let flink: Flink;
  let reference: Report;

  beforeAll(async () => {
    flink = await startFlink("snapshots", release);
    reference = await referenceReport(flink);
  });
  afterAll(() => flink?.close());

  async function take(way: Way, more: (request: Request) => Partial<Request> = () => ({})): Promise<string> {
    const directory = flink.newPath();
    const request = await way.request(flink, KEYS, directory);
    const { snapshots, reports } = await flink.call(way.job ?? SNAPSHOTS_JOB, {
      ...request,
      ...more(request),
      directory,
    });
    expect(last(reports).ledger.keyed).toEqual(reference.ledger.keyed);
    return last(snapshots);
  }

  async function expectTheSameRows(location: string, options = {}) {
    const snapshot = await openSnapshot(location, options);
    expect(await exportedReport(snapshot, reference)).toEqual(reference);
    expect((await verifySnapshot(snapshot)).faults).toEqual([]);
    return snapshot;
  }

  const ways = (Object.entries(WAYS) as [WayName, Way][]).filter(([, { only }]) => (only ?? release) === release);

  test.for(ways)("%s", async ([name, way]) => {
    const source = await take(way);
    const snapshot = await expectTheSameRows(source);
    const { operators } = await snapshot.outline();
    expect(operators.find(({ hash }) => hash === operatorHash("ledger"))?.keyedLayout).toBe(way.layout);
    expect(await sstFeatures(snapshot)).toEqual(expect.arrayContaining(way.features ?? []));
    const streams = JSON.stringify(snapshot.metadata.operators, (key, value) =>
      key === "data" || typeof value === "bigint" ? 0 : value,
    );
    expect(streams.includes('"segment"')).toBe(name.endsWith("file-merged"));
    for (const row of reference.ledger.keyed.slice(0, 20)) {
      expect(await snapshot.get("ledger", row.key as string)).toMatchObject({
        notes: row.notes,
        total: row.total === null ? null : BigInt(row.total as number),
      });
    }
    const { notes } = await planChanges(snapshot, NO_CHANGES);
    if (name.startsWith("forst")) expect(notes.join()).toContain("state.backend.forst.timer-service.factory");
    if (!CONVERTED.includes(name)) return;

    const { changes, expected } = someEdits(reference);
    const restore = await rewrite(flink, source, changes);
    const job = way.job ?? SNAPSHOTS_JOB;
    await expectRestored(flink, job, { restore, backend: "hashmap", parallelism: 3 }, expected);
    await expectRestored(flink, job, { restore, backend: "rocksdb" }, expected);
    if (name === "forst")
      await expectRestored(flink, job, { restore, backend: "forst", config: HEAP_TIMERS }, expected);
  });

  test.for(["rocksdb-native", "rocksdb-heap-timers", "heap-native"] as const)(
    "a UID of %s changes while it keeps its format",
    async (name) => {
      const restore = await rewrite(flink, await take(WAYS[name]), RENAME, { keepFormat: true });
      const { operators } = await (await openSnapshot(restore)).outline();
      expect(operators.find(({ hash }) => hash === operatorHash("accounts"))?.keyedLayout).toBe(WAYS[name].layout);
      const backend = name === "heap-native" ? "hashmap" : "rocksdb";
      await expectRestored(flink, SNAPSHOTS_JOB, { restore, backend, uids: { ledger: "accounts" } }, reference);
    },
  );

  test("an unaligned checkpoint is converted only if its in-flight data may be lost", async () => {
    const options = { backlog: true };
    const source = await take(WAYS["rocksdb-incremental"], ({ config }) => ({
      options,
      config: { ...config, ...UNALIGNED },
      steps: [...rounds(KEYS), { report: { keys: KEYS } }, { input: { backlog: 5000 } }, { snapshot: "checkpoint" }],
    }));
    const snapshot = await expectTheSameRows(source);
    const other = (await snapshot.outline()).operators.flatMap(({ otherState }) => otherState);
    expect(other.map(({ kind }) => kind)).toContain("in-flight");
    await expect(applyChanges(snapshot, NO_CHANGES, { to: flink.newPath() })).rejects.toThrow(
      /in-flight[^]*--accept-loss/,
    );
    const restore = await rewrite(flink, source, [], { acceptLoss: true });
    await expectRestored(flink, SNAPSHOTS_JOB, { restore, options }, reference);
  });

  test("finished operators and subtasks are marked, and a conversion keeps the marks", async () => {
    const options = { finish: true };
    const source = await take(WAYS.heap, ({ steps }) => ({ options, steps: [{ input: { finish: 3 } }, ...steps] }));
    await expectTheSameRows(source);
    const restore = await rewrite(flink, source, []);
    const { operators } = await (await openSnapshot(restore)).outline();
    const find = (uid: string) => operators.find(({ hash }) => hash === operatorHash(uid));
    expect(find("finished")).toMatchObject({ finished: true });
    expect(find("half-finished")).toMatchObject({ finished: false, finishedSubtasks: [1] });
    // Flink runs a finished subtask again, but not a finished operator.
    const { reports } = await flink.call(SNAPSHOTS_JOB, {
      restore,
      options,
      settleWith: "native",
      steps: [{ input: { finish: 1 } }, { report: { keys: KEYS } }],
    });
    expect(last(reports)).toEqual(reference);
  });

  if (release === "2.2") {
    test("a checkpoint whose paths have entropy is found after a move", async () => {
      const [root, moved] = [flink.newPath(), flink.newPath()];
      const folder = { "execution.checkpointing.dir": `entropy://${root}/_entropy_/checkpoints` };
      const source = await take(WAYS["rocksdb-incremental"], ({ config }) => ({ config: { ...config, ...folder } }));
      expect(readdirSync(source)).toEqual(["_metadata"]);
      renameSync(root, moved);
      await expectTheSameRows(path.join(moved, path.relative(root, source)));
    });

    test("a moved checkpoint is found whole, or through a mapping", async () => {
      const source = await take(WAYS["rocksdb-incremental"]);
      const job = path.dirname(source);
      const [moved, elsewhere] = [flink.newPath(), flink.newPath()];
      renameSync(job, moved);
      await expectTheSameRows(moved);
      renameSync(path.join(moved, "shared"), elsewhere);
      const { missingFiles } = await (await openSnapshot(moved)).outline();
      expect(readdirSync(elsewhere)).toEqual(
        expect.arrayContaining(missingFiles.map((file) => path.basename(file.path))),
      );
      expect(missingFiles).not.toEqual([]);
      await expectTheSameRows(moved, { pathMap: [{ from: `file:${job}/shared`, to: elsewhere }] });
    });

    test("ForSt restores its asynchronous states after an edit that keeps their format", async () => {
      const { changes, expected } = someEdits(reference);
      const restore = await rewrite(flink, await take(WAYS["forst-async"]), changes, { keepFormat: true });
      expect(await exportedReport(await openSnapshot(restore), expected)).toEqual(expected);
      await expectRestored(flink, ASYNC_SNAPSHOTS_JOB, { restore, backend: "forst", config: HEAP_TIMERS }, expected);
    });

    test.for<{ options: Record<string, string | boolean>; refusal: string }>([
      { options: { blobs: true }, refusal: "blob files" },
      { options: { compression: "BZLIB2_COMPRESSION" }, refusal: "bzip2" },
    ])("$refusal: refused by name", async ({ options, refusal }) => {
      const source = await take(WAYS["rocksdb-full"], ({ config }) => ({
        config: { ...config, ...tableOptions(options), "state.backend.rocksdb.block.blocksize": "4kb" },
      }));
      await expect(exportedReport(await openSnapshot(source), reference)).rejects.toThrow(refusal);
    });
  }
});
