import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { operatorSize } from "../metadata/streams";
import type { ScanOptions, Table } from "../tables/model";
import { addToCache, borrowCached, cacheName } from "./cache";
import type { SqlDatabase } from "./database";
import type { LoadOptions } from "./load-rows";
import { loadTable, type LoadedTable } from "./load-table";
import { quoteText } from "./names";
import { allColumns, covers, joinSelections, type Selection } from "./selection";
import { SharedWork } from "./shared-work";
import type { TableHome } from "./table-pieces";

/** A smaller operator loads in less time than a file takes to write. */
const SMALL_OPERATOR = 1_000_000;

export interface TableAddress extends TableHome {
  table: Table;
}

interface Stored {
  loaded: LoadedTable;
  selection: Selection;
  /** Set if a narrower selection of this table was loaded before. */
  isRepeat: boolean;
  /** Of damaged values, which only loading meets. */
  warnings: string[];
}

type Wanted = Pick<Stored, "selection" | "isRepeat">;

interface Load {
  /** At least this. */
  selection: Selection;
  work: SharedWork<Stored>;
  stored?: Stored;
}

/** A table is loaded three times at most: what the first query reads, the columns of the first two, and then all. */
function nextLoad({ outline }: Table, selection: Selection, earlier?: Stored): Wanted {
  if (!earlier) return { selection, isRepeat: false };
  const joined = earlier.isRepeat ? allColumns(outline, true) : joinSelections(earlier.selection, selection);
  return { selection: joined, isRepeat: true };
}

/** The tables of snapshots in one database. Each is loaded as far as it is needed, or taken from the cache. */
export class TableStore {
  /** The latest first. */
  private readonly loads = new WeakMap<Table, Load[]>();

  constructor(
    private readonly database: SqlDatabase,
    private readonly cacheFrom = SMALL_OPERATOR,
  ) {}

  /** What it gives may hold more than `wanted`. */
  async get(address: TableAddress, wanted: Selection, options: ScanOptions = {}): Promise<LoadedTable> {
    const loads = (this.loads.get(address.table) ?? []).filter(({ work }) => !work.isLost);
    const isSmall = operatorSize(address.operator.state) < Math.min(SMALL_OPERATOR, this.cacheFrom);
    let load = loads.find(({ selection, stored }) => covers(stored?.selection ?? selection, wanted));
    if (!load) {
      const selection = isSmall ? allColumns(address.table.outline, true) : wanted;
      const earlier = loads.find(({ stored }) => stored)?.stored;
      const work = new SharedWork((shared) =>
        isSmall
          ? this.load(address, { selection, isRepeat: false }, shared)
          : this.obtain(address, selection, earlier, shared),
      );
      loads.unshift((load = { selection, work }));
    }
    this.loads.set(address.table, loads);
    const { loaded, warnings } = (load.stored = await load.work.wait(options));
    for (const warning of warnings) options.onWarning?.(warning);
    return loaded;
  }

  private async obtain(
    address: TableAddress,
    selection: Selection,
    earlier: Stored | undefined,
    options: ScanOptions,
  ): Promise<Stored> {
    const { snapshot, operator, table } = address;
    const name = operatorSize(operator.state) < this.cacheFrom ? undefined : await cacheName(snapshot, operator, table);
    const cached = name === undefined ? undefined : await this.fromCache(name);
    if (cached && covers(cached.selection, selection)) return cached;
    return this.loadIntoFile(
      address,
      nextLoad(table, selection, earlier?.isRepeat ? earlier : (cached ?? earlier)),
      name,
      options,
    );
  }

  private async load(
    { table, ...home }: TableAddress,
    wanted: Wanted,
    options: ScanOptions & LoadOptions,
  ): Promise<Stored> {
    const warnings: string[] = [];
    const onWarning = (text: string): void => void warnings.push(text);
    const loaded = await loadTable(this.database, table, { ...options, home, selection: wanted.selection, onWarning });
    return { ...wanted, loaded, warnings };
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
    const { loaded, ...rest } = JSON.parse(about as string) as Stored;
    return { ...rest, loaded: { ...loaded, sql: loaded.sql.replace(/^\w+/, catalog) } };
  }

  private async loadIntoFile(
    address: TableAddress,
    wanted: Wanted,
    name: string | undefined,
    options: ScanOptions,
    isRetry = false,
  ): Promise<Stored> {
    const { catalog, file } = await this.newFile();
    try {
      await this.database.run(`ATTACH ${quoteText(file)} AS ${catalog} (RECOVERY_MODE no_wal_writes)`);
      const stored = await this.load(address, wanted, { ...options, into: [catalog, "main"] });
      const about = `CREATE TABLE ${catalog}.main.about AS SELECT ${quoteText(JSON.stringify(stored))}`;
      await this.database.run(`${about}; CHECKPOINT ${catalog}; DETACH ${catalog}`);
      const attached = await this.attach(catalog, file);
      // Reading can find a table to be partial.
      if (name && address.table.warnings.length === 0) await addToCache(this.database.cacheFolder, name, file);
      return attached;
    } catch (error) {
      const wasDeleted = !existsSync(file);
      await this.discard(catalog, file);
      if (isRetry || !wasDeleted || options.signal?.aborted) throw error;
      return this.loadIntoFile(address, wanted, name, options, true);
    }
  }

  private async discard(catalog: string, file: string): Promise<undefined> {
    await this.database.run(`DETACH DATABASE IF EXISTS ${catalog}`).catch(() => undefined);
    for (const part of [file, `${file}.wal`]) await rm(part, { force: true });
  }
}
