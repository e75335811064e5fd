import type { SqlSession } from "../lib/sql/session";
import type { ViewRequest } from "../lib/sql/view/model";
import { loadScratchTable, type ScratchTable } from "../lib/sql/view/scratch-table";
import { TableView } from "../lib/sql/view/table-view";
import type { ScanOptions, Table } from "../lib/tables/model";
import { formatJson } from "../lib/values/json";
import type { SnapshotContext } from "./routes/route";
import { shownTable, type ShownTableInput } from "./shown-table";

const VIEWS_KEPT = 12;
const DRAFT_TABLES_KEPT = 3;

/** The most recently used of what a session's database holds. Only finished work is shared. */
class Shelf<Key, Item> {
  private readonly items = new Map<Key, Item>();

  constructor(
    private readonly capacity: number,
    private readonly drop: (item: Item) => Promise<void>,
  ) {}

  async get(key: Key, make: () => Promise<Item>): Promise<Item> {
    const made: Item = this.items.get(key) ?? (await make());
    const item: Item = this.items.get(key) ?? made;
    this.items.delete(key);
    this.items.set(key, item);
    const unwanted: Item[] = item === made ? [] : [made];
    for (const [oldKey, old] of [...this.items].slice(0, -this.capacity)) {
      this.items.delete(oldKey);
      unwanted.push(old);
    }
    await Promise.all(unwanted.map(this.drop));
    return item;
  }
}

const SHELVES = new WeakMap<SqlSession, { views: Shelf<string, TableView>; tables: Shelf<Table, ScratchTable> }>();

/** A sorted and filtered view of a table as the grid shows it. It is worked out once, and then paged through. */
export async function viewOf(
  session: SqlSession,
  input: ShownTableInput & ViewRequest,
  context: SnapshotContext,
  onProgress?: ScanOptions["onProgress"],
): Promise<TableView> {
  const { database } = session;
  const { views, tables } = SHELVES.get(session) ?? {
    views: new Shelf<string, TableView>(VIEWS_KEPT, (view) => view.close()),
    tables: new Shelf<Table, ScratchTable>(DRAFT_TABLES_KEPT, (table) => table.drop()),
  };
  SHELVES.set(session, { views, tables });

  const { filter, sort } = input;
  const options = { signal: context.signal, onProgress };
  const table = await shownTable(input, context);
  const loaded = await (input.base === undefined
    ? session.table(input.operator, input.table, { ...options, skipDamaged: true })
    : tables.get(table, () => loadScratchTable(database, table, options)));
  return views.get(formatJson([loaded.sql, filter ?? null, sort ?? null]), () =>
    TableView.open(session, table.outline, loaded, { filter, sort, signal: context.signal }),
  );
}
