import type { Progress, ScanOptions, Table } from "../tables/model";
import { ChunkTable, type LoadOptions } from "./chunk-table";
import type { SqlDatabase } from "./database";
import { LOAD, type PieceResult } from "./load-piece";
import type { LoadedRows } from "./load-rows";
import { allColumns, type Selection } from "./selection";
import type { Shape } from "./shape";
import { loadedColumn, TableColumns } from "./table-columns";
import { PieceFindings, piecesOf, type TableHome } from "./table-pieces";
import { FrameReader } from "./vectors/frames";
import { MOST_ITEMS } from "./vectors/rows";
import { releaseVector, structOf, type VectorData } from "./vectors/slots";

/** `columns` are those of the table's own that were selected. With `identity`, `sql` has three more, which `*` would show too. */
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

export interface TableLoadOptions extends ScanOptions, LoadOptions {
  /** By default, all columns and the rows' identity. */
  selection?: Selection;
  /** With this, operator state too is decoded on a worker thread. */
  home?: TableHome;
  itemLimit?: number;
}

/** Loads any table, anew on each call. When a value needs a wider type than those before it, the load starts over. */
export async function loadTable(
  database: SqlDatabase,
  table: Table,
  options: TableLoadOptions = {},
): Promise<LoadedTable> {
  const { selection = allColumns(table.outline, true), itemLimit = MOST_ITEMS, onWarning } = options;
  const columns = new TableColumns(table.outline, selection);
  let shapes = columns.firstShapes();
  for (;;) {
    const attempt = await loadAs(database, table, columns, shapes, options);
    if (Array.isArray(attempt)) {
      shapes = attempt;
      continue;
    }
    const { target, results } = attempt;
    // Where a state is hidden, a row that lacks it has a mark in its place, and so counts.
    if (selection.isSparse && results.some(({ notes }) => notes.groups.some(({ hidden }) => hidden))) {
      await target.abandon();
      return loadTable(database, table, { ...options, selection: { ...selection, isSparse: false } });
    }
    const findings = new PieceFindings(table, options);
    for (const { notes } of results) findings.add(notes);
    const tooLarge = [...new Set(results.flatMap((result) => result.tooLarge))];
    for (const name of tooLarge) {
      const most = itemLimit.toLocaleString("en");
      onWarning?.(
        `Where "${name}" has more than ${most} items in one key, SQL shows an empty $opaque, and so the column is JSON.`,
      );
    }
    const own = columns.loaded(shapes).slice(0, selection.identity ? -2 : undefined);
    return { sql: target.sql, rows: target.rows, columns: own, ...columns.hidden, tooLarge };
  }
}

/** Gives wider shapes if these do not hold every value. */
async function loadAs(
  database: SqlDatabase,
  table: Table,
  columns: TableColumns,
  shapes: Shape[],
  { home, itemLimit, ...options }: TableLoadOptions,
): Promise<{ target: ChunkTable; results: PieceResult[] } | Shape[]> {
  const { selection, hidden, chosen } = columns;
  const { runner, units } = piecesOf(table, { selection, shapes, itemLimit }, home);
  // A table must have some column, even if only its rows are counted.
  const hasOrder = selection.identity || chosen.length === 0;
  const order = loadedColumn({ name: "", type: { kind: "long" } }, hidden.order, { sql: "BIGINT" });
  const target = await ChunkTable.create(database, [...columns.loaded(shapes), ...(hasOrder ? [order] : [])], options);
  const onProgress = ({ fraction, rows }: Progress): void => options.onProgress?.({ fraction, rows });
  const [frames, results] = [new FrameReader(), [] as PieceResult[]];
  let isWhole = false;
  try {
    for await (const event of runner.stream({ task: LOAD, units }, { signal: options.signal, onProgress })) {
      if ("result" in event) {
        if (event.result.widened) return event.result.widened;
        results.push(event.result);
        continue;
      }
      for (const chunk of frames.add(event.bytes)) {
        if (hasOrder) chunk.children.push(countFrom(target.rows, chunk.count));
        await target.append(chunk, releaseVector);
      }
    }
    await target.finish();
    isWhole = true;
    return { target, results };
  } finally {
    if (!isWhole) await target.abandon();
  }
}

/** A vector of BIGINT. */
function countFrom(first: number, count: number): VectorData {
  const halves = new Uint32Array(2 * count);
  for (let row = 0; row < count; row++) {
    halves[2 * row] = first + row;
    halves[2 * row + 1] = (first + row) / 2 ** 32;
  }
  return { ...structOf(count, []), slots: new Uint8Array(halves.buffer) };
}
