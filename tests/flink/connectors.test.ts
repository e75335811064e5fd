import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type Change, applyChanges, openSnapshot } from "@/lib/index";
import { expectSerializersToAgree } from "./support/connector-serializers";
import { CHECKPOINT, connectorIn, QUICK_CLOSE, recordsOf, REPORT, SAVEPOINT } from "./support/connectors";
import { FILE_SINK_JOB, FILE_SOURCE_JOB, ICEBERG_JOB, MYSQL_JOB } from "./support/connectors";
import { type Flink, last, startFlink } from "./support/flink";
import { startMySql } from "./support/mysql";
import { rewrite } from "./support/rewrite";

function filesIn(folder: string): string[] {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => path.join(entry.parentPath, entry.name));
}

async function editsFileSource(flink: Flink) {
  const folder = flink.newPath();
  mkdirSync(folder);
  const names = ["a", "b", "c", "d"];
  for (const name of names) writeFileSync(path.join(folder, name), `${name}\n`);
  const request = { parallelism: 1, config: QUICK_CLOSE, options: { folder } };
  const steps = [{ input: ["stalled"] }, SAVEPOINT];
  const stalled = await flink.call(FILE_SOURCE_JOB, { ...request, options: { folder, stall: true }, steps });
  const { items } = await connectorIn(last(stalled.snapshots), "file-source");
  const splits = items.filter(({ kind }) => kind === "split");
  expect(splits.map(({ subtask }) => subtask)).toEqual([0, null, null, null]);
  expect(splits.map(({ id }) => id).sort()).toEqual(names.map((name) => `file:${folder}/${name}`));

  // One goes from the reader and two from the enumerator, which then finds one of those anew.
  const [taken, queued, forgotten, kept] = splits.map(({ id }) => id);
  const restore = await rewrite(flink, last(stalled.snapshots), [
    { op: "dropSplits", operator: "source", ids: [taken, queued, forgotten] },
    { op: "dropProcessedPaths", operator: "source", ids: [forgotten] },
  ]);
  const expected = [forgotten, kept].map((id) => path.basename(id)).sort();
  const outcome = await flink.call(FILE_SOURCE_JOB, {
    ...request,
    restore,
    steps: [{ input: expected }, SAVEPOINT, REPORT],
  });
  expect(recordsOf(last(outcome.reports))).toEqual(expected);
  const left = (await connectorIn(last(outcome.snapshots), "file-source")).items.filter(({ kind }) => kind === "split");
  expect(left.filter(({ id }) => id === taken || id === queued)).toEqual([]);
}

async function editsFileSink(flink: Flink, legacy: boolean) {
  const folder = flink.newPath();
  const request = { parallelism: 1, options: { folder, legacy } };
  const steps = [{ input: ["a1", "a2", "a3", "b1"] }, SAVEPOINT];
  const savepoint = last((await flink.call(FILE_SINK_JOB, { ...request, steps })).snapshots);
  const committer = await connectorIn(savepoint, "file-sink", "pending-file");
  const pending = committer.items.filter(({ kind }) => kind === "pending-file");
  expect(pending.map(({ details }) => details)).toEqual([0, 1].map(() => ({ bucket: "a", size: 3n })));

  for (const file of filesIn(folder)) if (readFileSync(file, "utf8") === "b1\n") rmSync(file);
  const rest = [{ input: ["a4", "b2", "b3"] }, CHECKPOINT, CHECKPOINT, CHECKPOINT];
  const restore = await rewrite(flink, savepoint, [
    { op: "dropPendingFiles", operator: committer.hash, ids: [pending[0].id] },
    { op: "dropBuckets", operator: "sink", ids: ["0:b"] },
  ]);
  await flink.call(FILE_SINK_JOB, { ...request, restore, steps: rest });
  const committed = filesIn(folder).filter((file) => !path.basename(file).startsWith("."));
  expect(committed.map((file) => readFileSync(file, "utf8").trim()).sort()).toEqual(["a2", "a3", "b2"]);
}

describe("Flink 2.2", () => {
  let flink: Flink;
  beforeAll(async () => void (flink = await startFlink("connectors", "2.2")));
  afterAll(() => flink?.close());

  test("a file source skips dropped splits, and reads a forgotten path anew", () => editsFileSource(flink));
  test("a file sink restores without a pending file and a lost bucket", () => editsFileSink(flink, false));
});

describe("Flink 1.20", () => {
  let flink: Flink;
  beforeAll(async () => void (flink = await startFlink("connectors", "1.20")));
  afterAll(() => flink?.close());

  test("a StreamingFileSink restores without a pending file and a lost bucket", () => editsFileSink(flink, true));
  test("the connectors' own serializers read what we write, and we what they write", () =>
    expectSerializersToAgree(flink));

  test.for([false, true])("Iceberg commits the checkpoints that were not dropped (legacy: %s)", async (legacy) => {
    const request = { parallelism: 1, options: { table: `orders_${legacy}`, legacy } };
    const steps = [{ input: ["dropped", "too"] }, SAVEPOINT, { input: ["kept"] }, SAVEPOINT];
    const savepoint = last((await flink.call(ICEBERG_JOB, { ...request, steps })).snapshots);
    const { hash: operator, items } = await connectorIn(savepoint, "iceberg-sink");
    expect(items).toMatchObject([
      { id: "1", details: { dataFiles: 1n, rows: 2n, manifest: expect.stringContaining("/metadata/") } },
      { id: "2", details: { dataFiles: 1n, rows: 1n } },
    ]);
    const restore = await rewrite(flink, savepoint, [{ op: "dropCommittables", operator, ids: ["1"] }]);
    const { reports } = await flink.call(ICEBERG_JOB, { ...request, restore, steps: [SAVEPOINT, REPORT] });
    expect(last(reports).table?.rows).toEqual([{ value: "kept" }]);
  });

  test("MySQL CDC goes on from an edited file and position, or GTID set", async () => {
    const mysql = await startMySql();
    onTestFinished(() => mysql.close());
    const request = { parallelism: 1, options: { port: mysql.port } };
    const inserts = [3, 4, 5, 6].flatMap((id) => [{ input: id }, { input: [String(id)] }]);
    const steps = [{ input: ["1", "2"] }, CHECKPOINT, ...inserts, SAVEPOINT, REPORT];
    const { snapshots, reports } = await flink.call(MYSQL_JOB, { ...request, steps });
    const before = (id: number) =>
      last(reports).binlog[`before-${id}`][0] as { file: string; position: number; gtids: string };
    const { binlog, blobs } = await connectorIn(last(snapshots), "mysql-cdc");
    // It stands at the start of the last transaction, and skips what it has read of that.
    expect(binlog).toMatchObject({ file: before(6).file, gtids: before(6).gtids, stored: { row: "1" } });
    expect(blobs).toEqual([]);

    const restored = async (position: object) => {
      const changes = [{ op: "setBinlogPosition", operator: "source", ...position } as Change];
      const to = flink.newPath();
      await applyChanges(await openSnapshot(last(snapshots)), { version: 1, changes }, { to });
      const outcome = await flink.call(MYSQL_JOB, { ...request, restore: to, steps: [{ input: ["6"] }, REPORT] });
      return recordsOf(last(outcome.reports));
    };
    expect(await restored({ file: before(4).file, position: before(4).position })).toEqual(["4", "5", "6"]);
    expect(await restored({ gtids: before(5).gtids })).toEqual(["5", "6"]);
  });
});
