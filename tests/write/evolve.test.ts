import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { applyChanges, openSnapshot, planChanges, type Change, type ChangeSet, type Snapshot } from "@/lib/index";
import { emptySnapshot } from "@/lib/tables/snapshot";
import { verifySnapshot } from "@/lib/tables/verify";
import { type Row, comparableRows } from "../flink/support/exact-json";
import { BASICS, collect, copyOf, edited, EXAMPLE, FIXTURES, keyedFileOf, scratchFolder } from "../support/snapshots";

const fixture = (name: string) => join(FIXTURES, name, "savepoint");
const BASICS_1 = fixture("basics/1.20-hashmap-plain-files");
const KEYS = fixture("types/keys-2.2-hashmap");

async function tablesOf(snapshot: Snapshot, operator: string) {
  const tables: Record<string, Row[]> = {};
  for (const { table } of await snapshot.catalog(snapshot.operator(operator))) {
    tables[table.outline.name] = comparableRows((await collect(table.rows())) as Row[]);
  }
  return tables;
}

async function plan(source: string | Snapshot, changes: Change[], settings: Partial<ChangeSet> = {}) {
  const snapshot = typeof source === "string" ? await openSnapshot(source) : source;
  return planChanges(snapshot, { version: 1, changes, ...settings });
}

async function write(source: Snapshot, changeSet: Omit<ChangeSet, "version">) {
  const to = join(scratchFolder(), "new");
  await applyChanges(source, { version: 1, ...changeSet }, { to });
  return openSnapshot(to);
}

const setMax = (operator: string, value: number): Change => ({ op: "setMaxParallelism", operator, value });

describe("setMaxParallelism", () => {
  test.for([1, 64, 300])("to %i keeps every row, and each key is found by its hash", async (value) => {
    const source = await openSnapshot(BASICS);
    const result = await edited(source, [setMax("longs", value), setMax("strings", value)]);
    for (const operator of ["longs", "strings"]) {
      const tables = await tablesOf(result, operator);
      expect(tables).toEqual(await tablesOf(source, operator));
      for (const { key } of tables.keyed) expect(await result.get(operator, key)).toBeDefined();
      expect(result.operator(operator).state).toMatchObject({ maxParallelism: value, parallelism: Math.min(2, value) });
    }
  });

  test("of every operator, below the parallelism, keeps each element of operator state once", async () => {
    const source = await openSnapshot(BASICS_1);
    const result = await edited(source, [setMax("*", 1)]);
    const before = await tablesOf(source, "operator-states");
    const inOne = (rows: Row[]) => comparableRows(rows.map((row) => ({ ...row, subtask: 0 })));
    expect(await tablesOf(result, "operator-states")).toEqual({
      ...before,
      offsets: inOne(before.offsets),
      members: inOne(before.members),
    });
    expect(result.metadata.operators.map(({ maxParallelism }) => maxParallelism)).toEqual(
      source.operators.map(() => 1),
    );
    expect((await verifySnapshot(result)).faults).toEqual([]);
  });

  test("below the parallelism, keeps what an earlier change put into a subtask that goes", async () => {
    const entries = [{ subtask: 1, value: 5 }];
    const changes: Change[] = [{ op: "setEntries", operator: "operator-states", state: "empty", entries }];
    const result = await edited(BASICS, [...changes, setMax("operator-states", 1)]);
    expect((await tablesOf(result, "operator-states")).empty).toEqual([{ subtask: 0, value: 5n }]);
  });

  test("is done once for the plans of one draft", async () => {
    const source = await openSnapshot(BASICS);
    const readsOf = async (changes: Change[]) => {
      let reads = 0;
      await planChanges(source, { version: 1, changes }, { onProgress: () => reads++ });
      return reads;
    };
    const edit: Change = { op: "set", operator: "ints", key: 1, state: "count", value: 1 };
    expect(await readsOf([setMax("ints", 9)])).toBeGreaterThan(0);
    expect(await readsOf([setMax("ints", 9), edit])).toBe(0);
    expect(await readsOf([edit, setMax("ints", 9)])).toBeGreaterThan(0);
  });

  test("names every operator left on the old value, stateless ones too, until they follow", async () => {
    const { leftBehind, notes } = await plan(BASICS, [setMax("longs", 256)]);
    const labels = leftBehind.flatMap(({ operators }) => operators.map(({ label }) => label));
    expect(labels).toEqual(expect.arrayContaining(["ints", "stateless", "operator-states", "commands"]));
    expect(labels).not.toContain("tuples");
    for (const label of labels) expect(notes[0]).toContain(label);
    expect(
      (
        await plan(
          BASICS,
          ["longs", ...labels].map((label) => setMax(label, 256)),
        )
      ).leftBehind,
    ).toEqual([]);
  });

  test("refuses a hashCode that is the job's own, unless the new value divides the old", async () => {
    const source = await openSnapshot(KEYS);
    const { maxParallelism } = source.operator("odd").state;
    await expect(plan(source, [setMax("*", maxParallelism * 2)])).rejects.toThrow(
      /in the operator odd, the new key group of the key .* cannot be proven/,
    );
    const result = await edited(source, [setMax("odd", maxParallelism / 2)]);
    expect(await tablesOf(result, "odd")).toEqual(await tablesOf(source, "odd"));
  });

  test("refuses a guessed hashCode that a single key group cannot prove", async () => {
    await expect(plan(KEYS, [setMax("lombok", 1), setMax("lombok", 8)])).rejects.toThrow(/proves nothing/);
  });

  test("still counts a missing file as a loss", async () => {
    const copy = copyOf(BASICS);
    rmSync(await keyedFileOf(copy, "longs"));
    const merged = await plan(copy, [
      setMax("longs", 5),
      { op: "mergeOperator", operator: "longs", into: "stateless" },
    ]);
    expect(merged.losses).toEqual([expect.stringContaining("is missing")]);
  });
});

test("each change sees those before it, and a copy does not see those after it", async () => {
  const source = await openSnapshot(BASICS);
  const result = await edited(source, [
    { op: "set", operator: "ints", key: 900, state: "count", value: 1 },
    { op: "copyOperator", operator: "ints", uid: "twin" },
    { op: "set", operator: "ints", key: 900, state: "count", value: 2 },
    setMax("ints", 1000),
    { op: "renameState", operator: "ints", state: "count", to: "total" },
    { op: "set", operator: "ints", key: 901, state: "total", value: 3 },
    { op: "removeState", operator: "twin", state: "labels" },
    { op: "deleteKey", operator: "twin", key: 0 },
  ]);
  const { keyed } = await tablesOf(source, "ints");
  const added = [
    { key: 900, total: 2n, labels: null },
    { key: 901, total: 3n, labels: null },
  ];
  expect((await tablesOf(result, "ints")).keyed).toEqual(
    comparableRows([...keyed.map(({ count, ...rest }) => ({ ...rest, total: count })), ...added]),
  );
  const kept = keyed.filter(({ key }) => key !== 0).map(({ key, count }) => ({ key, count }));
  expect((await tablesOf(result, "twin")).keyed).toEqual(comparableRows([...kept, { key: 900, count: 1n }]));
});

test("a split and a merge undo each other, over another max parallelism", async () => {
  const source = await openSnapshot(BASICS_1);
  const split = (operator: string, states: string[]): Change[] => [
    {
      op: "copyOperator",
      operator,
      uid: `${operator} half`,
      states: [...states, ...(operator === "longs" ? ["user-timers"] : [])],
    },
    ...states.map((state): Change => ({ op: "removeState", operator, state })),
  ];
  const halves = await edited(source, [
    ...split("longs", ["profile", "limits"]),
    ...split("operator-states", ["offsets", "rates"]),
    setMax("longs half", 1),
  ]);
  expect(Object.keys((await tablesOf(halves, "longs half")).keyed[0])).toEqual(["key", "limits", "profile"]);
  expect(Object.keys(await tablesOf(halves, "operator-states"))).toEqual(["empty", "members", "profiles"]);

  const operators = ["longs", "operator-states"];
  const whole = await edited(
    halves,
    operators.map((into) => ({ op: "mergeOperator", operator: `${into} half`, into })),
  );
  for (const operator of operators) expect(await tablesOf(whole, operator)).toEqual(await tablesOf(source, operator));
  expect(whole.operators).toHaveLength(source.operators.length);
});

test("a rename copies the key groups as bytes", async () => {
  const source = await openSnapshot(BASICS);
  const result = await edited(source, [{ op: "renameState", operator: "longs", state: "total", to: "sum" }]);
  const groupsOf = async (snapshot: Snapshot) => {
    const [{ canonical, range }] = (await snapshot.operator("longs").keyed()).sources.values();
    const extents = Array.from({ length: range.count }, (_, group) => canonical?.extent(group)).filter((it) => !!it);
    return Promise.all(extents.map(({ start, end }) => canonical?.source.read(start, end - start)));
  };
  expect((await groupsOf(source)).length).toBeGreaterThan(2);
  expect(await groupsOf(result)).toEqual(await groupsOf(source));
});

test.for<[Change, RegExp]>([
  [{ op: "renameState", operator: "longs", state: "total", to: "pair" }, /already has a state "pair"/],
  [{ op: "renameState", operator: "longs", state: "total", to: "_timer_state/event_x" }, /for timers/],
  [{ op: "removeState", operator: "longs", state: "totl" }, /no state "totl"\. Its states are .*"total"/],
  [{ op: "copyOperator", operator: "longs", uid: "ints" }, /another operator is already ints/],
  [{ op: "copyOperator", operator: "longs" }, /either "uid" or "hash"/],
  [{ op: "copyOperator", operator: "longs", uid: "new", states: ["nope"] }, /no state "nope"/],
  [{ op: "copyOperator", operator: "longs", from: BASICS_1 }, /another operator is already/],
  [{ op: "copyOperator", operator: "kryo", from: "/no/such/place" }, /no such file/],
  [{ op: "mergeOperator", operator: "ints", into: "strings" }, /states named "count", "labels"|"labels", "count"/],
  [{ op: "mergeOperator", operator: "ints", into: "longs" }, /key types differ: they are int and long/i],
  [{ op: "mergeOperator", operator: "ints", into: "ints" }, /into itself/],
  [setMax("longs", 32769), /from 1 to 32768/],
])("refuses %j", async ([change, message]) => {
  await expect(plan(BASICS, [change])).rejects.toThrow(message);
});

describe("another snapshot", () => {
  test("gives an operator to a savepoint from nothing, and can then be deleted", async () => {
    const from = copyOf(BASICS);
    const expected = await tablesOf(await openSnapshot(from), "longs");
    const changes: Change[] = [{ op: "copyOperator", operator: "longs", from }];
    await expect(plan(emptySnapshot(), changes)).rejects.toThrow(/Set "flink" in the change set to 2.0/);
    const inside = applyChanges(emptySnapshot(), { version: 1, flink: "2.2", changes }, { to: join(from, "new") });
    await expect(inside).rejects.toThrow(/inside the source/);

    const result = await write(emptySnapshot(), { flink: "2.2", changes });
    rmSync(from, { recursive: true });
    expect(await tablesOf(result, "longs")).toEqual(expected);
  });

  test("is found relative to the change set", async () => {
    const changes: Change[] = [{ op: "copyOperator", operator: "accounts", from: "payments" }];
    const { result } = await planChanges(
      await openSnapshot(BASICS),
      { version: 1, changes },
      { folder: join(EXAMPLE, "..") },
    );
    expect(result.at(-1)).toMatchObject({ uid: "accounts" });
  });

  test("of the other generation cannot give Kryo state", async () => {
    const from = fixture("kryo/1.20");
    const { operators } = await openSnapshot(from);
    const changes = operators.map(({ label }, index): Change => ({
      op: "copyOperator",
      operator: label,
      from,
      uid: `${index}`,
    }));
    await expect(plan(BASICS, changes)).rejects.toThrow(/Kryo of Flink 1.x/);
  });
});

describe("settings", () => {
  test.for([
    [undefined, 4],
    ["1.20.1", 4],
    ["2.0", 5],
    ["2.2", 6],
  ] as const)("from nothing for Flink %s, the metadata is of version %i", async ([flink, version]) => {
    expect((await write(emptySnapshot(), { flink, changes: [] })).metadata.version).toBe(version);
  });

  test("the source's metadata version is lowered within its generation, and never raised", async () => {
    expect((await plan(BASICS, [], { flink: "2.0" })).metadataVersion).toBe(5);
    expect((await plan(BASICS_1, [], { flink: "2.2" })).metadataVersion).toBe(4);
    await expect(plan(BASICS, [], { flink: "1.20" })).rejects.toThrow(/written by Flink 2.x/);
    await expect(plan(BASICS, [], { flink: "1.2" })).rejects.toThrow(/expected one of 1.18/);
  });

  test("the checkpoint ID keeps all its digits, and a lower one draws a note", async () => {
    const checkpointId = 2n ** 53n + 1n;
    expect((await write(await openSnapshot(EXAMPLE), { checkpointId, changes: [] })).metadata).toMatchObject({
      checkpointId,
    });
    expect((await plan(EXAMPLE, [], { checkpointId: 0 })).notes).toEqual([expect.stringContaining("use IDs again")]);
    await expect(plan(EXAMPLE, [], { checkpointId: -1 })).rejects.toThrow(/from 0 to/);
  });
});
