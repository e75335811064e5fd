import type { RunOptions, SqlDatabase } from "../../sql/database";
import { SqlError } from "../../sql/errors";
import { nodesOf, outsideSources, parseUserExpression, pathOf, unknownSource, type Parsed } from "../../sql/guard";
import { expectNoTextComparison, withTypeHints } from "../../sql/held-as-text";
import type { ResultColumn } from "../../sql/model";
import { quoteName } from "../../sql/names";
import type { LoadedColumn } from "../../sql/table-columns";
import type { TableOutline } from "../../tables/model";
import type { ValueObject } from "../../values/value";
import { expectNanosecondsKept } from "./nanoseconds";
import { expectRepeatable } from "./repeatable";

export interface Question {
  /** A SQL condition. Without one, every row matches. */
  where?: string;
  /** SQL expressions, each with the words that an error calls it by. */
  expressions: { label: string; text: string }[];
}

/** One expression of a question, found to be harmless. */
export interface Part extends Parsed {
  label: string;
}

/** Rows in a database. `order` is the quoted name of a column that counts them from 0, in the stored order. */
export interface Rows {
  database: SqlDatabase;
  sql: string;
  order: string;
}

async function naming<T>(lead: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    throw new SqlError({ problem: `${lead}, ${error.problem}`, remedy: error.remedy }, { cause: error });
  }
}

/** A value that is too large to load has a stand-in, on which no change may rest. */
export function tooManyItems(state: string): SqlError {
  return new SqlError({
    problem: `in some key, "${state}" has too many items for SQL to read`,
    remedy: "Name only the other states, and edit this one with putEntry or removeEntry.",
  });
}

/** The condition comes first. */
export async function parseQuestion(
  database: SqlDatabase,
  { where = "true", expressions }: Question,
  { columns }: TableOutline,
): Promise<Part[]> {
  const names = columns.map(({ name }) => name);
  const parts: Part[] = [];
  for (const { label, text } of [{ label: '"where"', text: where }, ...expressions]) {
    await naming(`in ${label}`, async () => {
      const parsed = await parseUserExpression(database, text);
      expectRepeatable(parsed.tree, names);
      const stray = outsideSources(parsed.tree).find((one) => one.type !== "BASE_TABLE" || pathOf(one).length > 2);
      if (stray) throw unknownSource(stray, 'A table is "OP"."T".');
      parts.push({ ...parsed, label });
    });
  }
  return parts;
}

/** A parsed question about the rows of one table. */
export class RowQuestion {
  /** Of all the expressions' syntax trees. */
  readonly nodes: ValueObject[];

  constructor(
    readonly parts: readonly Part[],
    private readonly table: string,
  ) {
    this.nodes = parts.flatMap(({ tree }) => [...nodesOf(tree)]);
  }

  /** Gives a column for each expression but the condition. `columns` are all that the expressions can see. */
  async describe(rows: Rows, columns: readonly LoadedColumn[], options: RunOptions): Promise<ResultColumn[]> {
    const results: ResultColumn[] = [];
    for (const part of this.parts)
      results.push(await naming(`in ${part.label}`, () => this.describeExact(rows, part, columns, options)));
    if (results[0].type.kind === "boolean") return results.slice(1);
    const problem = `"where" must be true or false, but it is of the type ${results[0].sqlType}`;
    throw new SqlError({ problem, remedy: "Compare it with something." });
  }

  /** The query for the rows that match, in the stored order: first the column `lead`, and then the expressions. */
  select(rows: Rows, lead: string): string {
    // A scan keeps the stored order. Only a join loses it, which DuckDB makes of a subquery or of a long IN list.
    const isScan = !this.nodes.some(
      ({ class: kind, type }) => kind === "SUBQUERY" || /^COMPARE_(NOT_)?IN$/.test(String(type)),
    );
    const [where, ...values] = this.parts.map(({ sql }) => sql);
    const order = isScan ? "" : ` ORDER BY ${rows.order}`;
    return `SELECT ${[lead, ...values].join(", ")} ${this.from(rows)} WHERE ${where}${order}`;
  }

  /** DuckDB does not say in which row a cast or a sum failed. This throws the error of the first, if it can be found. */
  async blameRow(rows: Rows, nameOf: (place: number) => Promise<string>, options: RunOptions): Promise<void> {
    const { database, order } = rows;
    const from = this.from(rows);
    for (const [index, { label, sql }] of this.parts.entries()) {
      const fails = `${index === 0 ? "true" : this.parts[0].sql} AND TRY([${sql}]) IS NULL`;
      const [found] = await database.all(`SELECT ${order} ${from} WHERE ${fails} LIMIT 1`, options).catch(() => []);
      if (!found) continue;
      const place = Number(found[0]);
      const again = `SELECT ${sql} ${from} WHERE ${order} = ${place}`;
      await naming(`for ${await nameOf(place)}, in ${label}`, () => database.all(again, options));
    }
  }

  private from({ sql }: Rows): string {
    return `FROM ${sql} AS ${quoteName(this.table)}`;
  }

  /** Refuses what would compare numbers as text, or round a time unasked. */
  private async describeExact(
    rows: Rows,
    { sql, tree }: Part,
    columns: readonly LoadedColumn[],
    options: RunOptions,
  ): Promise<ResultColumn> {
    await expectNoTextComparison(rows.database, sql, columns);
    const result = await this.describeOne(rows, sql, options).catch((error: unknown) => {
      throw withTypeHints(error, sql, columns);
    });
    expectNanosecondsKept(tree, result.sqlType, columns);
    return result;
  }

  /** What may stand in a WHERE gives exactly one value for each row, unlike UNNEST or an aggregate. */
  private async describeOne(rows: Rows, expression: string, options: RunOptions): Promise<ResultColumn> {
    const from = this.from(rows);
    const columnsOf = async (sql: string): Promise<ResultColumn[]> => {
      const result = await rows.database.query(`${sql} LIMIT 0`, options);
      result.close();
      return result.columns;
    };
    const columns = await columnsOf(`SELECT ${expression} ${from}`);
    try {
      await columnsOf(`SELECT 1 ${from} WHERE ${expression} IS NULL`);
      if (columns.length === 1) return columns[0];
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
    }
    const remedy = "Put an aggregate, a window function or UNNEST in a subquery.";
    throw new SqlError({ problem: "the expression must give one value for each row", remedy });
  }
}
