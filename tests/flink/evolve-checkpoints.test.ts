// Checkpoints whose state does not lie in one canonical stream, or whose subtasks have finished.
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Change, openSnapshot } from "@/lib/index";
import { damageTimerFile } from "../support/damage";
import { collect } from "../support/snapshots";
import { type Flink, type Report, last, startFlink } from "./support/flink";
import { rewrite } from "./support/rewrite";
import { KEYS, expectRestored, referenceReport } from "./support/snapshot-checks";
import { WAYS } from "./support/snapshot-ways";
import { SNAPSHOTS_JOB } from "./support/snapshots";

let flink: Flink;
let reference: Report;

beforeAll(async () => {
  flink = await startFlink("snapshots", "2.2");
  reference = await referenceReport(flink);
});
afterAll(() => flink.close());

test("timers that RocksDB kept on the heap move with their keys", async () => {
  const request = await WAYS["rocksdb-heap-timers"].request(flink, KEYS, flink.newPath());
  const source = last((await flink.call(SNAPSHOTS_JOB, request)).snapshots);
  // The job sets 130 itself.
  const there = await rewrite(flink, source, [{ op: "setMaxParallelism", operator: "ledger", value: 7 }]);
  const restore = await rewrite(flink, there, [{ op: "setMaxParallelism", operator: "ledger", value: 130 }]);
  await expectRestored(flink, SNAPSHOTS_JOB, { restore }, reference);
});

test("dropping a damaged file of such timers leaves all values, and the other subtasks' timers", async () => {
  const request = await WAYS["rocksdb-heap-timers"].request(flink, KEYS, flink.newPath());
  const source = last((await flink.call(SNAPSHOTS_JOB, request)).snapshots);
  damageTimerFile(source, "ledger");
  const table = await (await openSnapshot(source)).table("ledger", "timers", { skipDamaged: true });
  const left = new Set((await collect(table.rows())).map(({ key }) => key));
  const timers = reference.ledger.timers.filter(({ key }) => left.has(key as string));
  expect([0, reference.ledger.timers.length]).not.toContain(timers.length);
  const restore = await rewrite(flink, source, [{ op: "dropDamaged", operator: "*" }], { acceptLoss: true });
  await expectRestored(flink, SNAPSHOTS_JOB, { restore }, { ...reference, ledger: { ...reference.ledger, timers } });
});

test("an operator with a finished subtask takes a merge, and its chain still agrees", async () => {
  const common = { options: { finish: true }, settleWith: "native" as const };
  const { steps, ...request } = await WAYS.heap.request(flink, KEYS, flink.newPath());
  const taken = await flink.call(SNAPSHOTS_JOB, { ...request, ...common, steps: [{ input: { finish: 3 } }, ...steps] });
  const changes: Change[] = [
    { op: "copyOperator", operator: "ledger", uid: "spare", states: ["balance"] },
    { op: "mergeOperator", operator: "spare", into: "half-finished-map" },
    { op: "setMaxParallelism", operator: "finished", value: 64 },
    { op: "setMaxParallelism", operator: "finished-map", value: 64 },
  ];
  const restore = await rewrite(flink, last(taken.snapshots), changes);
  expect((await openSnapshot(restore)).operator("finished").state).toMatchObject({
    finished: true,
    maxParallelism: 64,
  });
  const after = [{ input: { finish: 1 } }, { report: { keys: KEYS } }];
  expect(last((await flink.call(SNAPSHOTS_JOB, { ...common, restore, steps: after })).reports)).toEqual(reference);
});
