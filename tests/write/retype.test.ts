import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withAsyncStates } from "@/lib/backends/rocksdb/forst";
import { toHex } from "@/lib/bytes/bytes";
import { applyChanges, type Change, type ChangeOf, emptySnapshot, openSnapshot, planChanges } from "@/lib/index";
import { type Snapshot, type Value, verifySnapshot } from "@/lib/index";
import { BASICS, collect, edited, EXAMPLE, FIXTURES, scratchFolder } from "../support/snapshots";

type NewType = Partial<ChangeOf<"changeType">>;

const operator = "op";
const OPERATOR: Change = { op: "addOperator", operator, maxParallelism: 4, keyType: "INT" };
const plan = (changes: Change[], snapshot: Snapshot = emptySnapshot()) =>
  planChanges(snapshot, { version: 1, changes, ...(snapshot.isFromNothing && { flink: "2.2" }) });
const state = (declared: Partial<ChangeOf<"addState">>): Change => ({
  op: "addState",
  operator,
  state: "s",
  kind: "value",
  type: "INT",
  ...declared,
});

/** Gives key 7 a value of one type, and changes it to another. */
async function convert(from: string | Partial<ChangeOf<"addState">>, value: Value, to: string | NewType) {
  const planned = await plan([
    OPERATOR,
    state(typeof from === "string" ? { type: from } : from),
    { op: "set", operator, key: 7, state: "s", value },
    { op: "changeType", operator, state: "s", type: "", ...(typeof to === "string" ? { type: to } : to) },
  ]);
  const rows = await collect((await planned.table("new-0", "keyed")).rows());
  return { value: rows.at(0)?.s, warnings: planned.previews[3].warnings };
}

const avro = (fields: object[]) => `AVRO<'${JSON.stringify({ type: "record", name: "R", fields })}'>`;

describe("changeType", () => {
  test.for<[string, Value, string | NewType, Value]>([
    ["BIGINT", 127, "TINYINT", 127],
    ["BIGINT", 2n ** 53n, "DOUBLE", 2 ** 53],
    ["FLOAT", 0.1, "DOUBLE", 0.10000000149011612],
    ["DOUBLE", "NaN", "FLOAT", "NaN"],
    ["DOUBLE", 3, "BIGINT", 3n],
    ["DOUBLE", 0.1, "DECIMAL", "0.1"],
    ["DOUBLE", 3, "STRING", "3.0"],
    ["DECIMAL", "12.00", "INT", 12],
    ["DECIMAL", "12.5", "DECIMAL(4, 2)", "12.50"],
    ["STRING", "-9223372036854775808", "BIGINT", -(2n ** 63n)],
    ["STRING", "A", "ENUM<'a.E', B, A>", "A"],
    ["JAVA_DATE", "2020-01-01T00:00:00.001Z", "TIMESTAMP_LTZ", "2020-01-01T00:00:00.001Z"],
    ["DATE", "2020-01-01", "TIMESTAMP", "2020-01-01T00:00:00"],
    ["LIST<STRING>", ["a", null], "INFERRED_LIST<STRING>", ["a", null]],
    ["EITHER<INT, STRING>", { left: 1 }, "EITHER<BIGINT, STRING>", { left: 1n }],
    ["ROW<INT>", { $kind: "-D", f0: 1 }, "ROW<BIGINT>", { $kind: "-D", f0: 1n }],
    ["TUPLE<INT, INT, INT>", { f0: 0, f1: 1, f2: 2 }, { type: "TUPLE<INT, INT>", drop: ["f1"] }, { f0: 0, f1: 2 }],
    [
      "TUPLE<INT, INT>",
      { f0: 0, f1: 1 },
      { type: "TUPLE<INT, INT, INT>", defaults: { f1: 9 } },
      { f0: 0, f1: 9, f2: 1 },
    ],
    ["POJO<'a.B', f2 INT, f10 INT>", { f2: 2, f10: 10 }, "POJO<'a.B', f2 BIGINT, f10 INT>", { f2: 2n, f10: 10 }],
    [
      "POJO<'a.B'> REGISTERED<POJO<'a.C'>, POJO<'a.D'>>",
      { $class: "a.C" },
      "POJO<'z.B'> REGISTERED<POJO<'z.D'>, POJO<'z.C'>>",
      { $class: "z.C" },
    ],
    ["POJO<'a.B', a INT, z INT>", { a: 1, z: 2 }, "ROW<z INT, a INT>", { f0: 2, f1: 1 }],
    [
      "POJO<'a.B', a INT, b INT>",
      { a: 1, b: 2 },
      { type: "POJO<'a.B', a INT, b INT>", rename: { a: "b", b: "a" } },
      { a: 2, b: 1 },
    ],
    ["POJO<'a.B', a INT>", { a: null }, { type: "POJO<'a.B', a INT NOT NULL>", defaults: { a: 5 } }, { a: 5 }],
    [
      avro([{ name: "a", type: "string" }]),
      { a: "é" },
      avro([
        { name: "a", type: "bytes" },
        { name: "day", type: { type: "int", logicalType: "date" }, default: 1 },
        { name: "raw", type: { type: "fixed", name: "F", size: 1 }, default: "\u00ff" },
      ]),
      { a: { $bytes: "w6k=" }, day: "1970-01-02", raw: { $bytes: "/w==" } },
    ],
    ["INT", 5, { type: "ROW<k INT, v STRING>", using: "{'V': s::VARCHAR, 'k': key}" }, { f0: 7, f1: "5" }],
    ["INT", 5, { type: "INT", ttl: true, using: "{'value': s, 'lastAccess': 9}" }, { value: 5, lastAccess: 9n }],
    ["INT", 5, { type: "INT", ttl: true, lastAccess: 9 }, { value: 5, lastAccess: 9n }],
    ["TTL<INT>", { value: 5, lastAccess: 9 }, { type: "INT", using: "s.value + 1" }, { value: 6, lastAccess: 9n }],
  ])("%s %o becomes %o", async ([from, value, to, expected]) => {
    expect((await convert(from, value, to)).value).toEqual(expected);
  });

  test.for<[string, Value, string | NewType, string]>([
    ["BIGINT", 128, "TINYINT", "key 7: expected a whole number from -128 to 127"],
    ["BIGINT", 2n ** 53n + 1n, "DOUBLE", "a double cannot hold 9007199254740993"],
    ["INT", 123456790, "FLOAT", "a float cannot hold 123456790"],
    ["DOUBLE", 0.1, "FLOAT", "a float cannot hold 0.1"],
    ["DOUBLE", 1.5, "INT", "expected a whole number"],
    ["DECIMAL", "1.005", "DECIMAL(4, 2)", "at most 2 digits before the point and 2 after"],
    ["STRING", "007", "INT", "no + or zeros in front"],
    ["TIMESTAMP_LTZ", "2020-01-01T00:00:00.000001Z", "JAVA_DATE", "key 7"],
    ["TIMESTAMP", "2020-01-01T00:00:01", "DATE", "key 7"],
    ["ENUM<'a.E', A, B>", "B", "ENUM<'a.E', A>", 'one of "A"'],
    ["LIST<INT>", [1, 1], "SET<INT>", "at [1], the set has this element twice"],
    ["LIST<POJO<'a.B', n INT>>", [{ n: 1 }, { n: null }], "LIST<POJO<'a.B', n INT NOT NULL>>", "key 7: at [1].n"],
    ["ROW<INT>", { $kind: "-D", f0: 1 }, "TUPLE<INT>", 'of the kind "-D"'],
    ["BIGINT", 1, "TIMESTAMP_LTZ", 'cannot become instant by itself. A SQL expression in "using"'],
    ["LIST<INT>", [1], "KRYO<'java.util.List'>", "cannot become"],
    ["TUPLE<INT>", { f0: 1 }, "TUPLE<INT, INT>", 'give it a value in "defaults"'],
    ["POJO<'a.B', a INT>", { a: 1 }, "TUPLE<INT>", 'say which becomes which with "rename"'],
    [
      "POJO<'a.B', a INT, b INT>",
      { a: 1, b: 2 },
      { type: "POJO<'a.B', a INT, c INT>", rename: { B: "c" } },
      'no field for "rename: B"',
    ],
    ["POJO<'a.B'> SUBCLASSES<POJO<'a.C'>>", { $class: "a.C" }, "POJO<'a.B', n INT>", "must list in SUBCLASSES"],
    ["INT", 5, { type: "INT", using: "s / 2" }, "key 7: expected a whole number"],
    ["INT", 5, { type: "DOUBLE", using: "random()" }, "another result each time"],
    ["INT", 5, { type: "INT", keyType: "INT" }, 'takes no "keyType"'],
    ["INT", 5, { type: "INT", lastAccess: 1 }, "only for adding a time to live"],
  ])("%s %o is refused as %o", async ([from, value, to, message]) => {
    await expect(convert(from, value, to)).rejects.toThrow(message);
  });

  test("says what it drops, fills in and clears", async () => {
    const changed = await convert("POJO<'a.B', a INT, b INT>", { a: 1, b: 2 }, "POJO<'a.B', a INT, c INT NOT NULL>");
    expect(changed).toEqual({
      value: { a: 1, c: 0 },
      warnings: [expect.stringContaining("The field b is dropped"), "The new field c is 0 in every value."],
    });
    expect(await convert("INT", 5, { type: "INT", using: "nullif(s, 5)" })).toEqual({
      value: undefined,
      warnings: [expect.stringContaining("NULL or empty in 1 row")],
    });
  });

  test("refuses to make one map key of two", async () => {
    const map = { kind: "map", keyType: "DECIMAL" } as const;
    const entries = ["2.0", "3", "2.00"].map((key) => ({ key, value: 1 }));
    await expect(convert(map, entries, { type: "INT", keyType: "INT" })).rejects.toThrow("key 7, entry 2: two keys");
  });

  test("refuses a null in a map state whose new type has none", async () => {
    const converting = convert({ kind: "map", keyType: "STRING", type: "STRING" }, { a: null }, "INT");
    await expect(converting).rejects.toThrow('key 7, entry "a": expected a value, as this type has no null');
  });

  test("computes operator state, but does not compare decimals that SQL holds as text", async () => {
    const entries = ["9.5", "10.25"].map((value) => ({ subtask: 0, value }));
    const compute = (using: string) =>
      plan([
        OPERATOR,
        state({ kind: "union", type: "DECIMAL" }),
        { op: "setEntries", operator, state: "s", entries },
        { op: "changeType", operator, state: "s", type: "BOOLEAN", using },
      ]);
    const table = await (await compute("value::DOUBLE > 10")).table("new-0", "s");
    expect((await collect(table.rows())).map(({ value }) => value)).toEqual([false, true]);
    await expect(compute("value > '10'")).rejects.toThrow(/text/);
  });

  test("does not let an expression round the nanoseconds of operator state", async () => {
    const planning = plan([
      OPERATOR,
      state({ kind: "union", type: "TIMESTAMP" }),
      { op: "setEntries", operator, state: "s", entries: [{ subtask: 0, value: "2020-01-01T00:00:00.000000001" }] },
      { op: "changeType", operator, state: "s", type: "TIMESTAMP", using: "value + INTERVAL 1 DAY" },
    ]);
    await expect(planning).rejects.toThrow("has nanoseconds");
  });

  test("refuses a map key that the job may look for under other bytes", async () => {
    const to = { type: "INT", keyType: "BIG_INTEGER" };
    await expect(convert({ kind: "map", keyType: "INT" }, [{ key: 10, value: 1 }], to)).rejects.toThrow("two ways");
  });

  test("writes nothing if one value does not fit", async () => {
    const to = join(scratchFolder(), "new");
    const changes: Change[] = [
      { op: "changeType", operator: "operator-states", state: "offsets", type: "TUPLE<STRING, INT>" },
    ];
    const writing = applyChanges(await openSnapshot(BASICS), { version: 1, changes }, { to });
    await expect(writing).rejects.toThrow("subtask 0, element 0: at f1, expected a whole number");
    expect(existsSync(to)).toBe(false);
  });

  test("comes between other edits, and leaves the other states alone", async () => {
    const rowsOf = async (snapshot: Snapshot) => collect((await snapshot.table("fraud-check", "keyed")).rows());
    const before = await rowsOf(await openSnapshot(EXAMPLE));
    const [first, second] = before.map(({ key }) => ({ operator: "fraud-check", state: "risk", key }));
    const result = await edited(EXAMPLE, [
      { op: "set", ...first, value: 0.5 },
      { op: "changeType", operator: "fraud-check", state: "risk", type: "DECIMAL" },
      { op: "changeType", operator: "fraud-check", state: "risk", type: "STRING" },
      { op: "set", ...second, value: "high" },
    ]);
    const risks = ["0.5", "high"];
    expect(await rowsOf(result)).toEqual(
      before.map((row, at) => ({ ...row, risk: risks[at] ?? (row.risk === null ? null : String(row.risk)) })),
    );
    expect((await verifySnapshot(result)).faults).toEqual([]);
  });

  test("describes ForSt's asynchronous states as ForSt does", async () => {
    const source = await openSnapshot(join(FIXTURES, "snapshots/2.2-forst-async/job/chk-7"));
    const descriptions = async (snapshot: Snapshot) => {
      const [{ header }] = (await snapshot.operator("ledger").keyed()).sources.values();
      return withAsyncStates(header).states.map(({ meta }) => toHex(meta.encoded));
    };
    const types = [
      ["tags", "DECIMAL"],
      ["tags", "BIGINT"],
      ["notes", "BYTES"],
      ["notes", "STRING"],
    ];
    const changes = types.map(([state, type]): Change => ({ op: "changeType", operator: "ledger", state, type }));
    const to = join(scratchFolder(), "new");
    await applyChanges(source, { version: 1, changes }, { to, keepFormat: true });
    expect(await descriptions(await openSnapshot(to))).toEqual(await descriptions(source));
  });

  test("keeps what it cannot decode, or refuses", async () => {
    const source = await openSnapshot(join(FIXTURES, "kryo/1.20/savepoint"));
    const ticket = { op: "changeType", operator: "shop", state: "ticket" } as const;
    for (const change of [{ type: "POJO<'a.B', n INT>" }, { type: "INT", using: "1" }])
      await expect(plan([{ ...ticket, ...change }], source)).rejects.toThrow(/Ticket cannot be decoded.*--codecs/);
    const type = "TYPE_OF<'shop', 'ticket'>";
    const [{ rows }] = (await plan([{ ...ticket, type, ttl: true, lastAccess: 3 }], source)).previews;
    const { before, after } = rows?.sample[0] as Record<string, Record<string, Value>>;
    expect(after.ticket).toEqual({ value: before.ticket, lastAccess: 3n });
  });
});

describe("declaring", () => {
  test.for<[string, Change[], string]>([
    ["a name twice", [OPERATOR, state({}), state({ kind: "union" })], 'already has a state "s"'],
    ["a map with no key type", [OPERATOR, state({ kind: "map" })], 'needs a "keyType"'],
    ["a key type for a value", [OPERATOR, state({ keyType: "INT" })], 'takes no "keyType"'],
    ["operator state that expires", [OPERATOR, state({ kind: "union", ttl: true })], "is not keyed"],
    ["a time to live further in", [OPERATOR, state({ type: "LIST<TTL<INT>>" })], "only around its value"],
    ["keyed state with no key", [{ op: "addOperator", operator, maxParallelism: 4 }, state({})], "operatorKeyType"],
    ["another key", [OPERATOR, state({ operatorKeyType: "STRING" })], "never migrates keys"],
    ["an array as the key", [{ ...OPERATOR, keyType: "BYTES" } as Change], "does not take BYTES as a key"],
    ["a copy of nothing", [OPERATOR, state({ type: "TYPE_OF<'op', 't'>" })], 'has no state "t"'],
  ])("%s is refused", async ([, changes, message]) => {
    await expect(plan(changes)).rejects.toThrow(message);
  });

  test("Kryo for Flink 2 is not mixed into a savepoint of Flink 1", async () => {
    const source = await openSnapshot(join(FIXTURES, "kryo/1.20/savepoint"));
    const changes = [OPERATOR, state({ type: "KRYO<'java.util.UUID'>" })];
    await expect(planChanges(source, { version: 1, flink: "2.2", changes })).rejects.toThrow(
      "Kryo state for Flink 2.x",
    );
  });

  test("a timer gets its service, unless the job had others", async () => {
    const timer = { op: "addTimer", key: 1, domain: "event", timestamp: 5 } as const;
    const planned = await plan([OPERATOR, { ...timer, operator }]);
    expect(await collect((await planned.table("new-0", "timers")).rows())).toEqual([
      { key: 1, window: null, service: "user-timers", domain: "event", timestamp: 5n },
    ]);
    const slip = plan([{ ...timer, operator: "longs", service: "user-timer" }], await openSnapshot(BASICS));
    await expect(slip).rejects.toThrow('no timer service "user-timer"');
  });
});
