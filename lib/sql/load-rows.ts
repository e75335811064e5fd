import type { FieldType } from "../values/type";
import type { Value } from "../values/value";
import { ChunkTable, type LoadOptions } from "./chunk-table";
import type { SqlDatabase } from "./database";
import { distinctNames, quoteName } from "./names";
import { shapeOf } from "./shape";
import { loadedColumn, type LoadedColumn } from "./table-columns";
import { ChunkWriter } from "./vectors/chunk";

export type { LoadedColumn, LoadOptions };

/** Rows, each a value per column, in batches of any size. */
export type RowBatches = AsyncIterable<Iterable<Value[]>> | Iterable<Iterable<Value[]>>;

export interface LoadedRows {
  /** The table, to follow FROM. */
  sql: string;
  columns: LoadedColumn[];
  rows: number;
}

/** Loads rows, in their order, into a new table from which they read back exactly. */
export async function loadRows(
  database: SqlDatabase,
  columns: readonly FieldType[],
  batches: RowBatches,
  options: LoadOptions = {},
): Promise<LoadedRows> {
  const loader = new Loader(database, columns, options);
  try {
    await loader.addAll(batches);
    return await loader.finish();
  } catch (error) {
    await loader.abandon();
    throw error;
  }
}

/** When a value widens a column, the rows so far are read back and go into a new table. That is rare after the first. */
class Loader {
  private readonly chunk: ChunkWriter;
  /** The rows that the chunk holds. */
  private pending: Value[][] = [];
  private table: ChunkTable | undefined;

  constructor(
    private readonly database: SqlDatabase,
    private readonly fields: readonly FieldType[],
    private readonly options: LoadOptions,
  ) {
    this.chunk = new ChunkWriter(fields.map(({ type }) => shapeOf(type)));
  }

  async addAll(batches: RowBatches): Promise<void> {
    for await (const batch of batches) {
      for (const row of batch) {
        this.pending.push(row);
        if (!this.chunk.addValues(row)) await this.startOver();
        else if (this.chunk.isFull) await this.flush();
      }
    }
  }

  async finish(): Promise<LoadedRows> {
    const table = await this.flush();
    await table.finish();
    return { sql: table.sql, columns: this.columns(), rows: table.rows };
  }

  async abandon(): Promise<void> {
    await this.table?.abandon();
  }

  private columns(): LoadedColumn[] {
    const names = distinctNames(this.fields.map(({ name }) => name)).map(quoteName);
    return this.fields.map((field, index) => loadedColumn(field, names[index], this.chunk.shapes[index]));
  }

  private async startOver(): Promise<void> {
    const { table, pending } = this;
    [this.table, this.pending] = [undefined, []];
    try {
      await table?.finish();
      if (table) await this.addAll((await this.database.query(`FROM ${table.sql}`, this.options)).batches);
    } finally {
      await table?.abandon();
    }
    await this.addAll([pending]);
  }

  private async flush(): Promise<ChunkTable> {
    const table = (this.table ??= await ChunkTable.create(this.database, this.columns(), this.options));
    await table.append(this.chunk.view());
    this.chunk.clear();
    this.pending = [];
    return table;
  }
}
