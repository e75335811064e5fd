import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { applyChanges, openSnapshot, type Change, type Snapshot } from "@/lib/index";
import { BASICS, edited, scratchFolder } from "../support/snapshots";
import { distantRunner } from "../support/units";
import { entriesOf, planned, rowsOf, VALUES, VISITS } from "../write/bulk/support";

// So that a key group of a few megabytes is sorted on disk.
vi.mock("@/lib/tables/sort", async (original) => ({ ...(await original<object>()), SORT_BUDGET: 0 }));

async function onCluster(source: string | Snapshot, changes: Change[], tasks: string[] = []) {
  const snapshot = typeof source === "string" ? await openSnapshot(source) : source;
  const options = { to: join(scratchFolder(), "new"), runner: distantRunner(1, tasks) };
  const { plan, location } = await applyChanges(snapshot, { version: 1, changes }, options);
  return { previews: plan.previews, result: await planned(location) };
}

test.for<[string, Change & { where: string }]>([
  [BASICS, { op: "update", operator: "longs", set: { total: "pair.f1 + len(events)" }, where: "key > 1" }],
  [VISITS, { op: "delete", operator: "visits", table: "timers", where: "key > 'account-0'" }],
  [VALUES, { op: "delete", operator: "scalars", where: "try_cast(decimal AS DOUBLE) > 1 OR typeof(decimal) = 'x'" }],
])("by key group, in one pass and elsewhere, it is as on the whole table: %s %j", async ([source, change]) => {
  const whole = await planned(source, { ...change, where: `(${change.where}) AND "$size" > 0` });
  const { previews, result } = await onCluster(source, [change]);
  expect(previews[0].rows?.count).toBeGreaterThan(0);
  expect(previews).toEqual(whole.previews);
  expect(await entriesOf(result, change.operator)).toEqual(await entriesOf(whole, change.operator));
});

test("a cluster refuses a subquery that reads a table, and takes one over the row's own list", async () => {
  const removal = (where: string): Change[] => [{ op: "delete", operator: "longs", where }];
  await expect(onCluster(BASICS, removal("key IN (SELECT key FROM timers)"))).rejects.toThrow(
    /"where" has a subquery that reads a whole table/,
  );
  const tasks: string[] = [];
  const { previews } = await onCluster(BASICS, removal("key = 6 AND 0 < (SELECT count(*) FROM unnest(scores))"), tasks);
  expect(previews[0].rows?.count).toBe(1);
  expect(tasks).not.toContain("write.survey");
});

test("a whole row is the same value, however the function that takes it is called", async () => {
  const [dotted, plain] = await Promise.all(
    ["keyed.to_json()", "to_json(keyed)"].map((row) =>
      planned(BASICS, { op: "update", operator: "longs", set: { total: `length(${row})` } }),
    ),
  );
  expect(await entriesOf(dotted, "longs")).toEqual(await entriesOf(plain, "longs"));
});

test("a write names the change and the key that fail, and a rule that no value has used", async () => {
  const halved: Change = { op: "update", operator: "longs", set: { total: "total / 4" }, where: "key = 4" };
  await expect(onCluster(BASICS, [halved])).rejects.toThrow(/hange 1.*for key 4, at total, expected a whole number/);
  const retyped: Change = { op: "changeType", operator: "longs", state: "total", type: "INT", drop: ["typo"] };
  await expect(onCluster(BASICS, [retyped])).rejects.toThrow(/there is no field for "drop: typo"/);
});

test("a key group that is sorted on disk, with a map that is cut across batches", async () => {
  const operator = "big";
  const keys = Array.from({ length: 20 }, (_, key) => key);
  const notes = Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`n${100 + at}`, `${at}`.padEnd(20_000)]));
  const source = await edited(BASICS, [
    { op: "addOperator", operator, maxParallelism: 1, keyType: "INT" },
    { op: "addState", operator, state: "notes", kind: "map", keyType: "STRING", type: "STRING" },
    { op: "addState", operator, state: "pair", kind: "value", type: "TUPLE<STRING, BIGINT>" },
    ...keys.map((key): Change => ({ op: "set", operator, key, state: "pair", value: { f0: "a", f1: key } })),
    { op: "set", operator, key: 7, state: "notes", value: notes },
  ]);
  const stored = await rowsOf(source.table(operator, "keyed"));
  const after = async (change: object) =>
    rowsOf((await planned(source, { operator, ...change } as Change)).table(operator, "keyed"));
  const withNotes = (key: number, value: object | null) =>
    stored.map((row) => (row.key === key ? { ...row, notes: value } : row));

  const set = { "pair.f1": "pair.f1 + coalesce(cardinality(notes), 0)", "pair.f0": "repeat('é', key)" };
  expect(await after({ op: "update", set })).toEqual(
    stored.map((row) => ({ ...row, pair: { f0: "é".repeat(row.key), f1: BigInt(row.key === 7 ? 307 : row.key) } })),
  );
  const assign = (assigned: object, key: number) => after({ op: "update", set: assigned, where: `key = ${key}` });
  expect(await assign({ "notes.n399": "'x'", "notes.new": "'y'" }, 7)).toEqual(
    withNotes(7, { ...notes, n399: "x", new: "y" }),
  );
  expect(await assign({ notes: "MAP {'n300': 'z'}" }, 7)).toEqual(withNotes(7, { n300: "z" }));
  expect(await assign({ notes: "MAP {'a': 'b'}" }, 8)).toEqual(withNotes(8, { a: "b" }));
  expect(await after({ op: "delete", where: "key % 2 = 1" })).toEqual(stored.filter(({ key }) => key % 2 === 0));
});

test("a value that widens its column does so in every key group", async () => {
  const operator = "longs";
  const nullKey: Change = { op: "set", operator, key: 6, state: "notes", value: [{ key: null, value: "x" }] };
  const deleted = async (where: string) =>
    (await planned(BASICS, nullKey, { op: "delete", operator, where })).previews[1].rows?.count;
  expect(await deleted("typeof(notes) = 'JSON' AND key = 4")).toBe(1);
  expect(await deleted("json_type(notes) = 'ARRAY'")).toBe(1);
  await expect(deleted("cardinality(notes) = 1")).rejects.toThrow(/in "where"/);
});
