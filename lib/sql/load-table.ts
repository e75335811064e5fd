import { NO_BYTES } from "../bytes/bytes";
import { opaqueValue } from "../codecs/codec";
import { freeName } from "../tables/columns";
import type { ScannedRow, ScanOptions, Table } from "../tables/model";
import type { FieldType } from "../values/type";
import { getField, type Value } from "../values/value";
import type { SqlDatabase } from "./database";
import { loadRows, type LoadedRows, type LoadOptions } from "./load-rows";
import { foldCase } from "./names";

/** `columns` are the table's own. `sql` has three more, which `*` would show too. */
export interface LoadedTable extends LoadedRows {
  /** The quoted name of a BIGINT column: the row's place in the stored order, from 0. */
  order: string;
  /** The quoted name of a VARCHAR column: the row's PageRow id. */
  id: string;
  /** The quoted name of a BIGINT column: the bytes that the row is stored in. */
  size: string;
  /** The states that have a value too large to load, in whose place stands an empty `$opaque`. */
  tooLarge: string[];
}

/** A value is whole in memory on its way in, and one with many more would end the process. */
const MOST_ITEMS = 3_000_000;

/** Loads any table, anew on each call. `SqlSession.table` loads a snapshot's once. */
export async function loadTable(
  database: SqlDatabase,
  table: Table,
  { itemLimit = MOST_ITEMS, ...options }: ScanOptions & LoadOptions & { itemLimit?: number } = {},
): Promise<LoadedTable> {
  const names = table.outline.columns.map(({ name }) => name);
  const taken = names.map(foldCase);
  const hidden: FieldType[] = [
    { name: freeName("$row", taken), type: { kind: "long" } },
    { name: freeName("$id", taken), type: { kind: "string" } },
    { name: freeName("$size", taken), type: { kind: "long" } },
  ];
  let place = 0n;
  const tooLarge = new Set<string>();
  function* asValues(rows: Iterable<ScannedRow>): Generator<Value[]> {
    for (const { id, cells, truncated, size = null } of rows) {
      const row: Value[] = [];
      for (const name of names) row.push(getField(cells, name) ?? null);
      for (const name of truncated ? Object.keys(truncated) : []) {
        row[names.indexOf(name)] = opaqueValue(NO_BYTES);
        tooLarge.add(name);
      }
      row.push(place++, id, size);
      yield row;
    }
  }
  async function* batches(): AsyncGenerator<Iterable<Value[]>> {
    for await (const rows of table.batches({ ...options, itemLimit })) yield asValues(rows);
  }
  const loaded = await loadRows(database, [...table.outline.columns, ...hidden], batches(), options);
  for (const name of tooLarge) {
    const most = itemLimit.toLocaleString("en");
    options.onWarning?.(
      `Where "${name}" has more than ${most} items in one key, SQL shows an empty $opaque, and so the column is JSON.`,
    );
  }
  const [order, id, size] = loaded.columns.slice(names.length).map(({ sql }) => sql);
  return { ...loaded, columns: loaded.columns.slice(0, names.length), order, id, size, tooLarge: [...tooLarge] };
}
