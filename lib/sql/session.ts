import type { ScanOptions } from "../tables/model";
import type { Snapshot } from "../tables/snapshot";
import { SqlDatabase } from "./database";
import { loadTable, type LoadedTable } from "./load-table";
import type { SqlOptions } from "./model";

/** SQL over one snapshot. */
export class SqlSession {
  private readonly loaded = new Map<unknown, LoadedTable>();

  private constructor(
    readonly snapshot: Snapshot,
    readonly database: SqlDatabase,
  ) {}

  static async open(snapshot: Snapshot, options?: SqlOptions): Promise<SqlSession> {
    return new SqlSession(snapshot, await SqlDatabase.open(options));
  }

  /** One of the snapshot's tables, loaded on the first call. It must not be changed. */
  async table(operator: string, name: string, options?: ScanOptions): Promise<LoadedTable> {
    const table = await this.snapshot.table(operator, name);
    const loaded = this.loaded.get(table) ?? (await loadTable(this.database, table, options));
    this.loaded.set(table, loaded);
    return loaded;
  }

  close(): void {
    this.database.close();
  }
}
