// Wide rows: an unsorted canonical savepoint of over 1 GB, and an incremental checkpoint of over 2 GB in hundreds of files.
import assert from "node:assert/strict";
import { renameSync } from "node:fs";
import path from "node:path";
import { last, withFlink } from "../tests/flink/support/flink";
import { INCREMENTAL, LATEST_CHECKPOINT_ONLY } from "../tests/flink/support/snapshots";
import { firstPage, getKey, savescope } from "./support/commands";
import { bytesOf, cachedFolder, filesOf } from "./support/data";
import type { Bench, Suite } from "./support/suite";
import { atMost, withinMemory } from "./support/targets";

const ACCOUNTS = 5_000_000;
const DOCUMENTS = 2_000_000;
const REVISITED_EVERY = 10;
const KEY = 1_234_560;
const PAGE_ROWS = 200;
const NEW_CENTS = 123_456_789;
const FULL_JIT = "-XX:TieredStopAtLevel=4";

async function makeSavepoint(directory: string): Promise<void> {
  const steps = [{ input: { accounts: ACCOUNTS, seed: 1 } }, { snapshot: "canonical" as const }];
  const job = "savescope.basics.payments.ManyAccountsJob";
  const flags = ["-Xms6g", "-Xmx6g", FULL_JIT];
  const { snapshots } = await withFlink("basics", "2.2", (flink) => flink.call(job, { directory, steps }), flags);
  renameSync(last(snapshots), path.join(directory, "snapshot"));
}

/** It is moved from where Flink wrote it. */
async function makeCheckpoint(directory: string): Promise<void> {
  const config = {
    ...INCREMENTAL,
    ...LATEST_CHECKPOINT_ONLY,
    "state.backend.rocksdb.memory.managed": false,
    "state.backend.rocksdb.compaction.level.target-file-size-base": "6mb",
    "state.backend.rocksdb.writebuffer.size": "32mb",
  };
  const steps = [1, REVISITED_EVERY].flatMap((every) => [
    { input: { keys: DOCUMENTS, every } },
    { snapshot: "checkpoint" as const },
  ]);
  const request = { directory, backend: "rocksdb" as const, parallelism: 4, config, steps };
  const job = "savescope.snapshots.BulkJob";
  const { snapshots } = await withFlink("snapshots", "2.2", (flink) => flink.call(job, request), [FULL_JIT]);
  renameSync(path.dirname(last(snapshots)), path.join(directory, "snapshot"));
}

async function timeReads(bench: Bench, task: string, source: string, operator: string, keys: number): Promise<void> {
  const commands = [
    { who: "export", command: savescope(["export", source, "--operator", operator, "--table", "keyed"]), rows: keys },
    { who: "page", command: firstPage(source, operator, PAGE_ROWS), rows: PAGE_ROWS },
    { who: "get", command: getKey(source, operator, KEY), rows: 1 },
  ];
  const [whole, ...parts] = await bench.race(
    task,
    keys,
    commands.map(({ rows, ...contender }) => ({ ...contender, check: ({ lines }) => assert.equal(lines, rows) })),
  );
  const shares = parts.map(({ who, seconds }) => atMost(`${who} as a share of export`, seconds / whole.seconds, 0.1));
  bench.judge(task, withinMemory(whole), ...shares);
}

async function timeSavepoint(bench: Bench): Promise<void> {
  const source = path.join(await cachedFolder(`accounts-${ACCOUNTS}`, makeSavepoint), "snapshot");
  assert.ok(bytesOf(source) >= 1e9);
  if (bench.wants("read-savepoint")) await timeReads(bench, "read-savepoint", source, "accounts", ACCOUNTS);
  const change = { op: "set", operator: "accounts", key: KEY, state: "balance", path: ["cents"], value: NEW_CENTS };
  await bench.bound("edit-savepoint", ACCOUNTS, bench.apply(source, [change]), async () => {
    assert.equal(JSON.parse((await bench.ask(getKey(bench.out, "accounts", KEY))).head).balance.cents, NEW_CENTS);
  });
}

async function timeCheckpoint(bench: Bench): Promise<void> {
  const source = path.join(await cachedFolder(`checkpoint-${DOCUMENTS}`, makeCheckpoint), "snapshot");
  assert.ok(bytesOf(source) >= 2e9 && filesOf(source).length >= 200);
  if (bench.wants("read-checkpoint")) await timeReads(bench, "read-checkpoint", source, "documents", DOCUMENTS);
  await bench.bound("convert-checkpoint", DOCUMENTS, bench.apply(source, []), async () => {
    const [before, after] = await Promise.all([source, bench.out].map((at) => bench.ask(getKey(at, "documents", KEY))));
    assert.deepEqual(JSON.parse(before.head).visits, [KEY, KEY]);
    assert.equal(after.head, before.head);
  });
}

export const run: Suite = async (bench) => {
  if (bench.wants("read-savepoint") || bench.wants("edit-savepoint")) await timeSavepoint(bench);
  if (bench.wants("read-checkpoint") || bench.wants("convert-checkpoint")) await timeCheckpoint(bench);
};
