import { cutRow } from "../../tables/cut-row";
import type { PageRequest, ScanOptions, TableOptions, TableOutline } from "../../tables/model";
import type { RunOptions, SqlDatabase } from "../database";
import { SqlError } from "../errors";
import { expectNoTextComparison, withTypeHints } from "../held-as-text";
import type { LoadedTable } from "../load-table";
import type { FileFormat } from "../model";
import { quoteName } from "../names";
import type { SqlSession } from "../session";
import { conditionsSql } from "./condition";
import { fieldSql, sortKeys, type NamedTable } from "./field-sql";
import { findField } from "./fields";
import type { Profile, ViewRequest, ViewRow } from "./model";
import { profileField } from "./profile";

/** The rows of a table that pass a filter, in the order of a sort. Rows that sort alike keep their stored order. */
export class TableView {
  private constructor(
    private readonly database: SqlDatabase,
    readonly outline: TableOutline,
    private readonly table: NamedTable,
    private readonly query: { from: string; order: string; showsSize: boolean },
    /** A table of the rows' stored places, in the view's order. */
    private readonly places: string,
    readonly count: number,
    /** The filter as one SQL condition, which an `update` or `delete` takes as its `where`. */
    readonly where: string,
  ) {}

  static async open(
    session: SqlSession,
    outline: TableOutline,
    loaded: LoadedTable,
    { filter = [], sort, ...options }: ViewRequest & ScanOptions,
  ): Promise<TableView> {
    const { database } = session;
    const table = { ...loaded, name: outline.name };
    const whole = `FROM ${loaded.sql} AS ${quoteName(outline.name)}`;
    const where = typeof filter === "string" ? filter : conditionsSql(outline, table, filter);
    const condition = typeof filter === "string" ? await session.expression(filter, options) : where;
    if (typeof filter === "string") await expectNoTextComparison(database, condition, loaded.columns);
    const probe = await database.query(`SELECT ${condition} ${whole} LIMIT 0`, options).catch((error: unknown) => {
      throw withTypeHints(error, condition, loaded.columns);
    });
    probe.close();
    if (probe.columns[0].type.kind !== "boolean") {
      const problem = `a filter must be true or false, but this one is of the type ${probe.columns[0].sqlType}`;
      throw new SqlError({ problem, remedy: "Compare it with something." });
    }

    const field = sort && findField(outline, sort.field);
    const keys = field ? sortKeys(fieldSql(table, field), field, sort.descending ?? false) : [];
    const order = `ORDER BY ${[...keys, loaded.order].join(", ")}`;
    const places = `work.${database.newName()}`;
    await database.run(
      `CREATE TABLE ${places} AS SELECT ${loaded.order} AS place ${whole} WHERE ${condition} ${order}`,
      options,
    );
    const [[count]] = await database.all(`SELECT count(*) FROM ${places}`);
    // The filter is not run again, so that one with now() in it shows, profiles and exports the same rows.
    const from = where === "true" ? whole : `${whole} WHERE ${loaded.order} IN (FROM ${places})`;
    const query = { from, order, showsSize: field !== undefined && !field.column };
    return new TableView(database, outline, table, query, places, Number(count), where);
  }

  /** How many rows the whole table has. */
  get total(): number {
    return this.table.rows;
  }

  async page({
    offset = 0,
    limit,
    ...stretch
  }: Omit<PageRequest, "key">): Promise<{ rows: ViewRow[]; isLast: boolean }> {
    const { database, table } = this;
    const { rowOf } = await import("../export");
    const [first, end] = [BigInt(offset), BigInt(offset) + BigInt(limit)];
    const found = await database.all(
      `SELECT place FROM ${this.places} WHERE rowid >= ${first} AND rowid < ${end} ORDER BY rowid`,
      stretch,
    );
    const places = found.map(([place]) => place);
    const rows: ViewRow[] = [];
    const list = [table.order, table.id, table.size, this.columnList].join(", ");
    const sql = `SELECT ${list} FROM ${table.sql} WHERE ${table.order} IN (${[...places, "NULL"].join()})`;
    const positions = new Map(places.map((place, position) => [place, position]));
    for await (const batch of (await database.query(sql, stretch)).batches) {
      for (const [place, id, size, ...values] of batch) {
        const cells = rowOf(table.columns, values);
        const row = cutRow(this.outline, { id: id as string, cells }, stretch);
        rows[positions.get(place) as number] =
          this.query.showsSize && size !== null ? { ...row, size: Number(size) } : row;
      }
    }
    return { rows, isLast: offset + limit >= this.count };
  }

  /** Of one field, over the rows that pass the filter. */
  async profile(name: string, options: RunOptions = {}): Promise<Profile> {
    const field = findField(this.outline, name);
    const rows = { from: this.query.from, rows: this.count };
    return profileField(this.database, rows, field, fieldSql(this.table, field), options);
  }

  /** All of its rows as a file, in pieces. */
  async *export(format: FileFormat, options: RunOptions = {}): AsyncGenerator<Uint8Array> {
    const { exportQuery } = await import("../export");
    const { from, order } = this.query;
    yield* exportQuery(this.database, `SELECT ${this.columnList} ${from} ${order}`, format, options);
  }

  /** Closing the session does this too. */
  close(): Promise<void> {
    return this.database.run(`DROP TABLE IF EXISTS ${this.places}`);
  }

  private get columnList(): string {
    return this.table.columns.map(({ sql }) => sql).join(", ");
  }
}

/** Filters and sorts one of the session's tables, which is loaded if this is its first use. */
export async function openTableView(
  session: SqlSession,
  operator: string,
  name: string,
  options: ViewRequest & ScanOptions & TableOptions = {},
): Promise<TableView> {
  const { outline } = await session.snapshot.table(operator, name);
  return TableView.open(session, outline, await session.table(operator, name, options), options);
}
