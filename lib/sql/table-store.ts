import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { operatorSize } from "../metadata/streams";
import type { ScanOptions, Table } from "../tables/model";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { addToCache, borrowCached, cacheName } from "./cache";
import type { SqlDatabase } from "./database";
import type { LoadOptions } from "./load-rows";
import { loadTable, type LoadedTable } from "./load-table";
import { quoteText } from "./names";
import { SharedWork } from "./shared-work";

/** A smaller operator loads in less time than a file takes to write. */
const SMALL_OPERATOR = 1_000_000;

export interface TableAddress {
  snapshot: Snapshot;
  operator: Operator;
  table: Table;
}

interface Stored {
  loaded: LoadedTable;
  /** Of damaged values, which only loading meets. */
  warnings: string[];
}

/** The tables of snapshots in one database. Each is loaded once, or taken from the cache. */
export class TableStore {
  private readonly loads = new WeakMap<Table, SharedWork<Stored>>();

  constructor(
    private readonly database: SqlDatabase,
    private readonly cacheFrom = SMALL_OPERATOR,
  ) {}

  async get(address: TableAddress, options: ScanOptions = {}): Promise<LoadedTable> {
    let load = this.loads.get(address.table);
    if (!load || load.isLost) load = new SharedWork((shared) => this.obtain(address, shared));
    this.loads.set(address.table, load);
    const { loaded, warnings } = await load.wait(options);
    for (const warning of warnings) options.onWarning?.(warning);
    return loaded;
  }

  private async obtain({ snapshot, operator, table }: TableAddress, options: ScanOptions): Promise<Stored> {
    const size = operatorSize(operator.state);
    if (size < Math.min(SMALL_OPERATOR, this.cacheFrom)) return this.load(table, options);
    const name = size < this.cacheFrom ? undefined : await cacheName(snapshot, operator, table);
    return (name && (await this.fromCache(name))) || this.loadIntoFile(table, name, options);
  }

  private async load(table: Table, options: ScanOptions & LoadOptions): Promise<Stored> {
    const warnings: string[] = [];
    const loaded = await loadTable(this.database, table, { ...options, onWarning: (text) => warnings.push(text) });
    return { loaded, warnings };
  }

  private async newFile(): Promise<{ catalog: string; file: string }> {
    const catalog = this.database.newName();
    await this.database.restoreFolder();
    return { catalog, file: join(this.database.folder, `${catalog}.duckdb`) };
  }

  private async fromCache(name: string): Promise<Stored | undefined> {
    const { catalog, file } = await this.newFile();
    if (!(await borrowCached(this.database.cacheFolder, name, file))) return undefined;
    // A file that does not open is replaced by loading the table again.
    return this.attach(catalog, file).catch(() => this.discard(catalog, file));
  }

  /** The file holds the rows, and in `about`, the JSON of a Stored. */
  private async attach(catalog: string, file: string): Promise<Stored> {
    await this.database.run(`ATTACH ${quoteText(file)} AS ${catalog} (TYPE duckdb, READ_ONLY)`);
    const [[about]] = await this.database.all(`FROM ${catalog}.main.about`);
    const { loaded, warnings } = JSON.parse(about as string) as Stored;
    return { loaded: { ...loaded, sql: loaded.sql.replace(/^\w+/, catalog) }, warnings };
  }

  private async loadIntoFile(
    table: Table,
    name: string | undefined,
    options: ScanOptions,
    isRetry = false,
  ): Promise<Stored> {
    const { catalog, file } = await this.newFile();
    try {
      await this.database.run(`ATTACH ${quoteText(file)} AS ${catalog}`);
      const stored = await this.load(table, { ...options, into: [catalog, "main"] });
      const about = `CREATE TABLE ${catalog}.main.about AS SELECT ${quoteText(JSON.stringify(stored))}`;
      await this.database.run(`${about}; CHECKPOINT ${catalog}; DETACH ${catalog}`);
      const attached = await this.attach(catalog, file);
      // Reading can find a table to be partial.
      if (name && table.warnings.length === 0) await addToCache(this.database.cacheFolder, name, file);
      return attached;
    } catch (error) {
      const wasDeleted = !existsSync(file);
      await this.discard(catalog, file);
      if (isRetry || !wasDeleted || options.signal?.aborted) throw error;
      return this.loadIntoFile(table, name, options, true);
    }
  }

  private async discard(catalog: string, file: string): Promise<undefined> {
    await this.database.run(`DETACH DATABASE IF EXISTS ${catalog}`).catch(() => undefined);
    for (const part of [file, `${file}.wal`]) await rm(part, { force: true });
  }
}
