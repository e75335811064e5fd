import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { diffSnapshots, formatJson, openSnapshot, operatorHash, parseJson, streamDiff } from "@/lib/index";
import type { Change, Snapshot, SnapshotDiff } from "@/lib/index";
import { formatDiffPath } from "@/lib/triage/diff/wording";
import type { Manifest } from "../flink/support/fixture";
import { BASICS, collect, copyOf, edited, FIXTURES, keyedFileOf } from "../support/snapshots";

function fixture(name: string) {
  const { snapshot } = JSON.parse(readFileSync(join(FIXTURES, name, "manifest.json"), "utf8")) as Manifest;
  return openSnapshot(join(FIXTURES, name, snapshot));
}

/** Each row that is shown, as text, in order of that text. */
function spelled({ operators }: SnapshotDiff) {
  const rows = operators.flatMap(({ tables }) =>
    tables.flatMap(({ name, rows }) => rows.map((row) => ({ name, ...row }))),
  );
  return rows
    .map(({ name, status, key, window, timer, fields }) => {
      const place = [key, window, timer?.timestamp]
        .filter((part) => part !== undefined)
        .map((part) => formatJson(part));
      const changes = fields.map(({ path, before, after }) => {
        const [old, now] = [before, after].map((value) => (value === undefined ? "" : formatJson(value)));
        return `${formatDiffPath(path)} ${old}>${now}`;
      });
      return [name, status, ...place, ...changes.sort()].join(" | ");
    })
    .sort();
}

async function diffAfter(changes: Change[], source: Snapshot | Promise<Snapshot> = openSnapshot(BASICS), options = {}) {
  return diffSnapshots(await source, await edited(await source, changes), options);
}

const SAME = { verdict: "same", added: 0, removed: 0, changed: 0, warnings: [] };
const resize = (operator: string, value: number): Change => ({ op: "setMaxParallelism", operator, value });

describe("the same state shows no difference", () => {
  const others = (module: string) => readdirSync(join(FIXTURES, module)).map((name) => `${module}/${name}`);

  test.for(others("basics"))("from %s", async (name) => {
    expect(await diffSnapshots(await openSnapshot(BASICS), await fixture(name))).toMatchObject(SAME);
  });

  test.for(others("snapshots"))("from %s, whatever the parallelism", async (name) => {
    const [before, after] = [await fixture("snapshots/1.20-heap-snappy"), await fixture(name)];
    for (const operator of ["ledger", "visits"])
      expect(await diffSnapshots(before, after, { operator })).toMatchObject(SAME);
  });

  test("in Avro and Kryo of Flink 1 and 2", async () => {
    const [before, after] = [await fixture("sql/1.20-rocksdb-records"), await fixture("sql/2.2-hashmap-records")];
    expect(await diffSnapshots(before, after)).toMatchObject(SAME);
  });

  test("under another max parallelism", async () => {
    const diff = await diffAfter([resize("longs", 1000), resize("strings", 2), resize("tuples", 7)]);
    expect(diff).toMatchObject(SAME);
    expect(diff.operators.find(({ label }) => label === "longs")?.after?.maxParallelism).toBe(1000);
  });

  test("with operator state dealt out anew", async () => {
    const entries = ["1-1", "0-0", "1-2", "1-0", "0-1"].map((id) => ({ subtask: 1, value: `member-${id}` }));
    expect(
      await diffAfter([{ op: "setEntries", operator: "operator-states", state: "members", entries }]),
    ).toMatchObject(SAME);
  });
});

describe.for([
  { how: "by key group", more: [] },
  { how: "across max parallelisms", more: [resize("longs", 300)] },
])("$how", ({ more }) => {
  test("finds the keys, fields and timers that differ, and no others", async () => {
    const operator = "longs";
    const diff = await diffAfter([
      { op: "set", operator, key: 0, state: "profile", path: ["address", "zip"], value: 1 },
      { op: "set", operator, key: 0, state: "total", value: 2n ** 53n + 1n },
      { op: "set", operator, key: 1, state: "events", value: ["a,b,", "", "close-1", "again"] },
      { op: "putEntry", operator, key: 1, state: "limits", entryKey: "daily", value: 5 },
      { op: "putEntry", operator, key: 1, state: "notes", entryKey: "a b", value: null },
      { op: "removeEntry", operator, key: 1, state: "limits", entryKey: "weekly" },
      { op: "clear", operator, key: 2, state: "total" },
      { op: "set", operator, key: 99, state: "events", value: ["new"] },
      { op: "addTimer", operator, key: 98, domain: "event", timestamp: 7 },
      { op: "deleteTimer", operator, key: 0, domain: "event", timestamp: 1000 },
      ...more,
    ]);
    expect(spelled(diff)).toEqual([
      'keyed | added | 99 | events >["new"]',
      "keyed | changed | 0 | profile.address.zip 21100>1 | total 10>9007199254740993",
      'keyed | changed | 1 | events[0] "open"> | events[3] >"again" | limits.daily 100>5 | limits.weekly 700> | notes["a b"] >null',
      "keyed | changed | 2 | total 12>",
      "timers | added | 98 | 7",
      "timers | removed | 0 | 1000",
    ]);
    expect(diff).toMatchObject({ verdict: "different", added: 2, removed: 1, changed: 3, isCut: false });
    const [longs, ...rest] = diff.operators.filter(({ differs }) => differs);
    expect(rest).toEqual([]);
    expect(longs.states.find(({ name }) => name === "total")).toMatchObject({
      before: { entries: 11, bytes: 11 * 17 },
      after: { entries: 10, bytes: 10 * 17 },
      differences: 2,
    });
  });
});

test("a window is a row of its own", async () => {
  const place = { operator: "visits", key: "account-0", window: "tag-2" };
  const diff = await diffAfter(
    [
      { op: "putEntry", ...place, state: "labels", entryKey: 2000, value: "x" },
      { op: "set", ...place, window: "new", state: "pages", value: [1] },
    ],
    fixture("snapshots/1.20-rocksdb-rescaled"),
  );
  expect(spelled(diff)).toEqual([
    'windows | added | "account-0" | "new" | pages >[1]',
    'windows | changed | "account-0" | "tag-2" | labels[2000] null>"x"',
  ]);
});

test("keys of every type are matched, also across a change of their type", async () => {
  const source = await fixture("types/keys-2.2-hashmap");
  const operators = (await source.outline()).operators.filter(({ tables }) =>
    tables.some(({ kind }) => kind === "keyed"),
  );
  const changes: Change[] = [];
  for (const { hash } of operators) {
    const [{ cells }] = (await (await source.table(hash, "keyed")).page({ limit: 1 })).rows;
    changes.push({ op: "deleteKey", operator: hash, key: cells.key });
  }
  expect(await diffAfter(changes, source)).toMatchObject({ added: 0, changed: 0, removed: operators.length });

  const basics = await openSnapshot(BASICS);
  const diff = await diffSnapshots(basics, basics, { pairs: [{ before: "ints", after: "longs" }], operator: "ints" });
  expect(diff.operators[0].schema).toEqual([{ path: "key", before: "int", after: "long" }]);
  // Both have the keys -1 to 3, though with other states.
  expect(diff.operators[0].tables[0]).toMatchObject({ name: "keyed", added: 6, removed: 2, changed: 5 });
});

test("operator and broadcast state", async () => {
  const operator = "operator-states";
  const offsets = ["0-0", "0-1", "1-0", "1-1"].map((id, index) => ({
    subtask: 0,
    value: { f0: `partition-${id}`, f1: index < 2 ? index : 2n ** 63n - 1n - BigInt(index % 2) },
  }));
  const members = ["0-0", "0-0", "0-1", "1-0", "1-1", "1-2"].map((id) => ({ subtask: 0, value: `member-${id}` }));
  const rates = Object.entries({ EUR: 1, USD: 2, CHF: 3 }).map(([key, value]) => ({ key, value }));
  const diff = await diffAfter(
    Object.entries({ offsets, members, rates }).map(([state, entries]): Change => ({
      op: "setEntries",
      operator,
      state,
      entries,
    })),
  );
  expect(spelled(diff)).toEqual([
    'members | added | value >"member-0-0"',
    "offsets | changed | value.f1 9223372036854775806>1",
    "offsets | changed | value.f1 9223372036854775807>0",
    'offsets | removed | value {"f0":"partition-1-2","f1":9223372036854775805}>',
    'rates | added | "CHF" | value >3',
    'rates | changed | "USD" | value 1.08>2',
    'rates | removed | "¥" | value 163.5>',
  ]);
});

test("a coordinator's state and a master hook's", async () => {
  const [before, after] = [await openSnapshot(BASICS), await openSnapshot(BASICS)];
  after.metadata.masterStates.push(Uint8Array.of(1));
  expect(await diffSnapshots(before, after)).toMatchObject({
    verdict: "different",
    masterStateDiffers: true,
    changed: 0,
  });
  const coordinated = async (byte: number) => {
    const snapshot = await openSnapshot(BASICS);
    snapshot.operator("longs").state.coordinator = { kind: "inline", name: "c", data: Uint8Array.of(byte) };
    return snapshot;
  };
  expect(await diffSnapshots(await coordinated(1), await coordinated(1))).toMatchObject(SAME);
  expect(spelled(await diffSnapshots(await coordinated(1), await coordinated(2)))).toEqual([
    'coordinator | changed | value {"$bytes":"AQ=="}>{"$bytes":"Ag=="}',
  ]);
});

test("an operator with a new UID is removed and added, until it is paired", async () => {
  const before = await openSnapshot(BASICS);
  const after = await edited(before, [{ op: "renameOperator", operator: "sealed", uid: "sealed-2" }]);
  const diff = await diffSnapshots(before, after);
  expect(diff).toMatchObject({ verdict: "different", added: 6, removed: 6 });
  expect(diff.suggestedPairs).toEqual([{ before: operatorHash("sealed"), after: operatorHash("sealed-2") }]);
  const pairs = [{ before: "sealed", after: "sealed-2" }];
  expect(await diffSnapshots(before, after, { pairs })).toMatchObject(SAME);
  await expect(diffSnapshots(before, after, { pairs: [...pairs, ...pairs] })).rejects.toThrow("in two pairs");
  await expect(diffSnapshots(after, before, { pairs })).rejects.toThrow(
    `${after.location}: the snapshot has no operator`,
  );
});

test("a removed state is a difference", async () => {
  const diff = await diffAfter([{ op: "removeState", operator: "sealed", state: "a" }]);
  expect(diff).toMatchObject({ verdict: "different", changed: 6 });
  const { states } = diff.operators.filter(({ differs }) => differs)[0];
  expect(states.find(({ name }) => name === "a")).toMatchObject({
    before: { entries: 6 },
    after: null,
    differences: 6,
  });
});

test("what cannot be read is neither called removed nor the same", async () => {
  const copy = copyOf(BASICS);
  rmSync(await keyedFileOf(copy, "longs"));
  const [whole, partial] = [await openSnapshot(BASICS), await openSnapshot(copy)];
  const unknown = { verdict: "unknown", partial: true, added: 0, removed: 0, changed: 0 };
  expect(await diffSnapshots(whole, partial)).toMatchObject(unknown);
  expect(await diffSnapshots(partial, await edited(whole, [resize("longs", 7)]))).toMatchObject(unknown);
  const changed = await edited(whole, [{ op: "set", operator: "ints", key: 0, state: "count", value: 0 }]);
  expect(await diffSnapshots(partial, changed)).toMatchObject({ verdict: "different", partial: true, changed: 1 });
});

test("the report is bounded and says so, and the stream has everything", async () => {
  const before = await openSnapshot(BASICS);
  const limits = Object.fromEntries(Array.from({ length: 2500 }, (_, index) => [`k${index}`, index]));
  const long = "x".repeat(5000);
  const after = await edited(before, [
    { op: "set", operator: "longs", key: 50, state: "limits", value: limits },
    { op: "set", operator: "longs", key: 0, state: "profile", path: ["name"], value: long },
    ...[1, 2, 3].map((key): Change => ({ op: "set", operator: "ints", key, state: "count", value: 0 })),
  ]);
  const diff = await diffSnapshots(before, after, { limit: 2 });
  expect(diff).toMatchObject({ added: 1, changed: 4, isCut: true });
  const rows = diff.operators.flatMap(({ tables }) => tables.flatMap((table) => table.rows));
  expect(rows).toHaveLength(4);
  expect(rows.find(({ key }) => key === 50n)).toMatchObject({ status: "added", isCut: true, fields: { length: 20 } });
  expect(formatJson(diff).length).toBeLessThan(20_000);

  const lines = await collect(streamDiff(before, after));
  expect(parseJson(formatJson(lines.pop()))).toMatchObject({ summary: { verdict: "different", added: 1, changed: 4 } });
  const streamed = lines.flatMap((line) => ("summary" in line ? [] : line));
  expect(
    streamed
      .filter(({ key }) => key === 50n)
      .map(({ status, continues, fields }) => [status, continues, fields.length]),
  ).toEqual([
    [undefined, true, 1000],
    [undefined, true, 1000],
    ["added", undefined, 500],
  ]);
  expect(streamed.find(({ key }) => key === 0n)?.fields).toEqual([
    { path: ["profile", "name"], before: "name-0", after: long },
  ]);
});
