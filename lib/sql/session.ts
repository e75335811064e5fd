import { describeFault } from "../bytes/errors";
import type { ScanOptions, TableOptions } from "../tables/model";
import type { Snapshot } from "../tables/snapshot";
import { trimCache } from "./cache";
import { SqlDatabase, type SqlResult } from "./database";
import { expectFitForParquet } from "./errors";
import { exportQuery, exportResult } from "./export";
import { nodesOf, parseUserExpression, parseUserQuery } from "./guard";
import { textComparisons, withTypeHints } from "./held-as-text";
import type { LoadedTable } from "./load-table";
import type { FileFormat, QueryOptions, ResultColumn, SqlOptions } from "./model";
import { resolve, type Resolved, type ResolveOptions, type Scope } from "./resolve";
import { allColumns } from "./selection";
import { TableStore } from "./table-store";

/** SQL over one snapshot. Its methods take what a user typed, and may be called at the same time. */
export class SqlSession {
  private readonly scope: Scope;

  private constructor(
    readonly snapshot: Snapshot,
    readonly database: SqlDatabase,
    { cacheFrom }: SqlOptions,
  ) {
    this.scope = { database, snapshot, store: new TableStore(database, cacheFrom), views: new Map() };
  }

  static async open(snapshot: Snapshot, options: SqlOptions = {}): Promise<SqlSession> {
    const database = await SqlDatabase.open(options);
    await trimCache(database.cacheFolder);
    return new SqlSession(snapshot, database, options);
  }

  /** Runs one query, after loading the tables that it names. */
  async query(text: string, options: QueryOptions = {}): Promise<SqlResult> {
    const resolved = await this.resolveQuery(text, options);
    const result = await this.database.query(resolved.sql.slice(1, -1), options).catch((error: unknown) => {
      throw withTypeHints(
        error,
        text,
        resolved.tables.flatMap(({ columns }) => columns),
      );
    });
    return { ...result, columns: result.columns.map((column) => withStoredType(column, resolved)) };
  }

  /** A query's whole result as a file, in pieces. */
  async *export(text: string, format: FileFormat, options: QueryOptions = {}): AsyncGenerator<Uint8Array> {
    if (format !== "parquet") return yield* exportResult(await this.query(text, options), format);
    yield* exportQuery(this.database, `FROM ${(await this.resolveQuery(text, options)).sql}`, format, options);
  }

  /** One whole table as Parquet, in pieces. The formats of text need no SQL: see `Table.export`. */
  async *parquet(operator: string, name: string, options: ScanOptions & TableOptions = {}): AsyncGenerator<Uint8Array> {
    const { sql, columns, tooLarge } = await this.wholeTable(operator, name, false, options);
    expectFitForParquet(tooLarge);
    yield* exportQuery(
      this.database,
      `SELECT ${columns.map((column) => column.sql).join(", ")} FROM ${sql}`,
      "parquet",
      options,
    );
  }

  /** One of the snapshot's tables, loaded on the first call. It must not be changed. */
  async table(operator: string, name: string, options?: ScanOptions & TableOptions): Promise<LoadedTable> {
    return this.wholeTable(operator, name, true, options);
  }

  /** As `checkExpression`, for an expression whose subqueries may also read the snapshot's tables. */
  async expression(text: string, options: ResolveOptions = {}): Promise<string> {
    return (await resolve(this.scope, await parseUserExpression(this.database, text), options)).sql;
  }

  /** As `checkQuery`, for a query that may also read the snapshot's tables. */
  async resolveQuery(text: string, options: ResolveOptions = {}): Promise<Resolved> {
    const resolved = await resolve(this.scope, await parseUserQuery(this.database, text), options);
    const columns = resolved.tables.flatMap((table) => table.columns);
    for (const fault of textComparisons(resolved.tree, columns)) options.onWarning?.(describeFault(fault));
    return resolved;
  }

  close(): void {
    this.database.close();
  }

  private async wholeTable(
    operator: string,
    name: string,
    identity: boolean,
    options: ScanOptions & TableOptions = {},
  ): Promise<LoadedTable> {
    const { snapshot } = this;
    const { skipDamaged } = options;
    const table = await snapshot.table(operator, name, { skipDamaged });
    const address = { snapshot, operator: snapshot.operator(operator), table, skipDamaged };
    return this.scope.store.get(address, allColumns(table.outline, identity), options);
  }
}

/** A column that comes straight from a table keeps what DuckDB cannot know: that a long is a time, or text a decimal. */
function withStoredType(column: ResultColumn, { tree, tables }: Resolved): ResultColumn {
  const stored = tables.flatMap(({ columns }) => columns).filter(({ name }) => name === column.name);
  const isSame = stored.every(({ sqlType, type }) => sqlType === column.sqlType && type.kind === stored[0].type.kind);
  const isMade = [...nodesOf(tree)].some(
    ({ alias, replace_list }) => alias === column.name || replace_list !== undefined,
  );
  return stored.length > 0 && isSame && !isMade ? { ...column, type: { ...stored[0].type, nullable: true } } : column;
}
