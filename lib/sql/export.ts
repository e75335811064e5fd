import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { DuckDBTypeId as Id, type DuckDBType } from "@duckdb/node-api";
import { explainDiskError } from "../storage/disk-errors";
import { exportRows } from "../tables/export";
import type { ExportFormat, Row } from "../tables/model";
import { setField, type Value } from "../values/value";
import type { RunOptions, SqlDatabase, SqlResult } from "./database";
import type { FileFormat, ResultColumn } from "./model";
import { quoteName, quoteText, unescapeText } from "./names";
import { spellType } from "./spell-type";

/** DuckDB would write the first two as doubles, and has no Parquet form for the others. */
const PARQUET_TYPES = {
  [Id.HUGEINT]: "DECIMAL(38,0)",
  [Id.UHUGEINT]: "DECIMAL(38,0)",
  [Id.BIGNUM]: "VARCHAR",
  [Id.SQLNULL]: "VARCHAR",
};

export function rowOf(columns: readonly ResultColumn[], values: readonly Value[]): Row {
  const row: Row = {};
  columns.forEach(({ name }, index) => setField(row, name, values[index]));
  return row;
}

/** In the form in which `Table.export` writes a table. */
export async function* exportResult(
  { columns, batches, close }: SqlResult,
  format: ExportFormat,
): AsyncGenerator<Uint8Array> {
  async function* pieces(): AsyncGenerator<{ cells: Row }[]> {
    for await (const batch of batches) yield batch.map((values) => ({ cells: rowOf(columns, values) }));
  }
  try {
    for await (const text of exportRows(format, columns, pieces())) yield Buffer.from(text);
  } finally {
    close();
  }
}

async function columnsOf(database: SqlDatabase, sql: string, options: RunOptions): Promise<[string, DuckDBType][]> {
  const connection = await database.connect(options);
  try {
    const empty = await connection.attempt(() => connection.raw.run(`FROM (${sql}\n) LIMIT 0`));
    return empty.columnNames().map((name, index) => [quoteName(unescapeText(name)), empty.columnType(index)]);
  } finally {
    connection.close();
  }
}

/** DuckDB writes Parquet only to a file, so it passes through one in the database's folder. */
async function* exportParquet(database: SqlDatabase, sql: string, options: RunOptions): AsyncGenerator<Uint8Array> {
  const columns = (await columnsOf(database, sql, options)).map(([name, type]) => {
    const target = spellType(type, PARQUET_TYPES);
    return target === spellType(type) ? name : `CAST(${name} AS ${target}) AS ${name}`;
  });
  const file = join(database.folder, `${database.newName()}.parquet`);
  try {
    const query = `SELECT ${columns.join(", ")} FROM (${sql}\n)`;
    await database.run(`COPY (${query}) TO ${quoteText(file)} (FORMAT parquet, COMPRESSION zstd)`, options);
    for await (const piece of createReadStream(file, { highWaterMark: 1024 * 1024 })) {
      options.signal?.throwIfAborted();
      yield piece as Buffer;
    }
  } catch (error) {
    throw explainDiskError(error, file);
  } finally {
    await rm(file, { force: true });
  }
}

/** The whole result of a trusted query, in pieces. */
export async function* exportQuery(
  database: SqlDatabase,
  sql: string,
  format: FileFormat,
  options: RunOptions = {},
): AsyncGenerator<Uint8Array> {
  if (format === "parquet") yield* exportParquet(database, sql, options);
  else yield* exportResult(await database.query(sql, options), format);
}
