import { packedEntries } from "../../backends/entry-batch";
import { holdsKeyGroup } from "../../backends/combine";
import type { KeyedSource } from "../../backends/keyed";
import { SavescopeError } from "../../bytes/errors";
import type { ResultColumn } from "../../sql/model";
import type { Shape } from "../../sql/shape";
import { RowBatch } from "../../tables/row-batch";
import type { RowLayout } from "../../tables/row-layout";
import type { Value } from "../../values/value";
import type { GroupPass } from "./change-groups";
import { statesOf } from "./column-shapes";
import { GroupRows, type Stretch } from "./group-rows";
import type { KeyedTarget } from "./keyed-target";
import { columnsOf, type GroupMatcher, type Matcher, type Matches } from "./matches";
import type { Piece, RowQuery } from "./row-query";

const ROWS_IN_QUERY = 128 * 1024;
/** An expression of any other type may give values of any size. */
const FIXED_WIDTH = /^(BOOLEAN|(TINY|SMALL|BIG|HUGE)INT|INTEGER|FLOAT|DOUBLE)$/;

// A query costs milliseconds however few its rows are, so a small key group is answered along with those after it.
const SMALL_GROUP = { rows: 1024, bytes: 128 * 1024 };
const MOST_AHEAD = { groups: 256, rows: 8192, bytes: 2 * 1024 * 1024 };
/** Changes that lie on top of this one read ahead too, and then come back. */
const ANSWERS_KEPT = 4 * MOST_AHEAD.groups;

/** For a whole key group of so many rows. */
interface Answer {
  rowCount: number;
  matches: Matches & { rows: number[]; values: Value[][] };
}

/** Answers a question that needs no row but the one that it is asked of. */
export class RowMatcher implements Matcher {
  readonly states: string[];
  /** By key group, oldest first. */
  private readonly answers = new Map<number, Answer>();
  private rowsKept = 0;
  private readsAhead = true;

  constructor(
    private readonly target: KeyedTarget,
    private readonly query: RowQuery,
    private readonly shapes: readonly Shape[],
    readonly columns: readonly ResultColumn[],
  ) {
    this.states = statesOf(query.columns);
  }

  inGroup(layout: RowLayout, { keyGroup, signal }: GroupPass): GroupMatcher {
    return (stretch) => this.match({ ...stretch, layout, keyGroup }, signal);
  }

  private async *match(piece: Piece, signal?: AbortSignal): AsyncGenerator<Matches> {
    const { from, to, keyGroup } = piece;
    if (piece.isWholeGroup && isSmall(piece)) {
      const answer = this.answers.get(keyGroup) ?? (await this.answerAhead(piece, signal));
      if (answer && answer.rowCount !== to) throw new Error("A key group has changed between two readings.");
      if (answer) return yield answer.matches;
    }
    for (let start = from; start < to; start += ROWS_IN_QUERY)
      yield* this.ask({ ...piece, from: start, to: Math.min(to, start + ROWS_IN_QUERY) }, signal);
  }

  /** Rows with a value that its column's SQL type cannot hold, such as a damaged one, are asked about in a wider type. */
  private async *ask(piece: Piece, signal?: AbortSignal): AsyncGenerator<Matches> {
    const { query } = this;
    const shapes = structuredClone([...this.shapes]);
    let { columns } = this;
    let table = await query.load([piece], shapes, { signal });
    if (!table) {
      while (!(table = await query.load([piece], shapes, { signal })));
      try {
        columns = await query.describe(shapes, { signal });
      } catch (error) {
        await table.abandon();
        throw error;
      }
    }
    const atOnce = columns.every(({ sqlType }) => FIXED_WIDTH.test(sqlType));
    for await (const found of query.matches(table, [piece], piece.from, { signal, atOnce }))
      yield { ...found, columns };
  }

  /** Undefined if any of the groups has a fault or needs a wider type. From then on each group is asked about alone. */
  private async answerAhead(first: Piece, signal?: AbortSignal): Promise<Answer | undefined> {
    if (!this.readsAhead) return undefined;
    try {
      const pieces = await this.readAhead(first, signal);
      const answers = await this.answer(pieces, signal);
      answers?.forEach((answer, index) => this.keep(pieces[index].keyGroup, answer));
      if (answers) return answers[0];
    } catch (error) {
      if (!(error instanceof SavescopeError)) throw error;
    }
    this.readsAhead = false;
    return undefined;
  }

  private async readAhead(first: Piece, signal?: AbortSignal): Promise<Piece[]> {
    const source = this.target.keyed.sourceOf(first.keyGroup) as KeyedSource;
    const pieces = [first];
    let [rows, bytes] = [first.to, first.rows.size];
    for (let keyGroup = first.keyGroup + 1; keyGroup < first.keyGroup + MOST_AHEAD.groups; keyGroup++) {
      if (!holdsKeyGroup(source.range, keyGroup) || rows > MOST_AHEAD.rows || bytes > MOST_AHEAD.bytes) break;
      signal?.throwIfAborted();
      const piece = await this.readSmall(source, keyGroup);
      if (!piece) break;
      if (piece.to > 0) pieces.push(piece);
      [rows, bytes] = [rows + piece.to, bytes + piece.rows.size];
    }
    return pieces;
  }

  /** Undefined, and read only in part, if the group is not small. */
  private async readSmall(source: KeyedSource, keyGroup: number): Promise<Piece | undefined> {
    const layout = this.target.table.layoutOf(source.header);
    const group = new GroupRows(layout, columnsOf(layout, this.states));
    const rows = new RowBatch();
    try {
      let bytes = 0;
      for await (const batch of packedEntries(source, keyGroup, { stateIds: layout.stateIds })) {
        if ((bytes += batch.span().used) > SMALL_GROUP.bytes) return undefined;
        await group.add(batch);
      }
      for await (const stretch of group.stretches()) {
        if (!stretch.isWholeGroup || !isSmall(stretch)) return undefined;
        for (let index = 0; index < stretch.rows.count; index++) rows.copyFrom(stretch.rows, index);
      }
    } finally {
      await group.close();
    }
    return { layout, keyGroup, rows: rows.findRows(layout.outline.kind === "timers"), from: 0, to: rows.rowCount };
  }

  private async answer(pieces: readonly Piece[], signal?: AbortSignal): Promise<Answer[] | undefined> {
    const { query, columns } = this;
    const table = await query.load(pieces, structuredClone([...this.shapes]), { signal });
    if (!table) return undefined;
    const answers = pieces.map(({ to }): Answer => ({
      rowCount: to,
      matches: { rows: [], values: columns.map(() => []), columns },
    }));
    let [at, first] = [0, 0];
    for await (const { rows, values } of query.matches(table, pieces, 0, { signal })) {
      for (const [match, place] of rows.entries()) {
        while (place >= first + pieces[at].to) first += pieces[at++].to;
        const { matches } = answers[at];
        matches.rows.push(place - first);
        values.forEach((column, index) => matches.values[index].push(column[match]));
      }
    }
    return answers;
  }

  private keep(keyGroup: number, answer: Answer): void {
    const { answers } = this;
    if (answers.has(keyGroup)) return;
    answers.set(keyGroup, answer);
    this.rowsKept += answer.rowCount;
    for (const [oldest, { rowCount }] of answers) {
      if (answers.size <= ANSWERS_KEPT && this.rowsKept <= 4 * MOST_AHEAD.rows) break;
      answers.delete(oldest);
      this.rowsKept -= rowCount;
    }
  }
}

function isSmall({ rows, to }: Stretch): boolean {
  return to <= SMALL_GROUP.rows && rows.size <= SMALL_GROUP.bytes;
}
