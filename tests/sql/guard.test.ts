import { writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { SqlError } from "@/lib/sql/errors";
import { checkExpression, checkQuery } from "@/lib/sql/guard";
import { scratchFolder } from "../support/snapshots";
import { sharedDatabase } from "./support";

const ENDLESS = "SELECT sum(hash(n)) FROM range(1e15::BIGINT) r(n)";
const database = sharedDatabase();

test("the database itself reads and writes no file, loads nothing, and keeps its settings", async () => {
  const file = join(scratchFolder(), "own.csv");
  writeFileSync(file, "a\n1\n");
  const refused = [
    `FROM '${file}'`,
    `FROM read_text('${file}')`,
    `COPY (SELECT 1) TO '${file}'`,
    `ATTACH '${file}.db'`,
    `LOAD '${file}'`,
  ];
  for (const sql of refused) await expect(database().run(sql), sql).rejects.toThrow(/can read no file/);
  await expect(database().run("SET enable_external_access = true")).rejects.toThrow(/locked/);
});

test.for([
  ["DROP TABLE source", /Only a query/],
  ["SELECT 1; SELECT 2", /more than one/],
  ["WITH gone AS (DELETE FROM source RETURNING *) FROM gone", /Only a query/],
  ["FROM work.t1", /no table "work.t1"/],
  ["FROM 'own.csv'", /can read no file/],
  [`FROM (WITH "own.csv" AS (SELECT 1) SELECT 1), 'own.csv'`, /can read no file/],
  ["SELECT (SELECT 1 FROM read_text('own.csv'))", /read_text cannot be used/],
  ["FROM query('SELECT 1')", /query cannot be used/],
  ["SELECT 'é',\n  FROM FROM", /line 2, column 8/],
  [" -- nothing", /empty/],
] as const)("a query is not %s", async ([text, message]) => {
  await expect(checkQuery(database(), text, ["source"])).rejects.toThrow(message);
});

test("a query may end in a semicolon and a comment", async () => {
  const checked = await checkQuery(database(), "WITH x AS (FROM Source) SELECT n, ';' FROM x; -- done", ["source"]);
  expect(await database().all(`WITH source AS (SELECT 1 AS n) FROM ${checked}`)).toEqual([[1, ";"]]);
});

test.for([
  "1) OR (1",
  "1, 2",
  "1 AS n",
  "1 FROM source",
  "1; SELECT 2",
  "1 UNION SELECT 2",
  "1 /*",
  "*",
  "",
  "(FROM t)",
])(
  "an expression is not %j",
  async (text) => void (await expect(checkExpression(database(), text)).rejects.toThrow(SqlError)),
);

test("an expression keeps its meaning wherever it is put", async () => {
  const checked = await checkExpression(database(), "1 + (SELECT max(n) FROM range(3) r(n)) -- why");
  expect(await database().all(`SELECT ${checked} * 2`)).toEqual([[6n]]);
});

test("a fault late in a result is thrown, so that a part cannot pass for the whole", async () => {
  const { batches } = await database().query("SELECT if(n < 3000000, n, error('late')) FROM range(3000001) r(n)");
  const readAll = async () => {
    for await (const batch of batches) expect(batch.length).toBeGreaterThan(0);
  };
  await expect(readAll()).rejects.toThrow("SQL: late.");
});

test("long queries leave a thread for reading files", async () => {
  const stop = new AbortController();
  const queries = Promise.allSettled(Array.from({ length: 5 }, () => database().all(ENDLESS, stop)));
  await setTimeout(100);
  expect(await readFile(import.meta.filename, "utf8")).toContain(ENDLESS);
  stop.abort();
  expect((await queries).map(({ status }) => status)).toEqual(Array(5).fill("rejected"));
});

test("a signal stops a query", async () => {
  const endless = database().all(ENDLESS, {
    signal: AbortSignal.timeout(50),
  });
  await expect(endless).rejects.toMatchObject({ name: "TimeoutError" });
});
