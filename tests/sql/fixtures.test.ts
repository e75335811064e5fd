// Every kind of value that real Flink wrote for the fixtures, through DuckDB and back.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatJson, quoteName, quoteText, type SqlSession, type Table } from "@/lib/index";
import { convertValue } from "@/lib/sql/convert";
import { comparableRows, parseLines } from "../flink/support/exact-json";
import type { Manifest } from "../flink/support/fixture";
import { collect, exported, FIXTURES } from "../support/snapshots";
import { fileOf, sessionOn } from "./support";

async function throughParquet(session: SqlSession, operator: string, { outline }: Table) {
  const file = join(session.database.folder, `${session.database.newName()}.parquet`);
  writeFileSync(file, await fileOf(session.parquet(operator, outline.name)));
  const { columns, batches } = await session.database.query(`FROM read_parquet(${quoteText(file)})`);
  const cellsOf = (row: Parameters<typeof convertValue>[0][]) =>
    row.map((value, index) => [
      columns[index].name,
      convertValue(value, columns[index].type, outline.columns[index].type),
    ]);
  return (await collect(batches))
    .flat()
    .map((row) => `${formatJson(Object.fromEntries(cellsOf(row)))}\n`)
    .join("");
}

test.for([
  "basics/1.20-hashmap-plain-files",
  "types/values-2.2-rocksdb",
  "types/keys-2.2-hashmap",
  "types/scala-1.20-hashmap",
  "kryo/2.2",
  "sql/2.2-hashmap-records",
])("%s: select * gives the rows that the job held, as export prints them, in all formats", async (name) => {
  const read = (file: string) => readFileSync(join(FIXTURES, name, file), "utf8");
  const manifest = JSON.parse(read("manifest.json")) as Manifest;
  const session = await sessionOn(join(FIXTURES, name, manifest.snapshot));
  expect(manifest.tables).not.toEqual([]);
  for (const { operator, table: tableName, file } of manifest.tables) {
    const query = `select * from ${quoteName(operator)}.${quoteName(tableName)}`;
    const table = await session.snapshot.table(operator, tableName);
    const lines = String(await fileOf(session.export(query, "jsonl")));
    expect.soft(comparableRows(parseLines(lines)), query).toEqual(comparableRows(parseLines(read(file))));
    expect.soft(lines, query).toBe(await exported(table, "jsonl"));
    expect.soft(String(await fileOf(session.export(query, "csv"))), query).toBe(await exported(table, "csv"));
    expect.soft(await throughParquet(session, operator, table), `${query} as Parquet`).toBe(lines);
  }
});
