import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Table } from "../../tables/model";
import type { SqlDatabase } from "../database";
import type { LoadedTable, TableLoadOptions } from "../load-table";
import { quoteText } from "../names";

export interface ScratchTable extends LoadedTable {
  /** Closing the database does this too. */
  drop(): Promise<void>;
}

/**
 * Loads a table that no cache may keep, such as one that a plan has changed. It goes into a file of its own, since a
 * large one in memory would leave none for the queries on it.
 */
export async function loadScratchTable(
  database: SqlDatabase,
  table: Table,
  options: TableLoadOptions,
): Promise<ScratchTable> {
  const { loadTable } = await import("../load-table");
  const catalog = database.newName();
  const file = join(database.folder, `${catalog}.duckdb`);
  async function drop(): Promise<void> {
    await database.run(`DETACH DATABASE IF EXISTS ${catalog}`);
    for (const part of [file, `${file}.wal`]) await rm(part, { force: true });
  }
  try {
    await database.run(`ATTACH ${quoteText(file)} AS ${catalog} (RECOVERY_MODE no_wal_writes)`);
    return { ...(await loadTable(database, table, { ...options, into: [catalog, "main"] })), drop };
  } catch (error) {
    await drop().catch(() => undefined);
    throw error;
  }
}
