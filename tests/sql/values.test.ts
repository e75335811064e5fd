import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { formatJson, type Value, type ValueType } from "@/lib/index";
import { convertValue } from "@/lib/sql/convert";
import { loadRows } from "@/lib/sql/load-rows";
import { distinctNames, quoteText, restoreNames } from "@/lib/sql/names";
import { collect } from "../support/snapshots";
import { sharedDatabase } from "./support";

const database = sharedDatabase();
const of = (kind: string, traits = {}) => ({ kind, ...traits }) as ValueType;
const record = (fields: Record<string, ValueType>, traits = {}) =>
  of("record", { fields: Object.entries(fields).map(([name, type]) => ({ name, type })), ...traits });
const map = (key: string, value: string) => of("map", { key: of(key), value: of(value) });
const POINT = record({ x: of("int") }, { subclasses: [record({ x: of("int"), z: of("long") }, { name: "P3" })] });
const OPAQUE = { $opaque: "AQI=", $class: "a.B" };

async function roundTrip(type: ValueType, values: Value[]) {
  const loaded = await loadRows(database(), [{ name: "v", type }], [values.map((value) => [value])]);
  const back = (await database().all(`FROM ${loaded.sql}`)).map(([value]) => formatJson(value));
  expect(back).toEqual(values.map((value) => formatJson(value)));
  return loaded;
}

describe("a column reads back exactly, from the narrowest type that can", () => {
  test.for<[string, ValueType, Value[]]>([
    ["BIGINT", of("long"), [-(2n ** 63n), 2n ** 63n - 1n, null]],
    ["HUGEINT", of("bigint"), [-(10n ** 30n), 5n]],
    ["BIGNUM", of("bigint"), [0n, -(10n ** 60n), 10n ** 60n, -255n]],
    ["DOUBLE", of("double"), [-0, 0.1, "NaN", "-Infinity", 5e-324]],
    ["FLOAT", of("float"), [0.1, 3.4028235e38, "Infinity"]],
    ["VARCHAR", of("string"), ["", "\ufeffmark", "a\0b", "half \ud83d", "\ufdd0d800", "longer than twelve 😀"]],
    ["BLOB", of("bytes"), [{ $bytes: "" }, { $bytes: "//79/Pv6+fj39vX08/Lx8A==" }]],
    ["DECIMAL(38,2)", of("decimal"), [null, "12.50", "-0.01"]],
    ["DECIMAL(4,1)", of("decimal", { precision: 4, scale: 1 }), ["-999.9"]],
    ["VARCHAR", of("decimal"), ["12.50", "12.5"]],
    ["VARCHAR", of("decimal"), ["1E+3"]],
    ["TIMESTAMPTZ", of("instant"), ["1969-12-31T23:59:59.999Z", "+20000-01-01T00:00:00Z"]],
    ["TIMESTAMPTZ_NS", of("instant"), ["2025-01-31T23:59:30.000000001Z"]],
    ["VARCHAR", of("instant"), ["2025-01-31T23:59:30.000000001Z", "3000-01-01T00:00:00Z"]],
    ["TIMESTAMP", of("datetime"), ["0000-02-29T01:02:03.000004"]],
    ["TIME_NS", of("time"), ["00:00:00", "23:59:59.999999999"]],
    ["VARCHAR", of("date"), ["2025-01-31", "+999999999-12-31"]],
    ["MAP(VARCHAR, INTEGER)", map("string", "int"), [{}, { a: 1, b: null }, null]],
    ["MAP(BIGINT, INTEGER)", map("long", "int"), [[], [{ key: 1n, value: 2 }]]],
    ['STRUCT("key" BIGINT, "value" INTEGER)[]', map("long", "int"), [[{ key: null, value: 2 }]]],
    ["JSON", map("string", "int"), [{ a: 1 }, [{ key: null, value: 2 }]]],
    ['STRUCT("n" INTEGER, "N$2" INTEGER)', record({ n: of("int"), N: of("int") }), [{ n: 1, N: 2 }, null]],
    [
      'STRUCT("x" INTEGER, "$fields" VARCHAR, "$class" VARCHAR, "z" BIGINT)',
      POINT,
      [{ x: 1 }, { $class: "P3", x: 2, z: null }],
    ],
    ['STRUCT("x" INTEGER, "$fields" VARCHAR, "$opaque" VARCHAR, "$class" VARCHAR)', POINT, [{ x: 1 }, OPAQUE]],
    ['STRUCT("$fields" VARCHAR)', record({}), [{}, null]],
    ["JSON", of("long"), [1n, OPAQUE]],
    ["DOUBLE", of("dynamic"), [1, 1.5]],
    ["JSON", of("dynamic"), [2n ** 62n + 1n, 1.5, "\ud800", { "\\ud800": ["NaN"] }]],
    ["JSON[]", of("list", { element: of("dynamic") }), [[true, { a: 1 }], []]],
  ])("%s (%#)", async ([sqlType, type, values]) => {
    expect((await roundTrip(type, values)).columns[0].sqlType).toBe(sqlType);
  });

  test("even when the value that widens it comes after thousands", async () => {
    const values: Value[] = Array.from({ length: 5000 }, (_, index) => [`${index}.50`, null]);
    const loaded = await roundTrip(of("list", { element: of("decimal") }), [...values, ["1.5"], ...values, OPAQUE]);
    expect([loaded.rows, loaded.columns[0].sqlType]).toEqual([10002, "JSON"]);
  });

  test("even when one value is too large for the appender", async () => {
    const values = ["before", "x".repeat(17 * 1024 * 1024), null, "after"];
    const { sql } = await loadRows(database(), [{ name: "v", type: { kind: "string" } }], [values.map((v) => [v])]);
    const rows = await database().all(`SELECT left(v, 6), length(v) FROM ${sql}`);
    expect(rows).toEqual(values.map((v) => [v && v.slice(0, 6), v && BigInt(v.length)]));
  });

  test("whatever its values are", async () => {
    const types = [
      of("dynamic"),
      POINT,
      map("string", "dynamic"),
      of("list", { element: of("double") }),
      of("instant"),
    ];
    const values = fc.array(fc.jsonValue({ stringUnit: "binary", maxDepth: 2 }), { maxLength: 3 });
    const property = fc.asyncProperty(fc.constantFrom(...types), values, async (type, some) => {
      await roundTrip(type, some as Value[]);
    });
    await fc.assert(property, { seed: 6, numRuns: 25 });
  });
});

test("text and names survive quoting", async () => {
  const text = "it's \0 \\ \ud800 -- ;";
  expect(await database().all(`SELECT ${quoteText(text)}`)).toEqual([[text]]);
  const names = ["Count", "count", "COUNT", "", "__proto__", "a\0b", "é", "É"];
  expect(distinctNames(names).slice(0, 5)).toEqual(["Count", "count$2", "COUNT$3", "$2", "__proto__$2"]);
  expect(restoreNames(distinctNames(names))).toEqual(names);
});

test("what only a query can make has a JSON form too", async () => {
  const sql = `SELECT row(1, 'a'), [1, 2]::INT[2], union_value(n := 2), interval 1 day, 5::UBIGINT, NULL,
    to_json(['nan'::DOUBLE]), 'b'::ENUM('a', 'b'), 'infinity'::DATE, '2025-01-31 10:00'::TIMESTAMP_S`;
  expect(formatJson(await database().all(sql))).toBe(
    '[[{"f0":1,"f1":"a"},[1,2],2,"1 day",5,null,["NaN"],"b","infinity","2025-01-31T10:00:00"]]',
  );
});

describe("a result takes a state's type", () => {
  async function converted(expression: string, to: ValueType) {
    const { columns, batches } = await database().query(`SELECT ${expression}`);
    const [[[value]]] = await collect(batches);
    return convertValue(value, columns[0].type, to);
  }

  test.for<[string, ValueType, Value]>([
    ["9007199254740993", of("long"), 9007199254740993n],
    ["10 / 2", of("int"), 5],
    ["2.00", of("long"), 2n],
    ["1.10", of("double"), 1.1],
    ["0.1::FLOAT", of("double"), 0.10000000149011612],
    ["3", of("decimal", { precision: 5, scale: 2 }), "3.00"],
    ["TIMESTAMP '2025-01-31 10:00'", of("instant"), "2025-01-31T10:00:00Z"],
    ["{X: 1.0}", POINT, { x: 1 }],
    ["{price: [1.5], count: 2.}", of("dynamic"), { price: [1.5], count: 2n }],
    [`struct_update({x: 1, "$fields": NULL::VARCHAR, z: NULL::INT}, z := 2)`, POINT, { x: 1, z: 2 }],
    ["row(7)", POINT, { x: 7 }],
    ["MAP {1: 2}", map("long", "double"), [{ key: 1n, value: 2 }]],
    ["MAP {}", map("string", "int"), {}],
  ])("%s", async ([expression, to, value]) => {
    expect(await converted(expression, to)).toEqual(value);
  });

  test.for<[string, ValueType, RegExp]>([
    ["5 / 2", of("long"), /whole number but found 2.5/],
    ["9007199254740993 / 1", of("long"), /already lost digits/],
    ["9007199254740993", of("double"), /cannot hold/],
    ["0.12345678901234567890123", of("double"), /cannot hold/],
    ["1 / 3", of("float"), /cannot hold/],
    ["2147483648", of("int"), /to 2147483647/],
    ["1.005", of("decimal", { scale: 2 }), /at most 2 digits/],
    ["{x: 0.5}", POINT, /At x, expected a whole number/],
  ])("but %s is not rounded", async ([expression, to, message]) => {
    await expect(converted(expression, to)).rejects.toThrow(message);
  });
});
