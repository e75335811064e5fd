import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { expect, test } from "vitest";
import { diffSnapshots, measureSizes, openSnapshot, verifySnapshot, type Snapshot } from "@/lib/index";
import { findTask } from "@/lib/tasks";
import { TimeCounter } from "@/lib/triage/sizes/histogram";
import { Scheduler } from "@/lib/work/local-runner";
import { runHere } from "@/lib/work/unit";
import { BASICS, copyOf, edited, EXAMPLE, FIXTURES, keyedFileOf } from "../support/snapshots";

const copied = <T>(value: T): T => deserialize(serialize(value));
/** Cuts the work finely, and lets only plain data through. */
const runner = new Scheduler(3, async (task, input, host) => {
  return copied(await runHere(await findTask(task.name), copied(input) as never, host)) as never;
});

const keyedHash = ({ metadata }: Snapshot) =>
  metadata.operators.filter(({ subtasks }) => subtasks[0]?.managedKeyed)[0].hash;

async function expectSameInPieces(a: Snapshot, b: Snapshot) {
  expect(await verifySnapshot(b, { runner })).toEqual(await verifySnapshot(b));
  expect(await measureSizes(b, { runner })).toEqual(await measureSizes(b));
  const diff = await diffSnapshots(a, b, { runner, limit: 3 });
  expect(diff).toEqual(await diffSnapshots(a, b, { limit: 3 }));
  return diff;
}

test("many units give what one gives, where all rows are new", async () => {
  const diff = await expectSameInPieces(await openSnapshot(BASICS), await openSnapshot(EXAMPLE));
  expect(diff).toMatchObject({ verdict: "different", isCut: true });
});

test("many units give what one gives, across backends and key groups", async () => {
  const heap = await openSnapshot(join(FIXTURES, "basics/2.2-hashmap-snappy-inline/savepoint"));
  const hash = keyedHash(heap);
  await expectSameInPieces(heap, await openSnapshot(BASICS));
  await expectSameInPieces(heap, await edited(heap, [{ op: "setMaxParallelism", operator: hash, value: 7 }]));
});

test("many units give what one gives, of a damaged file", async () => {
  const [sound, copy] = [await openSnapshot(BASICS), copyOf(BASICS)];
  const hash = keyedHash(sound);
  const file = await keyedFileOf(copy, hash);
  const bytes = readFileSync(file);
  writeFileSync(file, bytes.fill(0x7f, bytes.length - 400));
  expect(await expectSameInPieces(sound, await openSnapshot(copy))).toMatchObject({ partial: true });
});

test("progress ends at the whole, and a cancel ends the units", async () => {
  const snapshot = await openSnapshot(EXAMPLE);
  const told: { fraction: number; rows: number }[] = [];
  const { entries } = await verifySnapshot(snapshot, { runner, onProgress: (progress) => told.push(progress) });
  expect(told.at(-1)).toEqual({ fraction: 1, rows: entries });
  const stop = new AbortController();
  const onProgress = () => stop.abort(new Error("enough"));
  await expect(measureSizes(snapshot, { runner, signal: stop.signal, onProgress })).rejects.toThrow("enough");
});

test("counters of times merge exactly, whatever their widths", () => {
  const [whole, merged] = [new TimeCounter(), new TimeCounter()];
  for (const step of [1, 700, 13]) {
    const part = new TimeCounter();
    for (let index = -5000; index < 5000; index++) for (const counter of [whole, part]) counter.add(index * step);
    merged.merge(part.counted());
  }
  expect(merged.histogram()).toEqual(whole.histogram());
});
