import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { SavescopeError } from "../../bytes/errors";
import { onDisk } from "../../storage/disk-errors";
import { readChunks, type ByteSource } from "../../storage/storage";
import { findType, type FieldType, type ValueType } from "../../values/type";
import { isObject, type Value } from "../../values/value";
import type { SqlDatabase } from "../database";
import { SqlError } from "../errors";
import { loadRows, type LoadOptions } from "../load-rows";
import { quoteText } from "../names";
import { CellReader } from "./cells";
import { inferTypes } from "./infer";
import { atCell, type Respelling, type RowSource, type SourceRow } from "./model";
import { Digits } from "./numbers";
import type { ReadingOptions } from "./options";
import { respellingOf } from "./respelling";
import { sqlValue } from "./sql-values";

export interface SqlWork {
  database: SqlDatabase;
  signal?: AbortSignal;
  onProgress?(fraction: number): void;
}

/** The tables of an import lie in a file, since large ones in memory would leave none for the queries on them. */
const CATALOG = "imported";
export const INTO_FILE: LoadOptions = { into: [CATALOG, "main"] };

export function attachFile(database: SqlDatabase): Promise<void> {
  const file = quoteText(join(database.folder, `${CATALOG}.duckdb`));
  return database.run(`ATTACH ${file} AS ${CATALOG} (RECOVERY_MODE no_wal_writes)`);
}

/** Runs a query once, and gives the table of its result. */
export async function keepResult({ database, signal }: SqlWork, query: string): Promise<string> {
  const result = `${CATALOG}.main.${database.newName()}`;
  await database.run(`CREATE TABLE ${result} AS ${query}`, { signal });
  return result;
}

/** SQL gives a DECIMAL as text, which must not be taken for a number as a person spelt it. */
function markDecimals(value: Value, type: ValueType): Value {
  if (type.kind === "decimal") return typeof value === "string" ? (new Digits(value, true) as unknown as Value) : value;
  if (Array.isArray(value) && type.kind === "list") return value.map((item) => markDecimals(item, type.element));
  const inFields = (record: Value, typeOf: (name: string) => ValueType | undefined): Value =>
    isObject(record)
      ? Object.fromEntries(
          Object.entries(record).map(([name, part]) => [name, markDecimals(part, typeOf(name) ?? { kind: "void" })]),
        )
      : record;
  if (type.kind === "record") return inFields(value, (name) => type.fields.find((one) => one.name === name)?.type);
  if (type.kind !== "map") return value;
  return Array.isArray(value)
    ? value.map((pair) => inFields(pair, (name) => (name === "key" ? type.key : type.value)))
    : inFields(value, () => type.value);
}

/** The rows of `from`, which must give the same ones each time. */
export async function sqlRows(
  { database, signal }: SqlWork,
  from: string,
  about: Pick<RowSource, "name" | "format" | "unit" | "notes" | "respellings">,
): Promise<RowSource> {
  const described = await database.query(`FROM ${from} LIMIT 0`, { signal });
  described.close();
  const types = described.columns.map(({ type }) => type);
  const withDecimals = [...types.keys()].filter((index) => findType(types[index], ({ kind }) => kind === "decimal"));
  async function* batches(onProgress?: (fraction: number) => void): AsyncGenerator<SourceRow[]> {
    const [[total]] = await database.all(`SELECT count(*) FROM ${from}`, { signal });
    let line = 0;
    for await (const batch of (await database.query(`FROM ${from}`, { signal })).batches) {
      for (const cells of batch) for (const at of withDecimals) cells[at] = markDecimals(cells[at], types[at]);
      yield batch.map((cells) => ({ line: ++line, cells }));
      onProgress?.(line / Number(total));
    }
  }
  const { name, format, unit, notes, respellings } = about;
  const columns = described.columns.map((column) => column.name);
  return { name, format, unit, notes, respellings, columns, types, batches };
}

/** The file is copied, since DuckDB may reach nothing outside its own folder. Gives what follows FROM. */
export async function parquetTable({ database, signal }: SqlWork, file: ByteSource): Promise<string> {
  const copy = join(database.folder, `${database.newName()}.parquet`);
  for await (const chunk of readChunks(file)) {
    signal?.throwIfAborted();
    await onDisk(copy, () => appendFile(copy, chunk));
  }
  const from = `read_parquet(${quoteText(copy)}, hive_partitioning = false)`;
  try {
    await database.run(`FROM ${from} LIMIT 0`, { signal });
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    const remedy = "It may be cut short, or of another format.";
    throw new SavescopeError(
      { file: file.name, problem: "this is not a readable Parquet file", remedy },
      { cause: error },
    );
  }
  return from;
}

/** DuckDB's arithmetic on a narrow DECIMAL is narrow too. */
function withHeadroom(type: ValueType): ValueType {
  return type.kind === "decimal" ? { ...type, precision: Math.max(18, type.precision ?? 0) } : type;
}

/** Loads a source, with types that hold all of its values, and with each row's line as `lineColumn` if that is given. */
export async function loadSource(
  { database, signal, onProgress }: SqlWork,
  source: RowSource,
  options: ReadingOptions,
  lineColumn?: string,
): Promise<{ sql: string; respellings: Respelling[] }> {
  const types = await inferTypes(source, options, { onProgress: (fraction) => onProgress?.(fraction / 2) });
  const reader = new CellReader(source, options);
  const columns: FieldType[] = types.map((type, index) => ({ name: source.columns[index], type: withHeadroom(type) }));
  if (lineColumn) columns.unshift({ name: lineColumn, type: { kind: "long" } });
  if (columns.length === 0) throw new SavescopeError({ file: source.name, problem: "this file has no rows" });

  const respelt: (Respelling | undefined)[] = [];
  function valuesOf({ line, cells }: SourceRow): Value[] {
    const values = types.map((type, column) => {
      try {
        const value = sqlValue(reader.read(cells[column], type), type);
        if (!source.types) respelt[column] ??= respellingOf(source.columns[column], type, cells[column], value);
        return value;
      } catch (error) {
        throw atCell(error, source, line, column);
      }
    });
    return lineColumn ? [BigInt(line), ...values] : values;
  }
  async function* rows(): AsyncGenerator<Value[][]> {
    for await (const batch of source.batches((fraction) => onProgress?.((1 + fraction) / 2))) {
      reader.learn(batch, (cells) => types.map((type, column) => () => reader.read(cells[column], type)));
      yield batch.map(valuesOf);
    }
  }
  const { sql } = await loadRows(database, columns, rows(), { ...INTO_FILE, signal });
  return { sql, respellings: [...(source.respellings ?? []), ...respelt.filter((one) => one !== undefined)] };
}
