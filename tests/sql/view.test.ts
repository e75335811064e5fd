import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { openSnapshot, openSql, planChanges, type SqlSession } from "@/lib/index";
import { openTableView, tableFields, type Condition, type ViewRequest } from "@/lib/sql/index";
import { valueIdentity } from "@/lib/values/identity";
import { importOf, operatorWith, planned } from "../bootstrap/support";
import { BASICS, collect, edited, FIXTURES } from "../support/snapshots";

const KRYO = join(FIXTURES, "kryo/2.2/savepoint");
const VALUES = join(FIXTURES, "types/values-2.2-rocksdb/savepoint");
const cacheFolder = mkdtempSync(join(tmpdir(), "savescope-test-"));
const sessions = new Map<string, SqlSession>();
afterAll(() => {
  for (const session of sessions.values()) session.close();
  rmSync(cacheFolder, { recursive: true });
});

async function viewOf(source: string, operator: string, request: ViewRequest = {}) {
  const session = sessions.get(source) ?? (await openSql(await openSnapshot(source), { cacheFolder }));
  sessions.set(source, session);
  return openTableView(session, operator, "keyed", request);
}

async function column(name: string, ...view: Parameters<typeof viewOf>) {
  return (await (await viewOf(...view)).page({ limit: 100 })).rows.map(({ cells }) => cells[name]);
}

const is = (field: string, test: Condition["test"], value?: Condition["value"]): Condition => ({ field, test, value });
const MAX = 2n ** 63n - 1n;

// The job gives the key at position p a total of p + 10, an age of 20 + p, and a daily limit of 100 p.
test.for<[Condition[] | string, bigint[]]>([
  [
    [is("total", ">=", 12), is("total", "<", "15")],
    [2n, 3n, 4n],
  ],
  [[is("key", "=", 2n ** 53n + 1n)], [2n ** 53n + 1n]],
  [[is("key", "=", 2n ** 53n)], []],
  [[is("profile.address.zip", "=", "21106")], [6n]],
  [[is("profile.address", "is null")], [4n, 2n ** 53n + 1n]],
  [[is("events[]", "starts with", "close-1")], [1n, MAX]],
  [[is("scores[1]", "=", 3)], [3n]],
  [[is("limits.daily", ">", 600)], [2n ** 53n + 1n, MAX]],
  [[is("limits[].value", "<=", 0)], [0n]],
  [[is("count(scores)", "=", 0), is("count(limits)", "=", 2)], [4n]],
  [[is("profile.name", "contains", "' OR ''='")], []],
  [`total = 13 OR key IN (SELECT key FROM "ints".keyed WHERE key < 0) -- a comment`, [-1n, 3n]],
])("filters by %o", async ([filter, keys]) => {
  expect(await column("key", BASICS, "longs", { filter, sort: { field: "key" } })).toEqual(keys);
});

test.for<[Condition[] | string, RegExp]>([
  [[is("total", "=", "1.5")], /In the filter on total, expected a whole number/],
  [[is("total", "=", "1 OR true")], /In the filter on total, expected a whole number/],
  [[is("profile.nam", "=", "x")], /no field "profile.nam".*profile.name/],
  [[is("profile", "=", "x")], /it has parts/],
  [[is("total", "IS NULL OR 1 =" as "=", 1)], /there is no test/],
  ["total", /must be true or false/],
  ["true; DROP TABLE keyed", /Only a query can be run/],
])("refuses %o", async ([filter, message]) => {
  await expect(viewOf(BASICS, "longs", { filter })).rejects.toThrow(message);
});

test("sorts by nested fields and by size, with null last, and pages", async () => {
  const view = await viewOf(BASICS, "longs", { sort: { field: "profile.age", descending: true } });
  const pages = [await view.page({ limit: 3 }), await view.page({ offset: 3, limit: 100 })];
  expect(pages.map(({ isLast }) => isLast)).toEqual([false, true]);
  const ages = pages.flatMap(({ rows }) => rows.map(({ cells }) => (cells.profile as { age: number }).age));
  expect(ages).toEqual([30, 29, 26, 24, 23, 21, 20, null, null, null, null]);

  const { rows } = await (
    await viewOf(BASICS, "strings", { sort: { field: "size()", descending: true } })
  ).page({ limit: 2 });
  expect(rows[0].cells.key).toBe("k".repeat(200));
  expect(rows[0].size).toBeGreaterThan(Number(rows[1].size) + 150);
});

test("decimals of mixed scale sort and compare as numbers", async () => {
  const texts = ["10", "9.50", "9.5000001", "-1E+3"];
  const keys = [100, 101, 102, 103];
  const { location } = await edited(
    VALUES,
    keys.map((key, at) => ({ op: "set", operator: "scalars", key, state: "decimal", value: texts[at] })),
  );
  const request = (...more: Condition[]) => ({ filter: [is("key", ">=", 100), ...more], sort: { field: "decimal" } });
  expect(await column("decimal", location, "scalars", request())).toEqual(["-1E+3", "9.50", "9.5000001", "10"]);
  expect(await column("decimal", location, "scalars", request(is("decimal", ">", "9.5")))).toEqual(["9.5000001", "10"]);
});

test("a state's name is never taken for SQL, and a delete takes the filter's SQL", async () => {
  const state = `a"b'; --.c`;
  const snapshot = await edited(BASICS, [{ op: "renameState", operator: "longs", state: "profile", to: state }]);
  const { count, where } = await viewOf(snapshot.location, "longs", { filter: [is(`${state}.name`, "=", "name-4")] });
  const { previews } = await planChanges(snapshot, {
    version: 1,
    changes: [{ op: "delete", operator: "longs", where }],
  });
  expect([count, previews[0].rows?.count]).toEqual([1, 1]);
});

test.for([
  [BASICS, "longs"],
  [BASICS, "sealed"],
  [VALUES, "scalars"],
  [VALUES, "composites"],
  [KRYO, "nested"],
  [KRYO, "jdk"],
])("a view has the table's own rows, and takes a spread of its fields: %s %s", async ([source, operator]) => {
  const table = await (await openSnapshot(source)).table(operator, "keyed");
  const stored = await table.page({ limit: 1000, itemLimit: 2 });
  const fields = tableFields(
    table.outline,
    stored.rows.map(({ cells }) => cells),
  );
  const whole = await viewOf(source, operator);
  expect(valueIdentity((await whole.page({ limit: 1000, itemLimit: 2 })) as never)).toBe(
    valueIdentity(stored as never),
  );
  for (const { name, path } of fields.filter((_field, index) => index % 7 === 0)) {
    const { count } = await viewOf(source, operator, { filter: [is(name, "is not null")], sort: { field: name } });
    const { values } = await whole.profile(name);
    expect(path.includes(null) ? count <= values && count > 0 === values > 0 : count === values, name).toBe(true);
  }
});

test("profiles and exports the rows that match", async () => {
  const view = await viewOf(BASICS, "longs", {
    filter: "key BETWEEN 0 AND 5",
    sort: { field: "total", descending: true },
  });
  expect(await view.profile("profile.age")).toMatchObject({
    ...{ rows: 6, values: 4, nulls: 2, distinct: 4, min: 20, max: 24, mean: 22 },
    histogram: [1, 1, 0, 1, 1].map((count, index) => ({ from: 20 + index, count })),
  });
  expect((await view.profile("limits[].value")).top[0]).toEqual({ value: 700n, count: 4 });
  const lines = Buffer.concat(await collect(view.export("jsonl")))
    .toString()
    .trim()
    .split("\n");
  expect(lines.map((line) => JSON.parse(line).key)).toEqual([5, 4, 3, 2, 1, 0]);
  const csv = String(Buffer.concat(await collect(view.export("csv"))));
  expect(csv.match(/^(key|\d+)(?=,)/gm)).toEqual(["key", "5", "4", "3", "2", "1", "0"]);
  const parquet = importOf(Buffer.concat(await collect(view.export("parquet"))), { columns: {} }, "rows.parquet");
  const { rows } = await planned([...operatorWith("INT", { total: "BIGINT" }), parquet]);
  expect((await rows()).map(({ key }) => key)).toEqual([0, 1, 2, 3, 4, 5]);
});

test("times that are held as text sort and compare as times", async () => {
  const times = [
    "-1000000000-01-01T00:00:00Z",
    "2025-01-01T00:00:00Z",
    "2025-01-01T00:00:00.500Z",
    "+10000-01-01T00:00:00Z",
  ];
  const { location } = await edited(
    VALUES,
    times.map((value, at) => ({ op: "set", operator: "scalars", key: 200 - at, state: "instant", value })),
  );
  const request = (...more: Condition[]) => ({ filter: [is("key", ">=", 100), ...more], sort: { field: "instant" } });
  expect(await column("key", location, "scalars", request())).toEqual([200, 199, 198, 197]);
  expect(await column("key", location, "scalars", request(is("instant", ">", times[1])))).toEqual([198, 197]);
  expect(await column("key", location, "scalars", request(is("instant", "=", times[0])))).toEqual([200]);
  await expect(viewOf(location, "scalars", { filter: "instant > '2025'" })).rejects.toThrow(/letter by letter/);
});
