import { DuckDBDataChunk, type DuckDBAppender } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import type { FieldType } from "../values/type";
import type { Value } from "../values/value";
import type { Connection } from "./connection";
import type { RunOptions, SqlDatabase } from "./database";
import { distinctNames, quoteName } from "./names";
import { shapeOf, sqlTypeOfShape, type Shape } from "./shape";
import { vectorWriter, WIDENED, type VectorWriter, type Weight } from "./vectors/writer";

const ROWS_IN_CHUNK = 2048;
const HEAVIEST_CHUNK = 8 * 1024 * 1024;

/** Rows, each a value per column, in batches of any size. */
export type RowBatches = AsyncIterable<Iterable<Value[]>> | Iterable<Iterable<Value[]>>;

export interface LoadedColumn extends FieldType {
  /** Quoted. It differs from `name` only where DuckDB could not tell that from another. */
  sql: string;
  sqlType: string;
  shape: Shape;
}

export interface LoadedRows {
  /** The table, to follow FROM. */
  sql: string;
  columns: LoadedColumn[];
  rows: number;
}

export interface LoadOptions extends RunOptions {
  /** The catalog and schema to make the table in. By default it is in memory, and spills. */
  into?: [catalog: string, schema: string];
}

/** Loads rows, in their order, into a new table from which they read back exactly. */
export async function loadRows(
  database: SqlDatabase,
  columns: readonly FieldType[],
  batches: RowBatches,
  options: LoadOptions = {},
): Promise<LoadedRows> {
  const loader = new Loader(database, await database.connect(options), columns, options);
  try {
    await loader.addAll(batches);
    return await loader.finish();
  } catch (error) {
    await loader.abandon();
    throw error;
  } finally {
    loader.connection.close();
  }
}

interface OpenTable {
  sql: string;
  appender: DuckDBAppender;
  chunk: DuckDBDataChunk;
  rows: number;
}

/** When a value widens a column, the rows so far are read back and go into a new table. That is rare after the first. */
class Loader {
  private readonly shapes: Shape[];
  private readonly names: string[];
  private readonly weight: Weight = { bytes: 0 };
  private writers: VectorWriter[];
  /** The rows that the writers hold. */
  private pending: Value[][] = [];
  private table: OpenTable | undefined;

  constructor(
    private readonly database: SqlDatabase,
    readonly connection: Connection,
    private readonly columns: readonly FieldType[],
    private readonly options: LoadOptions,
  ) {
    this.shapes = columns.map(({ type }) => shapeOf(type));
    this.names = distinctNames(columns.map(({ name }) => name)).map(quoteName);
    this.writers = this.newWriters();
  }

  async addAll(batches: RowBatches): Promise<void> {
    for await (const batch of batches) {
      for (const row of batch) {
        if (!this.add(row)) await this.startOver();
        else if (this.pending.length === ROWS_IN_CHUNK || this.weight.bytes > HEAVIEST_CHUNK) await this.flush();
      }
    }
  }

  async finish(): Promise<LoadedRows> {
    const { sql, rows, appender } = await this.flush();
    await this.connection.attempt(() => appender.closeSync());
    const columns = this.columns.map(({ name, type }, index): LoadedColumn => {
      const shape = this.shapes[index];
      return { name, type, sql: this.names[index], sqlType: sqlTypeOfShape(shape), shape };
    });
    return { sql, columns, rows };
  }

  async abandon(): Promise<void> {
    const { table } = this;
    if (!table) return;
    try {
      table.appender.clear();
      table.appender.closeSync();
      await this.database.run(`DROP TABLE ${table.sql}`);
    } catch {
      // The fault that led here is the one to report.
    }
  }

  private newWriters(): VectorWriter[] {
    this.weight.bytes = 0;
    return this.shapes.map((shape) => vectorWriter(shape, this.weight));
  }

  private add(row: Value[]): boolean {
    this.pending.push(row);
    try {
      for (let column = 0; column < this.writers.length; column++) this.writers[column].add(row[column] ?? null);
      return true;
    } catch (error) {
      if (error !== WIDENED) throw error;
      return false;
    }
  }

  private async startOver(): Promise<void> {
    const { table, pending } = this;
    [this.table, this.pending, this.writers] = [undefined, [], this.newWriters()];
    if (table) {
      try {
        await this.connection.attempt(() => table.appender.closeSync());
        await this.addAll((await this.database.query(`FROM ${table.sql}`, this.options)).batches);
      } finally {
        await this.database.run(`DROP TABLE ${table.sql}`);
      }
    }
    await this.addAll([pending]);
  }

  private async flush(): Promise<OpenTable> {
    const table = (this.table ??= await this.connection.attempt(() => this.createTable()));
    const { chunk, appender } = table;
    await this.connection.attempt(() => {
      chunk.reset();
      chunk.rowCount = this.pending.length;
      this.writers.forEach((writer, index) => writer.moveTo(duckdb.data_chunk_get_vector(chunk.chunk, index)));
      if (this.pending.length > 0) appender.appendDataChunk(chunk);
    });
    table.rows += this.pending.length;
    [this.pending, this.weight.bytes] = [[], 0];
    return table;
  }

  private async createTable(): Promise<OpenTable> {
    const [catalog, schema] = this.options.into ?? ["memory", "work"];
    const name = this.database.newName();
    const sql = `${catalog}.${schema}.${name}`;
    const definitions = this.shapes.map((shape, index) => `${this.names[index]} ${sqlTypeOfShape(shape)}`);
    await this.connection.raw.run(`CREATE TABLE ${sql} (${definitions.join(", ")})`);
    const appender = await this.connection.raw.createAppender(name, schema, catalog);
    const chunk = DuckDBDataChunk.create(this.shapes.map((_, index) => appender.columnType(index)));
    return { sql, appender, chunk, rows: 0 };
  }
}
