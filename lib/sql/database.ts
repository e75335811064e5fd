import { mkdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import {
  DuckDBInstance,
  type DuckDBDataChunk,
  type DuckDBMaterializedResult,
  type DuckDBResult,
} from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { onDisk } from "../storage/disk-errors";
import type { Value } from "../values/value";
import { Connection } from "./connection";
import { SqlError } from "./errors";
import type { ResultColumn, SqlOptions } from "./model";
import { quoteText, restoreNames, uniqueNames } from "./names";
import { createScratch, defaultCacheFolder, PRIVATE_FOLDER, removeScratch } from "./scratch";
import { spellType } from "./spell-type";
import { vectorReader, type VectorReader } from "./vectors/reader";

const DEFAULT_MEMORY_LIMIT = "512MB";
/** With less, a sort or a join runs out of memory before it can spill. */
const MEGABYTES_PER_THREAD = 128;

function megabytesOf(limit: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([MGT])i?B$/i.exec(limit) ?? [];
  if (Number(amount) > 0) return Number(amount) * 1000 ** "MGT".indexOf(unit.toUpperCase());
  throw new SqlError({ problem: `"${limit}" is not a memory limit`, remedy: "Give it like 512MB or 4GB." });
}

export interface RunOptions {
  signal?: AbortSignal;
}

export interface QueryRun extends RunOptions {
  /** For a result of bounded size. DuckDB holds it whole, which spares a wait for another thread at every chunk. */
  atOnce?: boolean;
}

/** Use up `batches`, leave the loop over them, or call `close`. */
export interface SqlResult {
  columns: ResultColumn[];
  /** Rows, each a value per column, some two thousand at a time. */
  batches: AsyncIterable<Value[][]>;
  /** In place of `batches`: the same by column, each with a value per row. */
  byColumn: AsyncIterable<Value[][]>;
  close(): void;
}

/** A DuckDB that can touch no file outside `folder`, and no extension or network. Its methods run any SQL. */
export class SqlDatabase {
  private names = 0;

  private constructor(
    private readonly instance: DuckDBInstance,
    /** Private, and removed by `close`. Empty if there is none. */
    readonly folder: string,
    readonly cacheFolder: string,
  ) {}

  /** With `scratch: false` it has no folder and never spills, so it leaves nothing behind if it is never closed. */
  static async open({
    memoryLimit,
    threads,
    cacheFolder = defaultCacheFolder(),
    scratch = true,
  }: SqlOptions & { scratch?: boolean } = {}): Promise<SqlDatabase> {
    const limit = memoryLimit ?? (process.env.SAVESCOPE_SQL_MEMORY || DEFAULT_MEMORY_LIMIT);
    const mostThreads = Math.min(availableParallelism(), Math.ceil(megabytesOf(limit) / MEGABYTES_PER_THREAD));
    const folder = scratch ? await createScratch(cacheFolder) : "";
    const instance = await DuckDBInstance.create(":memory:", {
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      allow_community_extensions: "false",
      allow_persistent_secrets: "false",
      temp_directory: folder && join(folder, "spill"),
      memory_limit: limit,
      // Memory that is free again goes back to the system, since the limit that counts is the whole process's.
      allocator_flush_threshold: "16MB",
      allocator_bulk_deallocation_flush_threshold: "16MB",
      // Rows are compressed in the thread that appends them, which a server must not keep for long.
      write_buffer_row_group_count: "1",
      threads: String(threads ?? mostThreads),
    });
    const database = new SqlDatabase(instance, folder, cacheFolder);
    await database.run(`
      SET GLOBAL TimeZone = 'UTC';
      SET GLOBAL Calendar = 'gregorian';
      SET allowed_directories = [${folder && quoteText(folder)}];
      SET enable_external_access = false;
      SET lock_configuration = true;
      CREATE SCHEMA work`);
    return database;
  }

  /** A name for a table or a file, which needs no quotes and has not been given before. */
  newName(): string {
    return `t${++this.names}`;
  }

  /** The cache may have been deleted since the last statement. */
  async restoreFolder(): Promise<void> {
    if (this.folder) await onDisk(this.folder, () => mkdir(join(this.folder, "spill"), PRIVATE_FOLDER));
  }

  /** The caller closes it. */
  async connect({ signal }: RunOptions = {}): Promise<Connection> {
    await this.restoreFolder();
    return new Connection(await this.instance.connect(), signal);
  }

  /** Runs statements whose results are of no interest. Each call has a connection of its own. */
  async run(sql: string, options?: RunOptions): Promise<void> {
    const connection = await this.connect(options);
    try {
      (await connection.attempt(() => connection.raw.run(sql))).closeSync();
    } finally {
      connection.close();
    }
  }

  /** Streams a result, so that memory does not grow with it. */
  async query(sql: string, options?: QueryRun): Promise<SqlResult> {
    const connection = await this.connect(options);
    let result: DuckDBResult | undefined;
    const close = (): void => {
      result?.closeSync();
      connection.close();
    };
    try {
      result = await connection.attempt(() => (options?.atOnce ? connection.raw.run(sql) : connection.raw.stream(sql)));
      const types = result.columnTypes();
      const readers = types.map(vectorReader);
      const columns = uniqueNames(restoreNames(result.columnNames())).map((name, index) => ({
        name,
        type: readers[index].type,
        sqlType: spellType(types[index]),
      }));
      const byColumn = readColumns(connection, chunksOf(result, options?.atOnce), readers, close);
      return { columns, batches: asRows(byColumn), byColumn, close };
    } catch (error) {
      close();
      throw error;
    }
  }

  /** All rows of a result that is known to be small. */
  async all(sql: string, options?: RunOptions): Promise<Value[][]> {
    const batches: Value[][][] = [];
    for await (const batch of (await this.query(sql, options)).batches) batches.push(batch);
    return batches.flat();
  }

  close(): void {
    this.instance.closeSync();
    if (this.folder) removeScratch(this.folder);
  }
}

async function* asRows(byColumn: AsyncIterable<Value[][]>): AsyncGenerator<Value[][]> {
  for await (const columns of byColumn) yield columns[0].map((_, row) => columns.map((values) => values[row]));
}

type NextChunk = () => Promise<DuckDBDataChunk | null> | DuckDBDataChunk | null;

function chunksOf(result: DuckDBResult, atOnce = false): NextChunk {
  if (!atOnce) return () => result.fetchChunk();
  const whole = result as DuckDBMaterializedResult;
  let next = 0;
  return () => (next < whole.chunkCount ? whole.getChunk(next++) : null);
}

async function* readColumns(
  connection: Connection,
  nextChunk: NextChunk,
  readers: readonly VectorReader[],
  close: () => void,
): AsyncGenerator<Value[][]> {
  try {
    for (;;) {
      const fetched = await connection.attempt(nextChunk);
      if (!fetched?.rowCount) return await connection.attempt(() => undefined);
      const { chunk, rowCount } = fetched;
      const columns = readers.map((reader, index) => reader.read(duckdb.data_chunk_get_vector(chunk, index), rowCount));
      // Its memory would otherwise wait for the garbage collector, which does not know how large it is.
      fetched.reset();
      yield columns;
    }
  } finally {
    close();
  }
}
