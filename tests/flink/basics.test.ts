// Real Flink restores savepoints that Savescope wrote, and the job says what it sees.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { Change } from "@/lib/index";
import { BASICS_JOB, BASICS_KEYS } from "./support/basics";
import { EVERY_EDIT, type Edit, addTimer, deleteKey, newCounters, setCells } from "./support/basics-edits";
import { edit, expectRestored } from "./support/basics-restore";
import { timerRow } from "./support/expected-state";
import { type Flink, type Release, SNAPPY, last, startFlink } from "./support/flink";

const SOURCES = [
  { backend: "hashmap", encoding: "plain" },
  { backend: "hashmap", encoding: "snappy" },
  { backend: "rocksdb", encoding: "plain" },
  { backend: "rocksdb", encoding: "snappy" },
] as const;

// Small state lies inside _metadata unless this forces it into files.
const IN_FILES = { "state.storage.fs.memory-threshold": "0" };
const UNCLAIMED_STATE = /Cannot map checkpoint\/savepoint state for operator/;

const withoutEffect = (...changes: Change[]): Edit => ({ changes, amend() {} });

describe.for<Release>(["1.18", "1.20", "2.2"])("Flink %s", (release) => {
  let flink: Flink;
  beforeAll(async () => {
    flink = await startFlink("basics", release);
  });
  afterAll(() => flink.close());

  test.for(SOURCES)("sees every kind of edit to a $encoding savepoint of $backend", async ({ backend, encoding }) => {
    const edited = await edit(flink, EVERY_EDIT, { backend, config: encoding === "snappy" ? SNAPPY : IN_FILES });
    await expectRestored(flink, edited, { backend: "hashmap", parallelism: backend === "hashmap" ? 3 : 1 });
    await expectRestored(flink, edited, { backend: "rocksdb", parallelism: encoding === "plain" ? 3 : 2 });
  });

  test("sees no difference after a rewrite with no changes", async () => {
    const edited = await edit(flink, [], { config: { ...SNAPPY, ...IN_FILES } });
    await expectRestored(flink, edited, { config: SNAPPY });
    await expectRestored(flink, edited, { backend: "rocksdb", parallelism: 3 });
  });

  test("finds new keys in key groups and subtasks that held none", async () => {
    const newKeys = newCounters("ints", (index) => 1000 + index);
    const edited = await edit(flink, newKeys, { backend: "rocksdb" }, { ints: [0] });
    await expectRestored(flink, edited, { parallelism: 3 });
  });

  test("restores key groups and operator states that have been emptied", async () => {
    const keys = BASICS_KEYS.tuples.map((key, at) =>
      deleteKey("tuples", key, at % 2 ? ["keyed"] : ["keyed", "timers"]),
    );
    const states = ["offsets", "members", "rates"].map<Edit>((state) => ({
      changes: [{ op: "setEntries", operator: "operator-states", state, entries: [] }],
      amend: (expected) => expected.setRows("operator-states", state, []),
    }));
    const edited = await edit(flink, [...keys, ...states], { config: SNAPPY });
    await expectRestored(flink, edited, { backend: "rocksdb", parallelism: 3 });
    await expectRestored(flink, edited, { backend: "hashmap" });
  });

  test("goes on from edited values, and fires an overdue processing timer", async () => {
    const { restore } = await edit(flink, [
      setCells("longs", 0, { total: 1000, average: { f0: 500, f1: 5 }, events: ["edited"] }),
      addTimer("longs", 77, "processing", 1234),
    ]);
    const steps = [{ input: { longs: [0] } }, { report: { longs: [0] } }];
    const { longs } = last((await flink.call(BASICS_JOB, { restore, backend: "rocksdb", steps })).reports);
    expect(longs.keyed).toMatchObject([
      { total: 1010, average: { f0: 510, f1: 7 }, events: ["edited", "open", "a,b,", "", "close-0"] },
    ]);
    expect(longs.fired).toEqual([timerRow(77, "processing", 1234)]);
  });

  test("finds renamed operators under their new UID or hash, and not under the old", async () => {
    const hash = "00112233445566778899aabbccddeeff";
    const edited = await edit(flink, [
      setCells("longs", 0, { total: 1 }),
      withoutEffect(
        { op: "renameOperator", operator: "longs", uid: "longs-v2 é" },
        { op: "renameOperator", operator: "operator-states", uid: "operator-states-v2" },
        { op: "renameOperator", operator: "strings", hash },
      ),
    ]);
    await expectRestored(flink, edited, {
      parallelism: 3,
      uids: { longs: "longs-v2 é", "operator-states": "operator-states-v2", strings: "found only by its hash" },
      options: { hashes: { strings: hash } },
    });
    await expect(expectRestored(flink, edited, {})).rejects.toThrow(UNCLAIMED_STATE);
  });

  test("starts a job that lacks an operator only once its state is removed", async () => {
    const without = { options: { without: "ints" } };
    await expect(expectRestored(flink, await edit(flink, []), without)).rejects.toThrow(UNCLAIMED_STATE);

    const removal: Edit = {
      changes: [{ op: "removeOperator", operator: "ints" }],
      amend: (state) => ["keyed", "timers"].forEach((table) => state.setRows("ints", table, [])),
    };
    const edited = await edit(flink, [removal]);
    await expectRestored(flink, edited, without);
    await expectRestored(flink, edited, { backend: "rocksdb", parallelism: 3 });
  });
});
