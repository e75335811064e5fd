import { expect, test } from "vitest";
import type { Change, Value } from "@/lib/index";
import { BASICS, edited, EXAMPLE } from "../../support/snapshots";
import { entriesOf, planned, rowsOf, SESSIONS, VISITS } from "./support";

const remove = (operator: string, where: string, table?: string): Change => ({ op: "delete", operator, where, table });

test.for<{ source: string; operator: string; where: string; keys: Value[] }>([
  { source: BASICS, operator: "longs", where: "total IN (12, 14) OR key = 7", keys: [2, 4] },
  {
    source: BASICS,
    operator: "strings",
    where: "key IN ('', 'ada') OR key LIKE 'half%'",
    keys: ["", "ada", "half \ud800 a pair"],
  },
  { source: BASICS, operator: "sealed", where: `a IN (SELECT key FROM "ints".keyed WHERE key > 1)`, keys: [2, 3] },
  {
    source: SESSIONS,
    operator: "session",
    where: "key.f0 = 'ada' OR key.f0 IS NULL",
    keys: [{ f0: "ada" }, { f0: null }],
  },
])("deleting from $operator is deleteKey for each row that matches", async ({ source, operator, where, keys }) => {
  const single = keys.map((key): Change => ({ op: "deleteKey", operator, key }));
  const written = await edited(source, [remove(operator, where)]);
  expect(await entriesOf(await planned(written), operator)).toEqual(
    await entriesOf(await planned(source, ...single), operator),
  );
});

test.for(["windows", "timers"])("deleting from %s leaves the other tables alone", async (table) => {
  const [before, after] = [await planned(VISITS), await planned(VISITS, remove("visits", `"window" = 'tag-2'`, table))];
  for (const name of ["windows", "timers"]) {
    const stored = await rowsOf(before.table("visits", name));
    const kept = stored.filter(({ window }) => name !== table || window !== "tag-2");
    expect(await rowsOf(after.table("visits", name))).toEqual(kept);
    if (name === table)
      expect([kept.length < stored.length, after.previews[0].rows?.count]).toEqual([true, stored.length - kept.length]);
  }
  expect(after.previews[0].warnings).toEqual([expect.stringMatching(/timers/)]);
});

test("a subquery sees the table as the changes before it leave it", async () => {
  const stored = await rowsOf((await planned(EXAMPLE)).table("accounts", "keyed"));
  const plan = await planned(
    EXAMPLE,
    remove("accounts", "key % 3 > 0"),
    remove("accounts", "key NOT IN (SELECT key FROM keyed)", "timers"),
  );
  expect(await rowsOf(plan.table("accounts", "keyed"))).toEqual(stored.filter(({ key }) => key % 3n === 0n));
  expect(plan.previews[0].rows?.sample).toEqual(
    stored
      .filter(({ key }) => key % 3n > 0n)
      .slice(0, 5)
      .map((before) => ({ before })),
  );
  expect(plan.previews[1].warnings).toEqual(["Nothing matches, so this changes nothing."]);
});

test("a purge takes the values, elements and entries that were last accessed before the time", async () => {
  const operator = "ints";
  const at = (lastAccess: number) => ({ value: lastAccess, lastAccess: BigInt(lastAccess) });
  const declared = (["value", "list", "map"] as const).map((kind): Change => ({
    op: "addState",
    operator,
    state: kind,
    kind,
    type: "INT",
    ttl: true,
    ...(kind === "map" && { keyType: "STRING" }),
  }));
  const cells = [
    { value: at(99), list: [at(99), at(100), at(-5), at(101)], map: { old: at(99), edge: at(100) } },
    { value: at(100), list: [at(1)], map: { old: at(1) } },
  ];
  const filled = cells.flatMap((row, key) =>
    Object.entries(row).map(([state, value]): Change => ({ op: "set", operator, key, state, value })),
  );
  const source = await edited(BASICS, [...declared, ...filled]);
  const after = async (change: Change) => {
    const rows = await rowsOf((await edited(source, [change])).table(operator, "keyed"));
    return [0, 1]
      .map((key) => rows.find((row) => row.key === key))
      .map(({ value, list, map }) => ({ value, list, map }));
  };

  const purge: Change = { op: "purge", operator, before: "1970-01-01T00:00:00.100Z" };
  expect(await after(purge)).toEqual([
    { value: null, list: [at(100), at(101)], map: { edge: at(100) } },
    { value: at(100), list: null, map: null },
  ]);
  expect((await planned(source, purge)).previews[0].subject).toMatch(/^6 of 10 entries/);
  expect(await after({ ...purge, before: 101, states: ["value"] })).toEqual(
    cells.map((row) => ({ ...row, value: null })),
  );
  expect(await after({ op: "update", operator, set: { "value.value": "7" }, where: "key < 2 AND key >= 0" })).toEqual(
    cells.map((row) => ({ ...row, value: { ...row.value, value: 7 } })),
  );
});

test.for<[object, (timer: { timestamp: bigint; domain: string }) => boolean]>([
  [{ before: 1004 }, ({ timestamp }) => timestamp < 1004n],
  [{ after: "1004", domain: "event" }, ({ timestamp, domain }) => timestamp > 1004n && domain === "event"],
  [
    { after: 1001, before: "2100-01-01T00:00:00.001Z" },
    ({ timestamp }) => timestamp > 1001n && timestamp <= Date.UTC(2100, 0),
  ],
])("deleteTimers %j", async ([fields, isDeleted]) => {
  const stored = await rowsOf((await planned(BASICS)).table("longs", "timers"));
  const plan = await planned(BASICS, { op: "deleteTimers", operator: "longs", ...fields });
  expect(await rowsOf(plan.table("longs", "timers"))).toEqual(stored.filter((timer) => !isDeleted(timer)));
  expect(plan.previews[0].rows?.count).toBe(stored.filter(isDeleted).length);
});

test.for<[object, RegExp]>([
  [{ op: "delete" }, /lacks the field "where"/],
  [{ op: "delete", where: "true", table: "windows" }, /has no table "windows"/],
  [{ op: "update", set: { total: 1 } }, /a SQL expression in a string/],
  [{ op: "purge", before: 1 }, /no state with a time to live/],
  [{ op: "deleteTimers" }, /needs a time/],
  [{ op: "deleteTimers", before: "2025-01-01T00:00:00" }, /at before, expected an instant with its zone/],
  [{ op: "deleteTimers", before: 1, after: 2 }, /"after" must be earlier/],
  [{ op: "deleteTimers", before: 1, service: "typo" }, /no such timer service.*user-timers/],
])("refuses %j", async ([fields, message]) => {
  await expect(planned(BASICS, { operator: "longs", ...fields } as Change)).rejects.toThrow(message);
});
