import type { KeyedState } from "../../backends/keyed-header";
import type { ChunkTable } from "../../sql/chunk-table";
import type { QueryRun, RunOptions } from "../../sql/database";
import { SqlError } from "../../sql/errors";
import type { ResultColumn } from "../../sql/model";
import { allColumns } from "../../sql/selection";
import type { Shape } from "../../sql/shape";
import { loadedColumn, TableColumns, type LoadedColumn } from "../../sql/table-columns";
import { RowVectors } from "../../sql/vectors/rows";
import { Slots, structOf } from "../../sql/vectors/slots";
import type { RowLayout } from "../../tables/row-layout";
import { expectAllLoaded } from "./column-shapes";
import type { Stretch } from "./group-rows";
import type { Matches } from "./matches";
import type { RowQuestion, Rows } from "./question";
import { rowDatabase } from "./row-database";
import { addressOf, rowName } from "./row-names";

/** Rows of one key group. */
export interface Piece extends Stretch {
  layout: RowLayout;
  keyGroup: number;
}

/** Asks DuckDB a question about some rows, of which it loads only what the question reads. */
export class RowQuery {
  private readonly order: LoadedColumn;

  constructor(
    private readonly question: RowQuestion,
    readonly columns: TableColumns,
  ) {
    this.order = loadedColumn({ name: "", type: { kind: "int" } }, columns.hidden.order, { sql: "INTEGER" });
  }

  /** With all of the table's columns, so that an error can name them. `shapes` are those of the chosen ones. */
  async describe(shapes: readonly Shape[], options: RunOptions): Promise<ResultColumn[]> {
    const { outline, chosen } = this.columns;
    const all = new TableColumns(outline, allColumns(outline, false));
    const own = all.firstShapes();
    chosen.forEach(({ index }, at) => (own[index] = shapes[at]));
    const columns = all.loaded(own);
    const table = await this.createTable(columns, options);
    try {
      return await this.question.describe(await this.rowsOf(table), columns, options);
    } finally {
      await table.abandon();
    }
  }

  /** Undefined if a value does not fit, in which case `shapes` have been widened in place. */
  async load(pieces: readonly Piece[], shapes: Shape[], options: RunOptions): Promise<ChunkTable | undefined> {
    const vectors = new RowVectors(this.columns, shapes);
    const { chunk } = vectors;
    const places = new Slots(4);
    const table = await this.createTable(this.columns.loaded(shapes), options);
    const flush = async (): Promise<void> => {
      places.keep(0);
      for (let row = 0; row < chunk.rows; row++) {
        const at = places.add();
        places.data.setInt32(at, table.rows + row, true);
      }
      await table.append(structOf(chunk.rows, [...chunk.view().children, places.view()]));
      chunk.clear();
    };
    let isLoaded = false;
    try {
      for (const { layout, keyGroup, rows, from, to } of pieces) {
        vectors.enter(layout, keyGroup);
        for (let row = from; row < to; row++) {
          const fits = vectors.add(rows, row);
          if (vectors.tooLarge.size > 0) expectAllLoaded(vectors);
          if (!fits) return undefined;
          if (chunk.isFull) await flush();
        }
      }
      await flush();
      await table.finish();
      isLoaded = true;
      return table;
    } finally {
      if (!isLoaded) await table.abandon();
    }
  }

  /** It drops the table. The rows that match are counted through all pieces, from `first`. */
  async *matches(
    table: ChunkTable,
    pieces: readonly Piece[],
    first: number,
    options: QueryRun,
  ): AsyncGenerator<Omit<Matches, "columns">> {
    const rows = await this.rowsOf(table);
    try {
      const result = await rows.database.query(this.question.select(rows, rows.order), options);
      for await (const [places, ...values] of result.byColumn)
        yield { rows: places.map((place) => first + (place as number)), values };
    } catch (error) {
      if (error instanceof SqlError) await this.question.blameRow(rows, async (at) => nameOf(pieces, at), options);
      throw error;
    } finally {
      await table.abandon();
    }
  }

  private async createTable(columns: readonly LoadedColumn[], options: RunOptions): Promise<ChunkTable> {
    const { ChunkTable } = await import("../../sql/chunk-table");
    return ChunkTable.create(await rowDatabase(), [...columns, this.order], { signal: options.signal });
  }

  private async rowsOf({ sql }: ChunkTable): Promise<Rows> {
    return { database: await rowDatabase(), sql, order: this.order.sql };
  }
}

function nameOf([{ layout, rows, from, to }, ...later]: readonly Piece[], place: number): string {
  if (place >= to - from) return nameOf(later, place - (to - from));
  const entry = rows.firstEntry(from + place);
  const stored = layout.states[rows.column(entry)] as KeyedState;
  // A row's key is laid out like that of a value state.
  const state: KeyedState = stored.kind === "map" ? { ...stored, kind: "value", entryKey: undefined } : stored;
  const bytes = rows.data.subarray(rows.keyStart(entry), rows.rowEnd(entry));
  const { key, window } = addressOf({ keyCodec: layout.keyCodec, state, key: bytes });
  return rowName(key, window);
}
