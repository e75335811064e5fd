import { deserialize, serialize } from "node:v8";
import { compareRanges } from "../../bytes/bytes";
import { columnsUsed } from "../../sql/columns-used";
import type { SqlDatabase } from "../../sql/database";
import { SqlError } from "../../sql/errors";
import { outsideSources, pathOf } from "../../sql/guard";
import type { LoadedTable } from "../../sql/load-table";
import type { ResultColumn } from "../../sql/model";
import { foldCase, quoteName } from "../../sql/names";
import type { Selection } from "../../sql/selection";
import { loadScratchTable } from "../../sql/view/scratch-table";
import type { Table, TableOutline } from "../../tables/model";
import type { RowBatch } from "../../tables/row-batch";
import { findTable } from "../../tables/snapshot";
import type { Value, ValueObject } from "../../values/value";
import type { UnitContext } from "../../work/model";
import type { Inflow, PlanContext } from "../operation";
import type { KeyedTarget } from "./keyed-target";
import type { GroupMatcher, Matcher } from "./matches";
import { tooManyItems, type RowQuestion, type Rows } from "./question";
import { rowName } from "./row-names";

/** Of a change's time, for its progress. The rest goes to the rows that match. */
const LOADING_SHARE = 0.5;

type Sender = Pick<PlanContext, "operator"> & Pick<UnitContext, "signal" | "progress" | "send">;

/** Answers a question that reads whole tables. One unit runs it as one query, and sends each match to its key group. */
export async function matchWholeTable(
  context: PlanContext,
  target: KeyedTarget,
  question: RowQuestion,
): Promise<Matcher> {
  const matches = await context.scatter<null, ResultColumn[]>({
    into: target.plan,
    keyGroups: target.keyed.maxParallelism,
    // As light work it stays in a command's own thread, which can load the tables on all the others.
    parts: async () => [{ input: null, weight: 1 }],
    send: (_, unit) => sendMatches({ ...unit, operator: context.operator }, target, question),
  });
  return receivedMatcher(matches, await context.settle(async () => matches.sent()[0]));
}

async function sendMatches(context: Sender, target: KeyedTarget, question: RowQuestion): Promise<ResultColumn[]> {
  const { SqlDatabase } = await import("../../sql/database");
  // Threads would let the order of rows, and with it a subquery's LIMIT or a sum of doubles, vary from run to run.
  const database = await SqlDatabase.open({ threads: 1 });
  try {
    const prepare = async (whole: boolean): Promise<{ own: LoadedTable; rows: Rows; columns: ResultColumn[] }> => {
      const tables = new Tables(context, database, question, whole);
      const own = await tables.loadAll(target);
      const rows: Rows = { database, sql: own.sql, order: own.order };
      return { own, rows, columns: await question.describe(rows, tables.columns, context) };
    };
    // An error names the columns that could have been meant, so for that all are loaded.
    const { own, rows, columns } = await prepare(false).catch((error: unknown) => {
      if (error instanceof SqlError) return prepare(true);
      throw error;
    });
    try {
      const { batches } = await database.query(question.select(rows, own.id), context);
      await sendByGroup(context, batches, target.keyed.maxParallelism);
    } catch (error) {
      const address = own.columns.slice(0, target.table.outline.kind === "keyed" ? 1 : 2).map(({ sql }) => sql);
      const nameOf = async (place: number): Promise<string> => {
        const [[key, window]] = await database.all(`SELECT ${address} FROM ${own.sql} WHERE ${own.order} = ${place}`);
        return rowName(key, window);
      };
      if (error instanceof SqlError) await question.blameRow(rows, nameOf, context);
      throw error;
    }
    return columns;
  } finally {
    database.close();
  }
}

/** The tables of one question: this operator's by their own names, and any as "OP"."T". */
class Tables {
  private readonly loaded = new Map<string, LoadedTable>();

  constructor(
    private readonly context: Sender,
    private readonly database: SqlDatabase,
    private readonly question: RowQuestion,
    /** Whether to load the columns that the question does not name. */
    private readonly isWhole: boolean,
  ) {}

  get columns(): LoadedTable["columns"] {
    return [...this.loaded.values()].flatMap((table) => table.columns);
  }

  /** Gives the target's own. */
  async loadAll(target: KeyedTarget): Promise<LoadedTable> {
    const { context, database } = this;
    const named = new Map<string, { path: string[]; id: string; table: Table }>();
    for (const path of this.question.parts.flatMap(({ tree }) => outsideSources(tree).map(pathOf))) {
      const plan = path.length === 2 ? context.operator(path[0]) : target.plan;
      const table = await findTable(await plan.current(), plan.label, path[path.length - 1]);
      named.set(path.map(quoteName).join("."), { path, id: plan.id, table });
    }
    const own = await this.load(target.plan.id, target.table);
    for (const [name, { path, id, table }] of named) {
      const { sql, columns } = await this.load(id, table);
      if (path.length === 2) await database.run(`CREATE SCHEMA IF NOT EXISTS ${quoteName(path[0])}`);
      await database.run(`CREATE OR REPLACE VIEW ${name} AS SELECT ${columns.map((column) => column.sql)} FROM ${sql}`);
    }
    return own;
  }

  private async load(operator: string, table: Table): Promise<LoadedTable> {
    const { context } = this;
    const name = `${operator} ${table.outline.name}`;
    const isOwn = this.loaded.size === 0;
    const loaded =
      this.loaded.get(name) ??
      (await loadScratchTable(this.database, table, {
        selection: this.isWhole ? undefined : this.selectionOf(table.outline),
        signal: context.signal,
        onProgress: ({ fraction }) => context.progress(LOADING_SHARE * (isOwn ? fraction : 1)),
      }));
    this.loaded.set(name, loaded);
    expectUnread(this.question.nodes, table.outline.name, loaded.tooLarge);
    return loaded;
  }

  /** The key and the window name a row in an error. */
  private selectionOf({ name, kind, columns }: TableOutline): Selection {
    const trees = this.question.parts.map(({ tree }) => tree);
    const names = columns.map((column) => column.name);
    const wanted = [...names.slice(0, kind === "keyed" ? 1 : 2), ...columnsUsed(trees, names, [name])];
    return { paths: wanted.map((column) => [column]), identity: true };
  }
}

function expectUnread(nodes: readonly ValueObject[], table: string, tooLarge: readonly string[]): void {
  const names = [table, ...tooLarge].map(foldCase);
  const mayRead = ({ class: kind, column_names: path }: ValueObject): boolean =>
    kind === "STAR" || (Array.isArray(path) && path.some((name) => names.includes(foldCase(name as string))));
  if (tooLarge.length > 0 && nodes.some(mayRead)) throw tooManyItems(tooLarge[0]);
}

/** A result row starts with the row's ID: see RowLayout.rowId. A block holds result rows of one key group. */
async function sendByGroup(context: Sender, batches: AsyncIterable<Value[][]>, keyGroups: number): Promise<void> {
  for await (const batch of batches) {
    const groups = batch.map(([id]) => parseInt(id as string));
    for (let start = 0, end = 0; start < batch.length; start = end) {
      const keyGroup = groups[start];
      while (groups[end] === keyGroup) end++;
      context.progress(LOADING_SHARE + ((1 - LOADING_SHARE) * keyGroup) / keyGroups);
      await context.send(keyGroup, serialize(batch.slice(start, end)));
    }
  }
}

function receivedMatcher(matches: Inflow<unknown>, columns: ResultColumn[]): Matcher {
  async function* blocksOf(keyGroup: number): AsyncGenerator<Value[][], undefined> {
    if (!matches.has(keyGroup)) return;
    for await (const block of matches.receive(keyGroup)) yield deserialize(block) as Value[][];
  }
  return {
    columns,
    states: [],
    inGroup(_, { keyGroup }): GroupMatcher {
      const blocks = blocksOf(keyGroup);
      let pending: Value[][] | undefined = [];
      return async function* ({ rows, from, to }) {
        for (let row = from; row < to && pending;) {
          if (pending.length === 0) pending = (await blocks.next()).value;
          const found: number[] = [];
          for (const [id] of pending ?? []) {
            row = findRow(rows, row, to, id as string);
            if (row === to) break;
            found.push(row++);
          }
          const taken = pending?.splice(0, found.length) ?? [];
          yield { rows: found, values: columns.map((_, index) => taken.map((result) => result[index + 1])), columns };
        }
      };
    },
  };
}

/** `to` if the row comes later. */
function findRow(rows: RowBatch, from: number, to: number, id: string): number {
  const [, hex, column] = id.split(":");
  const key = Buffer.from(hex, "hex");
  for (let row = from; row < to; row++) {
    const entry = rows.firstEntry(row);
    const order =
      compareRanges(rows.data, rows.keyStart(entry), rows.rowEnd(entry), key, 0, key.length) ||
      (column === undefined ? 0 : rows.column(entry) - Number(column));
    if (order > 0) throw new Error("The matches are not in the stored order.");
    if (order === 0) return row;
  }
  return to;
}
