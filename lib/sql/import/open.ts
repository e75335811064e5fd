import { toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { once } from "../../storage/concurrency";
import type { ByteSource } from "../../storage/storage";
import type { SqlDatabase } from "../database";
import { checkQuery } from "../guard";
import { openCsv } from "./csv";
import { openJsonLines } from "./json-lines";
import type { RowSource, SourceFormat } from "./model";
import type { ReadingOptions } from "./options";
import { textFile, type TextFile } from "./text";

export interface SourceRequest {
  file: ByteSource;
  options: ReadingOptions;
  /** Names that a CSV header may have, which help to find it. */
  expected?: string[];
  signal?: AbortSignal;
  /** Of preparing a query. */
  onProgress?(fraction: number): void;
}

const PARQUET_MAGIC = "50415231";
const OTHER_FORMATS: [RegExp, string][] = [
  [/^(504b0304|d0cf11e0)/, "a workbook or an archive"],
  [/^4f626a01/, "an Avro file"],
  [/^(28b52ffd|425a683.314159|fd377a58)/, "compressed with something other than gzip"],
];

/** The content decides, since an extension is often wrong or absent. */
async function formatOf(file: ByteSource, text: TextFile): Promise<SourceFormat> {
  const start = toHex(await file.read(0, Math.min(file.size, 8)));
  if (start.startsWith(PARQUET_MAGIC) || /\.parquet$/i.test(file.name)) return "parquet";
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(start))?.[1];
  if (other)
    throw new SavescopeError({
      file: file.name,
      problem: `this is ${other}`,
      remedy: "Give CSV, JSON Lines or Parquet.",
    });
  if (/\.(jsonl?|ndjson)(\.gz)?$/i.test(file.name)) return "jsonl";
  for await (const piece of text.pieces()) return /^\s*(\[\s*)?\{\s*"/.test(piece) ? "jsonl" : "csv";
  return "csv";
}

/** The rows of a CSV file that has no query. Undefined for any other source, which is not read then. */
export async function openIfCsv({ file, options, expected = [] }: SourceRequest): Promise<RowSource | undefined> {
  const text = textFile(file, options.encoding);
  const isCsv = !options.query && (options.format ?? (await formatOf(file, text))) === "csv";
  return isCsv ? openCsv(text, options, expected) : undefined;
}

/** Opens a file's rows, through its query if it has one, for as long as `use` runs. DuckDB is loaded only on demand. */
export async function withRows<T>(
  { file, options, expected = [], signal, onProgress }: SourceRequest,
  use: (source: RowSource, database: () => Promise<SqlDatabase>) => Promise<T>,
): Promise<T> {
  let opened: SqlDatabase | undefined;
  const database = once(async () => {
    opened = await (await import("../database")).SqlDatabase.open();
    await (await import("./sql-rows")).attachFile(opened);
    return opened;
  });
  const text = textFile(file, options.encoding);
  const format = options.format ?? (await formatOf(file, text));
  const { query } = options;
  const openText = (): Promise<RowSource> =>
    format === "csv" ? openCsv(text, options, query ? [] : expected) : openJsonLines(text);

  async function throughSql(): Promise<RowSource> {
    const { keepResult, loadSource, parquetTable, sqlRows } = await import("./sql-rows");
    const work = { database: await database(), signal, onProgress };
    const checked = query && (await checkQuery(work.database, query, ["source"]));
    const rows = format === "parquet" ? undefined : await openText();
    const { sql: table, respellings } = rows
      ? await loadSource(work, rows, options)
      : { sql: await parquetTable(work, file), respellings: [] };
    const about = { name: file.name, format, respellings, notes: rows?.notes ?? new Set<string>() };
    if (!checked) return sqlRows(work, table, { ...about, unit: "row" });
    return sqlRows(work, await keepResult(work, `WITH source AS (FROM ${table}) FROM ${checked}`), {
      ...about,
      unit: "result row",
    });
  }

  try {
    return await use(query || format === "parquet" ? await throughSql() : await openText(), database);
  } finally {
    opened?.close();
  }
}
