import { join } from "node:path";
import { expect } from "vitest";
import { applyChanges, formatChangeSet, openSnapshot, verifySnapshot, type Snapshot } from "@/lib/index";
import { comparableRows, parseLines } from "../flink/support/exact-json";
import type { Random } from "../support/random";
import { exported } from "../support/snapshots";
import { keyedRows, timerRows, type Model } from "./model";
import { randomChanges } from "./moves";

export async function expectAsModel(snapshot: Snapshot, model: Model, story: string) {
  for (const [uid, operator] of model.operators) {
    const catalog = await snapshot.catalog(snapshot.operator(uid));
    const rowsOf = async (name: string) => {
      const found = catalog.find(({ table }) => table.outline.name === name);
      return found ? comparableRows(parseLines(await exported(found.table, "jsonl"))) : [];
    };
    const { maxParallelism } = snapshot.operator(uid).state;
    expect({ uid, maxParallelism, keyed: await rowsOf("keyed"), timers: await rowsOf("timers") }, story).toEqual({
      uid,
      maxParallelism: model.maxParallelism,
      keyed: keyedRows(operator),
      timers: timerRows(operator),
    });
  }
  const { operators } = await snapshot.outline();
  expect(
    operators.filter(({ tables }) => tables.some(({ name }) => name === "keyed")),
    story,
  ).toHaveLength(model.operators.size);
  expect((await verifySnapshot(snapshot)).faults, story).toEqual([]);
}

/** Writes a random change set, which also changes the model, and holds the result against that. */
export async function nextGeneration(random: Random, source: Snapshot, model: Model, folder: string) {
  const changeSet = { version: 1 as const, changes: randomChanges(random, model, 1 + random.below(14), folder) };
  const story = formatChangeSet(changeSet);
  const to = join(folder, `savepoint-${random.below(2 ** 32)}`);
  await applyChanges(source, changeSet, { to }).catch((cause: unknown) => {
    throw new Error(`This was refused: ${story}`, { cause });
  });
  const result = await openSnapshot(to);
  await expectAsModel(result, model, story);
  return result;
}
