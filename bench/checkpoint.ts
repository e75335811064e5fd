// An incremental RocksDB checkpoint of over 2 GB, in hundreds of SST files, moved from where Flink wrote it.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { openSnapshot } from "../lib/index";
import { last, withFlink } from "../tests/flink/support/flink";
import { INCREMENTAL, LATEST_CHECKPOINT_ONLY } from "../tests/flink/support/snapshots";
import { DATA, cachedFolder } from "./support/data";
import { type Measurement, measureCommand } from "./support/measure";
import { type Suite, underATenthOf, withinMemoryLimit } from "./support/targets";

const KEYS = 2_000_000;
const REVISITED_EVERY = 10;
const KEY = 1_234_560;

async function makeCheckpoint(directory: string): Promise<string> {
  const config = {
    ...INCREMENTAL,
    ...LATEST_CHECKPOINT_ONLY,
    "state.backend.rocksdb.memory.managed": false,
    "state.backend.rocksdb.compaction.level.target-file-size-base": "6mb",
    "state.backend.rocksdb.writebuffer.size": "32mb",
  };
  const steps = [1, REVISITED_EVERY].flatMap((every) => [
    { input: { keys: KEYS, every } },
    { snapshot: "checkpoint" as const },
  ]);
  const request = { directory, backend: "rocksdb" as const, parallelism: 4, config, steps };
  const job = "savescope.snapshots.BulkJob";
  const { snapshots } = await withFlink("snapshots", "2.2", (flink) => flink.call(job, request), [
    "-XX:TieredStopAtLevel=4",
  ]);
  return path.dirname(last(snapshots));
}

async function measureGet(name: string, snapshot: string): Promise<Measurement> {
  const get = await measureCommand(name, ["get", snapshot, "--operator", "documents", "--key", String(KEY)]);
  assert.deepEqual(JSON.parse(get.head).visits, [KEY, KEY]);
  return get;
}

async function measureConversion(checkpoint: string, row: string): Promise<Measurement> {
  const scratch = mkdtempSync(path.join(DATA, "convert-"));
  try {
    const [changeSet, target] = [path.join(scratch, "changes.json"), path.join(scratch, "target")];
    writeFileSync(changeSet, JSON.stringify({ version: 1, changes: [] }));
    const convert = await measureCommand("convert", ["apply", changeSet, "--from", checkpoint, "--to", target]);
    assert.equal((await measureGet("get after converting", target)).head, row);
    return convert;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

export const run: Suite = async () => {
  const checkpoint = await cachedFolder(`checkpoint-${KEYS}`, makeCheckpoint);
  const snapshot = await openSnapshot(checkpoint);
  const { sizeBytes } = await snapshot.outline();
  const tables = snapshot.metadata.operators
    .flatMap(({ subtasks }) => subtasks)
    .flatMap(({ managedKeyed }) => (managedKeyed?.kind === "incremental" ? managedKeyed.sharedFiles : []));
  console.log(`  ${(sizeBytes / 1e9).toFixed(2)} GB, ${KEYS} keys, ${tables.length} SST files`);
  assert.ok(sizeBytes >= 2e9 && tables.length >= 200);

  const get = await measureGet("get", checkpoint);
  const whole = await measureCommand("export", ["export", checkpoint, "--operator", "documents", "--table", "keyed"]);
  assert.equal(whole.lines, KEYS);
  const convert = await measureConversion(checkpoint, get.head);

  return [underATenthOf(whole, get), withinMemoryLimit(whole), withinMemoryLimit(convert)];
};
