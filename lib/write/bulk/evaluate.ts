import type { SqlDatabase } from "../../sql/database";
import { SqlError } from "../../sql/errors";
import { nodesOf, outsideSources, parseUserExpression, pathOf, unknownSource, type Parsed } from "../../sql/guard";
import { expectNoTextComparison, withTypeHints } from "../../sql/held-as-text";
import type { LoadedTable } from "../../sql/load-table";
import type { ResultColumn } from "../../sql/model";
import { foldCase, quoteName } from "../../sql/names";
import { loadScratchTable } from "../../sql/view/scratch-table";
import type { Row, Table } from "../../tables/model";
import { findTable } from "../../tables/snapshot";
import type { ValueObject } from "../../values/value";
import type { PlanContext } from "../operation";
import { Matches } from "./matches";
import type { KeyedTarget } from "./keyed-target";
import { expectNanosecondsKept } from "./nanoseconds";
import { expectRepeatable } from "./repeatable";
import { rowName } from "./row-names";

/** Of a change's time, for its progress. The rest goes to the rows that match. */
const LOADING_SHARE = 0.5;

export interface Question {
  /** A SQL condition. Without one, every row matches. */
  where?: string;
  /** SQL expressions, each with the words that an error calls it by. */
  expressions: { label: string; text: string }[];
}

export interface Evaluation {
  /** One for each expression. */
  columns: ResultColumn[];
  matches: Matches;
  /** The first rows that match, whole. */
  firstRows(count: number): Promise<Row[]>;
}

/** Evaluates expressions over the rows of a table that meet a condition. `use` must be done with them when it ends. */
export async function evaluate<T>(
  context: PlanContext,
  target: KeyedTarget,
  question: Question,
  use: (evaluation: Evaluation) => Promise<T>,
): Promise<T> {
  const { SqlDatabase } = await import("../../sql/database");
  // Threads would let the order of rows, and with it a subquery's LIMIT or a sum of doubles, vary from run to run.
  const database = await SqlDatabase.open({ threads: 1 });
  const evaluator = new Evaluator(context, target, database);
  let evaluation: Evaluation | undefined;
  try {
    evaluation = await evaluator.run(question);
    return await use(evaluation);
  } catch (error) {
    if (error instanceof SqlError) await evaluator.blameRow();
    throw error;
  } finally {
    evaluation?.matches.close();
    database.close();
  }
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
function expectUnread(nodes: readonly ValueObject[], table: string, tooLarge: readonly string[]): void {
  const names = [table, ...tooLarge].map(foldCase);
  const mayRead = ({ class: kind, column_names: path }: ValueObject): boolean =>
    kind === "STAR" || (Array.isArray(path) && path.some((name) => names.includes(foldCase(name as string))));
  if (tooLarge.length === 0 || !nodes.some(mayRead)) return;
  const problem = `in some key, "${tooLarge[0]}" has too many items for SQL to read`;
  throw new SqlError({
    problem,
    remedy: "Name only the other states, and edit this one with putEntry or removeEntry.",
  });
}

class Evaluator {
  private readonly loaded = new Map<string, LoadedTable>();
  /** The tables that subqueries name, by their quoted names. */
  private readonly named = new Map<string, { path: string[]; id: string; table: Table }>();
  /** Of all the expressions' syntax trees. */
  private readonly nodes: ValueObject[] = [];
  /** Set once all expressions are known to be valid. The condition comes first. */
  private running?: { own: LoadedTable; from: string; parts: { label: string; sql: string }[] };

  constructor(
    private readonly context: PlanContext,
    private readonly target: KeyedTarget,
    private readonly database: SqlDatabase,
  ) {}

  async run({ where = "true", expressions }: Question): Promise<Evaluation> {
    const { database, context, target } = this;
    const all = [{ label: '"where"', text: where }, ...expressions];
    const parsed: Parsed[] = [];
    for (const { label, text } of all) parsed.push(await naming(`in ${label}`, () => this.check(text)));
    const checked = parsed.map(({ sql }) => sql);
    const own = await this.load(target.plan.id, target.table);
    await this.createViews();

    const from = `FROM ${own.sql} AS ${quoteName(target.table.outline.name)}`;
    const columns: ResultColumn[] = [];
    for (const [index, expression] of parsed.entries())
      columns.push(await naming(`in ${all[index].label}`, () => this.describeExact(expression, from)));
    if (columns[0].type.kind !== "boolean") {
      const problem = `"where" must be true or false, but it is of the type ${columns[0].sqlType}`;
      throw new SqlError({ problem, remedy: "Compare it with something." });
    }

    this.running = { own, from, parts: all.map(({ label }, index) => ({ label, sql: checked[index] })) };
    // A scan keeps the stored order. Only a join loses it, which DuckDB makes of a subquery or of a long IN list.
    const isScan = !this.nodes.some(
      ({ class: kind, type }) => kind === "SUBQUERY" || /^COMPARE_(NOT_)?IN$/.test(String(type)),
    );
    const select = (list: string[]): string =>
      `SELECT ${list.join(", ")} ${from} WHERE ${checked[0]}${isScan ? "" : ` ORDER BY ${own.order}`}`;
    const result = await database.query(select([own.id, ...checked.slice(1)]), context);
    const onGroup = (keyGroup: number): void =>
      context.progress(LOADING_SHARE + ((1 - LOADING_SHARE) * keyGroup) / target.keyed.maxParallelism);
    return {
      columns: columns.slice(1),
      matches: new Matches(result, onGroup),
      async firstRows(count) {
        const rows = await database.all(`${select(own.columns.map(({ sql }) => sql))} LIMIT ${count}`, context);
        const { rowOf } = await import("../../sql/export");
        return rows.map((values) => rowOf(own.columns, values));
      },
    };
  }

  /** DuckDB does not say in which row a cast or a sum failed. This throws the error of the first, if it can be found. */
  async blameRow(): Promise<void> {
    if (!this.running) return;
    const { database, context } = this;
    const { own, from, parts } = this.running;
    const address = own.columns.slice(0, this.target.table.outline.kind === "keyed" ? 1 : 2).map(({ sql }) => sql);
    for (const [index, { label, sql }] of parts.entries()) {
      const fails = `${index === 0 ? "true" : parts[0].sql} AND TRY([${sql}]) IS NULL`;
      const search = `SELECT ${own.order}, ${address} ${from} WHERE ${fails} LIMIT 1`;
      const [found] = await database.all(search, context).catch(() => []);
      if (!found) continue;
      const [place, key, window] = found;
      const again = `SELECT ${sql} ${from} WHERE ${own.order} = ${String(place)}`;
      await naming(`for ${rowName(key, window)}, in ${label}`, () => database.all(again, context));
    }
  }

  /** Notes the tables that the expression names: this operator's by their own names, and any as "OP"."T". */
  private async check(text: string): Promise<Parsed> {
    const { database, context, target } = this;
    const parsed = await parseUserExpression(database, text);
    const { tree } = parsed;
    expectRepeatable(
      tree,
      target.table.outline.columns.map(({ name }) => name),
    );
    for (const node of nodesOf(tree)) this.nodes.push(node);
    for (const source of outsideSources(tree)) {
      const path = pathOf(source);
      if (source.type !== "BASE_TABLE" || path.length > 2) throw unknownSource(source, 'A table is "OP"."T".');
      const plan = path.length === 2 ? context.operator(path[0]) : target.plan;
      const table = await findTable(await plan.current(), plan.label, path[path.length - 1]);
      this.named.set(path.map(quoteName).join("."), { path, id: plan.id, table });
    }
    return parsed;
  }

  private async load(operator: string, table: Table): Promise<LoadedTable> {
    const { context } = this;
    const name = `${operator} ${table.outline.name}`;
    const isOwn = this.loaded.size === 0;
    const loaded =
      this.loaded.get(name) ??
      (await loadScratchTable(this.database, table, {
        signal: context.signal,
        onProgress: ({ fraction }) => context.progress(LOADING_SHARE * (isOwn ? fraction : 1)),
      }));
    this.loaded.set(name, loaded);
    expectUnread(this.nodes, table.outline.name, loaded.tooLarge);
    return loaded;
  }

  private async createViews(): Promise<void> {
    for (const [name, { path, id, table }] of this.named) {
      const { sql, columns } = await this.load(id, table);
      if (path.length === 2) await this.database.run(`CREATE SCHEMA IF NOT EXISTS ${quoteName(path[0])}`);
      await this.database.run(`CREATE VIEW ${name} AS SELECT ${columns.map((column) => column.sql)} FROM ${sql}`);
    }
  }

  /** Refuses what would compare numbers as text, or round a time unasked. */
  private async describeExact({ sql, tree }: Parsed, from: string): Promise<ResultColumn> {
    const columns = [...this.loaded.values()].flatMap((table) => table.columns);
    await expectNoTextComparison(this.database, sql, columns);
    const result = await this.describe(sql, from).catch((error: unknown) => {
      throw withTypeHints(error, sql, columns);
    });
    expectNanosecondsKept(tree, result.sqlType, columns);
    return result;
  }

  /** What may stand in a WHERE gives exactly one value for each row, unlike UNNEST or an aggregate. */
  private async describe(expression: string, from: string): Promise<ResultColumn> {
    const columnsOf = async (sql: string): Promise<ResultColumn[]> => {
      const result = await this.database.query(`${sql} LIMIT 0`, this.context);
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
