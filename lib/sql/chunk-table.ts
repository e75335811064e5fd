import { DuckDBDataChunk, DuckDBTableFunction, type DuckDBAppender } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import type { Connection } from "./connection";
import type { RunOptions, SqlDatabase } from "./database";
import type { LoadedColumn } from "./table-columns";
import { fillVector } from "./vectors/fill";
import { sizeOf } from "./vectors/frames";
import type { VectorData } from "./vectors/slots";

/** The appender holds what it is given twice more. */
const LARGEST_APPENDED = 16 * 1024 * 1024;

export interface LoadOptions extends RunOptions {
  /** The catalog and schema to make the table in. By default it is in memory, and spills. */
  into?: [catalog: string, schema: string];
}

/** A new table that takes its rows in chunks. End with `finish` or `abandon`. */
export class ChunkTable {
  rows = 0;

  private constructor(
    private readonly database: SqlDatabase,
    private readonly connection: Connection,
    /** The table, to follow FROM. */
    readonly sql: string,
    private readonly appender: DuckDBAppender,
    private readonly chunk: DuckDBDataChunk,
  ) {}

  static async create(
    database: SqlDatabase,
    columns: readonly LoadedColumn[],
    options: LoadOptions = {},
  ): Promise<ChunkTable> {
    const [catalog, schema] = options.into ?? ["memory", "work"];
    const name = database.newName();
    const sql = `${catalog}.${schema}.${name}`;
    const connection = await database.connect(options);
    try {
      return await connection.attempt(async () => {
        await connection.raw.run(`CREATE TABLE ${sql} (${columns.map((one) => `${one.sql} ${one.sqlType}`).join()})`);
        const appender = await connection.raw.createAppender(name, schema, catalog);
        const chunk = DuckDBDataChunk.create(columns.map((_, index) => appender.columnType(index)));
        return new ChunkTable(database, connection, sql, appender, chunk);
      });
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** `rows` is a struct of the columns, which this uses up. `onCopied` may free it, before DuckDB makes copies of its own. */
  async append(rows: VectorData, onCopied?: (rows: VectorData) => void): Promise<void> {
    const { chunk, appender } = this;
    if (rows.count === 0) return;
    const fill = (target: DuckDBDataChunk): void => {
      target.rowCount = rows.count;
      rows.children.forEach((column, index) => fillVector(duckdb.data_chunk_get_vector(target.chunk, index), column));
      onCopied?.(rows);
    };
    await this.connection.attempt(async () => {
      if (sizeOf(rows) > LARGEST_APPENDED) return this.insert(fill);
      fill(chunk);
      appender.appendDataChunk(chunk);
      chunk.reset();
    });
    this.rows += rows.count;
  }

  async finish(): Promise<void> {
    await this.connection.attempt(() => this.appender.closeSync());
    this.connection.close();
  }

  /** Drops the table. It never throws, since the fault that led here is the one to report. */
  async abandon(): Promise<void> {
    try {
      this.appender.clear();
      this.appender.closeSync();
    } catch {
      // It was closed already.
    }
    this.connection.close();
    await this.database.run(`DROP TABLE ${this.sql}`).catch(() => undefined);
  }

  /** Inserts one chunk, which a table function hands over. */
  private async insert(fill: (chunk: DuckDBDataChunk) => void): Promise<void> {
    const { appender, connection } = this;
    const name = `rows_${this.database.newName()}`;
    const types = Array.from({ length: appender.columnCount }, (_, index) => appender.columnType(index));
    const waiting = [fill];
    const source = DuckDBTableFunction.create({
      name,
      bindFunction: (info) => types.forEach((type, index) => info.addResultColumn(`c${index}`, type)),
      initFunction: (info) => info.setMaxThreads(1),
      mainFunction(_, chunk) {
        chunk.rowCount = 0;
        waiting.pop()?.(chunk);
      },
    });
    appender.flushSync();
    connection.raw.registerTableFunction(source);
    source.destroySync();
    await connection.raw.run(`INSERT INTO ${this.sql} FROM ${name}()`);
  }
}
