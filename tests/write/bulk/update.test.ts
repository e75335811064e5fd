import { describe, expect, test } from "vitest";
import { openSnapshot, type Change, type Value } from "@/lib/index";
import { storedGroup } from "@/lib/write/derived-keyed";
import { BASICS, edited } from "../../support/snapshots";
import { entriesOf, KRYO, planned, rowsOf, VALUES, VISITS } from "./support";

const update = (operator: string, set: Record<string, string>, where?: string, table?: string): Change => ({
  op: "update",
  operator,
  set,
  where,
  table,
});
const set = (operator: string, key: Value, state: string, value: Value, ...path: (string | number)[]): Change => ({
  op: "set",
  operator,
  key,
  state,
  value,
  path,
});

describe("an update writes the very bytes that edits of single keys do", () => {
  test.for<{ name: string; source?: string; bulk: Change; single: Change[] }>([
    {
      name: "every expression sees the old row",
      bulk: update("longs", { total: "average.f0 * 2", "average.f0": "total + 1.0" }, "key IN (4, 6)"),
      single: [4, 6].flatMap((key) => [
        set("longs", key, "total", 2 * (10 + key)),
        set("longs", key, "average", 11 + key, "f0"),
      ]),
    },
    {
      name: "lists, maps and their parts",
      bulk: update(
        "longs",
        { events: "events[2:3]", "limits.monthly": "limits['daily'] * 30", "scores[0]": "7" },
        "key = 6",
      ),
      single: [
        set("longs", 6, "events", ["a,b,", ""]),
        set("longs", 6, "limits", 18000, "monthly"),
        set("longs", 6, "scores", 7, 0),
      ],
    },
    {
      name: "states that the row lacks, and NULL for one that it has",
      bulk: update("longs", { limits: "MAP {'a': 1}", pair: "row('x', 9007199254740993)", total: "NULL" }, "key = 2"),
      single: [
        set("longs", 2, "limits", { a: 1 }),
        set("longs", 2, "pair", { f0: "x", f1: 9007199254740993n }),
        { op: "clear", operator: "longs", key: 2, state: "total" },
      ],
    },
    {
      name: "a state that a subtask has not registered",
      bulk: update("partial", { rare: "'rare-' || key" }),
      single: [3, 6, 7].map((key) => set("partial", key, "rare", `rare-${key}`)),
    },
    {
      name: "beside opaque state",
      bulk: update("sealed", { a: "-a", b: "b" }, "key = 3"),
      single: [set("sealed", 3, "a", -3)],
    },
    {
      name: "Kryo keeps its classes",
      source: KRYO,
      bulk: update("nested", { "basket.owner": "upper(basket.owner)", "latest.door.f1": "6.0" }, "key = 'ann'"),
      single: [set("nested", "ann", "basket", "ANN", "owner"), set("nested", "ann", "latest", 6, "door", "f1")],
    },
    {
      name: "a whole record keeps its kind and the scale of its decimal",
      source: VALUES,
      bulk: update("composites", { row: 'struct_update("row", f0 := 8)' }, "key IN (0, 3)"),
      single: [0, 3].map((key) => set("composites", key, "row", 8, "f0")),
    },
    {
      name: "windows",
      source: VISITS,
      bulk: update("visits", { labels: "MAP {5: key}" }, `key = 'account-0' AND window < 'tag-2'`, "windows"),
      single: ["tag-0", "tag-1"].map((window) => ({
        ...set("visits", "account-0", "labels", [{ key: 5, value: "account-0" }]),
        window,
      })),
    },
  ])("$name", async ({ source = BASICS, bulk, single }) => {
    const expected = await entriesOf(await planned(source, ...single), bulk.operator);
    expect(expected).not.toEqual(await entriesOf(await planned(source), bulk.operator));
    expect(await entriesOf(await planned(await edited(source, [bulk])), bulk.operator)).toEqual(expected);
  });
});

test.for([
  [VALUES, "scalars"],
  [VALUES, "composites"],
  [VALUES, "internals"],
  [KRYO, "shop"],
  [KRYO, "jdk"],
  [BASICS, "edges"],
])("assigning each state to itself changes no byte: %s %s", async ([source, operator]) => {
  const snapshot = await openSnapshot(source);
  const states = (await snapshot.table(operator, "keyed")).outline.columns.filter(({ stateKind }) => stateKind);
  const plan = await planned(
    snapshot,
    update(operator, Object.fromEntries(states.map(({ name }) => [name, `"${name}"`]))),
  );
  expect(plan.previews[0].rows?.count).toBeGreaterThan(0);
  expect(plan.reshaped).toEqual([]);
});

test("it sees the changes before it, and those after it see it", async () => {
  const plan = await planned(
    BASICS,
    set("longs", 1000, "total", 500),
    update("longs", { total: "total + 1", pair: "row('made', total)" }, "total >= 500"),
    set("longs", 1000, "pair", "edited", "f0"),
    update("longs", { total: "total + pair.f1" }, "pair.f0 = 'edited'"),
  );
  const row = (await rowsOf(plan.table("longs", "keyed"))).find(({ key }) => key === 1000n);
  expect(row).toMatchObject({ total: 1001n, pair: { f0: "edited", f1: 500n } });
  const nested = await planned(BASICS, update("longs", { "profile.address.zip": "1" }, "key = 6"));
  expect(nested.previews[0].rows?.sample[0].after).toEqual({ key: 6n, profile: { address: { zip: 1 } } });
  expect(plan.previews[3].rows).toEqual({
    count: 1,
    sample: [{ before: { key: 1000n, total: 501n }, after: { key: 1000n, total: 1001n } }],
  });
});

test("only the key groups with a match are encoded anew", async () => {
  const plan = await planned(BASICS, update("longs", { total: "0" }, "key = 4"));
  const { sources } = await plan.result.filter(({ uid }) => uid === "longs")[0].operator.keyed();
  const groups = [...sources.values()].flatMap((source) =>
    Array.from({ length: source.range.count }, (_, index) => storedGroup(source, source.range.first + index)),
  );
  expect([groups.length, groups.filter((stored) => !stored).length]).toEqual([128, 1]);
});

test("it warns of what NULL clears, and passes over rows that lack the part", async () => {
  const plan = await planned(BASICS, update("longs", { total: "pair.f1", "limits.daily": "limits['daily'] + 1" }));
  expect(plan.previews[0].warnings).toEqual(["The new total is NULL or empty in 4 rows, which clears it there."]);
  const rows = await rowsOf(plan.table("longs", "keyed"));
  expect(rows.find(({ key }) => key === 2n)).toMatchObject({ total: null, limits: null });
  expect(rows.find(({ key }) => key === 4n)).toMatchObject({ total: -4n, limits: { daily: 401n, weekly: 700n } });
});

test("it warns of a null entry that the job could not write", async () => {
  const { previews } = await planned(BASICS, update("longs", { "limits.daily": "NULL", "notes.some": "NULL" }));
  expect(previews[0].warnings).toContainEqual(expect.stringMatching(/^An entry is null/));
});

test("timers move, also onto one another", async () => {
  const plan = await planned(
    BASICS,
    ...[1, 2].map((timestamp): Change => ({ op: "addTimer", operator: "longs", key: 4, domain: "event", timestamp })),
    update("longs", { timestamp: "least(timestamp + 1, 3)" }, "key = 4 AND domain = 'event'", "timers"),
    update("longs", { timestamp: "TIMESTAMPTZ '2100-01-02 00:00:00Z'" }, "key = 4 AND domain = 'processing'", "timers"),
  );
  const timers = (await rowsOf(plan.table("longs", "timers"))).filter(({ key }) => key === 4n);
  expect(timers.map(({ timestamp }) => timestamp)).toEqual([2n, 3n, BigInt(Date.UTC(2100, 0, 2))]);
});

test.for<[Record<string, string>, string | undefined, RegExp]>([
  [{ total: "total / 4" }, "key = 4", /for key 4, at total, expected a whole number but found 3.5/],
  [{ "profile.id": "profile.id / 1" }, "key = 4", /for key 4, at profile.id, .* already lost digits/],
  [
    { "profile.address.zip": "3000000000" },
    "key = 6",
    /for key 6, at profile.address.zip, expected a whole number from/,
  ],
  [{ "profile.address.zip": "1" }, "key = 4", /for key 4, at profile.address.zip, this row has no profile.address/],
  [{ events: "['a', NULL]" }, "key = 4", /for key 4, at events\[1\], a list state cannot hold null/],
  [{ total: "profile.id + 4" }, "key IN (3, 4)", /for key 3, in the value of "total", SQL: Overflow/],
  [{ total: "1" }, "(CASE key WHEN 6 THEN 'x' END)::INT = 1", /for key 6, in "where", SQL: Could not convert/],
  [{ "profile.nam": "'x'" }, undefined, /at profile.nam, there is no such field/],
  [{ key: "1" }, undefined, /"key" cannot be assigned/],
  [{ profile: "profile", "profile.age": "1" }, undefined, /"profile.age" is assigned twice/],
  [{ total: "unnest(scores)" }, undefined, /in the value of "total", .* one value for each row/],
  [{ total: "1" }, "total", /"where" must be true or false/],
  [{ total: "1" }, "", /in "where", the expression is empty/],
  [{ total: "1" }, "true) OR (true", /in "where", the SQL is not valid/],
  [{ total: "1" }, "key IN (FROM read_csv('/etc/hostname'))", /read_csv cannot be used/],
  [{ total: "epoch_ms(now())" }, undefined, /now\(\) reads the clock.*Spell the time out/],
  [{ total: "year(current_date)" }, undefined, /current_date reads the clock/],
  [{ total: "1" }, "random() < 0.5", /random\(\) gives another result each time/],
  [{ total: "1" }, "key IN (SELECT key FROM keyed USING SAMPLE 2)", /SAMPLE gives another result/],
])("refuses %j where %s", async ([assigned, where, message]) => {
  await expect(planned(BASICS, update("longs", assigned, where))).rejects.toThrow(message);
});

test("refuses to make up opaque bytes", async () => {
  const change = update("sealed", { b: `{'$opaque': 'AAAAAAAAAAE='}` }, "key = 3");
  await expect(planned(BASICS, change)).rejects.toThrow(/for key 3, at b, this state is opaque/);
});

test("it neither compares numbers as text nor rounds nanoseconds unasked", async () => {
  const compared = update("scalars", { status: "'NEW'" }, "decimal < '5.00'");
  await expect(planned(VALUES, compared)).rejects.toThrow(/in "where", .* letter by letter.*try_cast/);

  const source = await edited(BASICS, [
    { op: "addState", operator: "ints", state: "seen", kind: "value", type: "TIMESTAMP" },
    set("ints", 1, "seen", "2025-01-01T00:00:00.123456789"),
  ]);
  const later = (text: string) => planned(source, update("ints", { seen: `${text} + INTERVAL 1 DAY` }));
  await expect(later("seen")).rejects.toThrow(/seen has nanoseconds.*seen::TIMESTAMP/);
  expect((await later("seen::TIMESTAMP")).previews[0].rows?.sample[0].after).toEqual({
    key: 1,
    seen: expect.stringMatching(/^2025-01-02T00:00:00.12345\d$/),
  });
});

test("a bare value for a state with a time to live is pointed to its path", async () => {
  await expect(planned(VALUES, update("internals", { ttl: "'x'" }))).rejects.toThrow(/Assign "ttl.value"/);
});
