import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { applyChanges, createStorage, openSnapshot, planChanges, type Change, type Storage } from "@/lib/index";
import { SqlDatabase } from "@/lib/sql/database";
import { loadTable } from "@/lib/sql/load-table";
import type { KeyedTable } from "@/lib/tables/keyed-table";
import { pageInUnit, placeOf } from "@/lib/tables/table-units";
import type { Runner } from "@/lib/work/model";
import { THIS_THREAD } from "@/lib/work/runners";
import { bundle, partWeight } from "@/lib/write/units/balance";
import { BASICS, copyOf, exported, FIXTURES, keyedFileOf, scratchFolder } from "../support/snapshots";
import { distantRunner, written } from "../support/units";

afterEach(() => void vi.unstubAllEnvs());

const CHECKPOINT = join(FIXTURES, "snapshots/1.20-rocksdb-rescaled/job");
const SNAPPY = join(FIXTURES, "basics/1.18-hashmap-snappy-files/savepoint");

const KEY_EDITS: Change[] = [
  { op: "set", operator: "ints", key: 1, state: "count", value: 5 },
  { op: "putEntry", operator: "ints", key: 777_777, state: "labels", entryKey: 3, value: "new" },
  { op: "renameState", operator: "ints", state: "count", to: "counted" },
  { op: "set", operator: "ints", key: 2, state: "counted", value: 6 },
  { op: "renameOperator", operator: "ints", uid: "numbers" },
  { op: "deleteKey", operator: "numbers", key: 1 },
];

const RENAME: Change[] = [{ op: "renameState", operator: "ledger", state: "balance", to: "funds" }];

test.for([
  { name: "a savepoint", source: BASICS, changes: KEY_EDITS },
  { name: "a compressed savepoint", source: SNAPPY, changes: KEY_EDITS },
  { name: "an incremental checkpoint", source: CHECKPOINT, changes: RENAME },
])(
  "units that run twice, elsewhere, write the same of $name, and leave nothing behind",
  async ({ source, changes }) => {
    expect(await written(source, changes, { runner: distantRunner(2) })).toEqual(await written(source, changes));
  },
);

test("worker threads write the same", async () => {
  const here = await written(BASICS, KEY_EDITS);
  vi.stubEnv("SAVESCOPE_THREADS", "2");
  expect(await written(BASICS, KEY_EDITS)).toEqual(here);
});

test("with more slots than subtasks, parts are written side by side and joined", async () => {
  const tasks: string[] = [];
  expect(await written(CHECKPOINT, RENAME, { runner: distantRunner(24, tasks) })).toEqual(
    await written(CHECKPOINT, RENAME),
  );
  expect(tasks).toEqual(["write.files", "write.files"]);
});

test("a write that is cancelled removes what the units of other machines have written", async () => {
  const [to, controller, distant] = [join(scratchFolder(), "new"), new AbortController(), distantRunner(2)];
  const run: Runner["run"] = async (stage) => {
    await distant.run(stage);
    expect(readdirSync(to).length).toBeGreaterThan(0);
    controller.abort();
    throw controller.signal.reason;
  };
  const options = { to, runner: { ...distant, run }, signal: controller.signal };
  await expect(applyChanges(await openSnapshot(BASICS), { version: 1, changes: [] }, options)).rejects.toThrow("abort");
  expect(existsSync(to)).toBe(false);
});

test("a runner is refused a snapshot that no other process can open", async () => {
  const snapshot = await openSnapshot(BASICS, { storage: { ...createStorage() } });
  const options = { to: join(scratchFolder(), "new"), runner: distantRunner(1) };
  await expect(applyChanges(snapshot, { version: 1, changes: [] }, options)).rejects.toThrow("program's own storage");
});

test("a rerun knows the files of a write that did not finish, and no others", async () => {
  const to = join(scratchFolder(), "new");
  const again = async () => applyChanges(await openSnapshot(BASICS), { version: 1, changes: [] }, { to });
  await again();
  await expect(again()).rejects.toThrow("the target already exists. Choose");
  rmSync(join(to, "_metadata"));
  await expect(again()).rejects.toThrow(/a write that has not finished.*delete the folder/);
  writeFileSync(join(to, crypto.randomUUID()), "a file of Flink's");
  await expect(again()).rejects.toThrow("the target already exists. Choose");
});

test.for([
  { name: "equal subtasks stay whole", weights: [8, 8, 8, 8], slots: 2, part: Infinity },
  { name: "a single subtask is cut", weights: [16], slots: 2, part: 2 },
  { name: "so are three on two slots", weights: [8, 8, 8], slots: 2, part: 3 },
  { name: "one slot needs no parts", weights: [100, 1], slots: 1, part: Infinity },
])("balance: $name", ({ weights, slots, part }) => {
  expect(partWeight(weights, slots)).toBe(part);
});

test("heavy jobs go first and alone, and light ones share a unit", () => {
  const bundles = bundle(
    [1, 40, 1, 37, 1].map((weight) => ({ weight })),
    2,
  );
  expect(bundles.map((jobs) => jobs.map(({ weight }) => weight))).toEqual([[40], [37], [1, 1, 1]]);
});

const VANISHING: { name: string; source: string; changes: (source: string) => Change[]; into?: string }[] = [
  { name: "a table file of a checkpoint", source: CHECKPOINT, changes: () => RENAME },
  { name: "a subtask whose key is edited", source: BASICS, changes: () => KEY_EDITS },
  {
    name: "a table file of another snapshot",
    source: CHECKPOINT,
    changes: (from) => [{ op: "copyOperator", operator: "ledger", from }],
    into: BASICS,
  },
];

test.for(VANISHING)("what the plan found and a thread does not is never left out: $name", async (given) => {
  const [source, to] = [copyOf(given.source), join(scratchFolder(), "new")];
  const ledger = given.source === CHECKPOINT && (await openSnapshot(source)).operator("ledger");
  const handle = ledger && ledger.state.subtasks[0].managedKeyed;
  const table = handle && handle.kind === "incremental" && handle.sharedFiles.find(({ stream }) => "path" in stream);
  const file = table ? (await ledger.context.open(table.stream)).name : await keyedFileOf(source, "ints");
  const onProgress = ({ phase }: { phase: string }) => phase === "writing" && rmSync(file, { force: true });
  vi.stubEnv("SAVESCOPE_THREADS", "2");
  const changeSet = { version: 1, changes: given.changes(source) } as const;
  const writing = applyChanges(await openSnapshot(given.into ?? source), changeSet, { to, onProgress });
  await expect(writing).rejects.toThrow("was deleted while Savescope was reading");
  expect(existsSync(to)).toBe(false);
});

test.for<Change>([
  { op: "setMaxParallelism", operator: "ints", value: 64 },
  { op: "dropDamaged", operator: "*" },
  { op: "delete", operator: "longs", where: "key IN (SELECT key FROM ints.keyed)" },
])("what was missing before the plan, threads leave out too: $op", async (change) => {
  const source = copyOf(BASICS);
  rmSync(await keyedFileOf(source, "ints"));
  const changes = [change];
  const here = await written(source, changes, { acceptLoss: true });
  vi.stubEnv("SAVESCOPE_THREADS", "2");
  expect(await written(source, changes, { acceptLoss: true })).toEqual(here);
});

test("a program's own storage may keep the bytes that it is given", async () => {
  const [storage, given] = [createStorage(), [] as Uint8Array[][]];
  const createFolder: Storage["createFolder"] = async (location) => {
    const folder = await storage.createFolder(location);
    const createFile: typeof folder.createFile = async (name) => {
      const sink = await folder.createFile(name);
      return { ...sink, write: (bytes) => (given.push([bytes, Uint8Array.from(bytes)]), sink.write(bytes)) };
    };
    return { ...folder, createFile };
  };
  await written(await openSnapshot(BASICS, { storage: { ...storage, createFolder } }), []);
  expect(given.length).toBeGreaterThan(2);
  expect(given.filter(([kept, then]) => Buffer.compare(kept, then) !== 0).length).toBe(0);
});

const UPDATE: Change = { op: "update", operator: "ints", set: { count: "count + 1" } };
const REGROUP: Change = { op: "setMaxParallelism", operator: "ints", value: 720 };

test.for<Change[]>([[UPDATE], [REGROUP], [KEY_EDITS[0], REGROUP, UPDATE, KEY_EDITS[1]]])(
  "worker threads read the same of a table that a plan has reshaped: %#",
  async (changes) => {
    async function read() {
      const plan = await planChanges(await openSnapshot(BASICS), { version: 1, changes });
      const table = (await plan.baseTable("ints", "keyed")) as KeyedTable;
      const page = await pageInUnit(table, { keyGroups: table.groups.keyed.keyGroups, offset: 3, limit: 20 });
      const database = await SqlDatabase.open({ scratch: false });
      onTestFinished(() => database.close());
      const loaded = await database.all(`FROM ${(await loadTable(database, table)).sql}`);
      const seen = { page, loaded, count: await table.count(), text: await exported(table, "jsonl") };
      return { seen, slots: placeOf(table).runner.slots };
    }
    const { seen } = await read();
    expect(seen.count).toBeGreaterThan(3);
    vi.stubEnv("SAVESCOPE_THREADS", "2");
    expect(await read()).toEqual({ seen, slots: 2 });
  },
);

test("a plan that holds a large operator state keeps to one worker thread, and writes the same", async () => {
  const file = join(scratchFolder(), "members.csv");
  writeFileSync(file, ["value", ...Array.from({ length: 1100 }, (_, row) => `${row}`.padEnd(1000, "x"))].join("\n"));
  const changes: Change[] = [{ op: "import", operator: "operator-states", table: "members", file }, UPDATE];
  const here = await written(BASICS, changes);
  vi.stubEnv("SAVESCOPE_THREADS", "2");
  expect(await written(BASICS, changes)).toEqual(here);
  const plan = await planChanges(await openSnapshot(BASICS), { version: 1, changes });
  const { runner } = placeOf((await plan.baseTable("ints", "keyed")) as KeyedTable);
  expect(runner).toMatchObject({ slots: 1 });
  expect(runner).not.toBe(THIS_THREAD);
});
