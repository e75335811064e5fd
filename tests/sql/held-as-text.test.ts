import { join } from "node:path";
import { expect, test } from "vitest";
import type { ValueType } from "@/lib/index";
import { expectNoTextComparison, withTypeHints } from "@/lib/sql/held-as-text";
import { loadRows } from "@/lib/sql/load-rows";
import { FIXTURES } from "../support/snapshots";
import { rowsOf, sessionOn, sharedDatabase } from "./support";

const database = sharedDatabase();
const DECIMAL: ValueType = { kind: "decimal" };

function mixedScales() {
  const columns: { name: string; type: ValueType }[] = [
    { name: "price", type: DECIMAL },
    { name: "even", type: DECIMAL },
    { name: "cart", type: { kind: "record", fields: [{ name: "items", type: { kind: "list", element: DECIMAL } }] } },
    { name: "seen", type: { kind: "instant" } },
  ];
  const rows = ["10", "12.50"].map((text) => [text, "1.0", { items: [text] }, "2025-01-31T23:59:30.123456789Z"]);
  return loadRows(database(), columns, [rows]);
}

test("an expression that compares a decimal held as text is refused, unless it casts", async () => {
  const { columns } = await mixedScales();
  const refused = [
    "price < '5.00'",
    "'12.5' = t.PRICE",
    "price in ('1')",
    "price not between '1' and '2'",
    "greatest(coalesce(price, '0'), '5')",
    "cart.items[1] > '5'",
    "(cart).items[1] > '5'",
    "list_max(cart['items'])",
    "list_filter(cart.items, lambda item: item > '5')",
  ];
  for (const text of refused)
    await expect
      .soft(expectNoTextComparison(database(), text, columns), text)
      .rejects.toThrow(/try_cast\(.* AS DECIMAL/);
  for (const text of [
    "price::DECIMAL(9,2) < 5",
    "price::VARCHAR = '10'",
    "even < 5",
    "price is null",
    "len(cart.items) > 1",
  ]) {
    await expect.soft(expectNoTextComparison(database(), text, columns), text).resolves.toBeUndefined();
  }
});

test("a failure on nanoseconds names the cast, and the cast works", async () => {
  const { sql, columns } = await mixedScales();
  const query = `SELECT seen + INTERVAL 1 DAY FROM ${sql}`;
  const error = await database()
    .all(query)
    .catch((failure) => withTypeHints(failure, query, columns));
  expect(String(error)).toContain('"seen"::TIMESTAMPTZ, which rounds');
  expect((await database().all(query.replace("seen", "seen::TIMESTAMPTZ")))[0]).toEqual([
    expect.stringMatching(/^2025-02-01T23:59:30.12345[67]Z$/),
  ]);
});

test("a query is warned, and a failure on text says why", async () => {
  const session = await sessionOn(join(FIXTURES, "types/values-2.2-rocksdb/savepoint"));
  const { operators } = await session.snapshot.outline();
  const holder = operators.find(({ tables }) =>
    tables.some(({ columns }) => columns.some(({ name }) => name === "decimal")),
  );
  async function warningsOf(query: string) {
    const warnings: string[] = [];
    await rowsOf(session, `from "${holder?.hash}".keyed ${query}`, { onWarning: (warning) => warnings.push(warning) });
    return warnings;
  }
  const warned = [
    'order by "decimal"',
    'select min("decimal")',
    'select "decimal" as d order by d',
    'select "decimal" order by 1',
    'select "decimal" order by all',
    'select rank() over (order by "decimal")',
  ];
  for (const query of warned)
    expect.soft(await warningsOf(query), query).toEqual([expect.stringContaining("letter by letter")]);
  expect(await warningsOf('select "decimal" order by try_cast("decimal" as DECIMAL(38,18))')).toEqual([]);
  await expect(warningsOf('select sum("decimal")')).rejects.toThrow('try_cast("decimal" AS DECIMAL(38,18))');
});
