import type { EntryBatch } from "../../backends/entry-batch";
import type { RowBatch } from "../../tables/row-batch";
import type { RowLayout } from "../../tables/row-layout";
import type { RowSorter } from "../../tables/sort";
import type { Entries, GroupPass } from "./change-groups";
import { entriesWhere, EntryOutput } from "./entry-output";
import { GroupRows, type Stretch } from "./group-rows";
import { columnsOf, type Matcher, type Matches } from "./matches";

/** What becomes of the rows that match, in one pass over one key group. */
export interface RowChanger {
  /** Puts out all that the row is to have in the states that are rewritten. `match` is its index in `matches`. */
  change(rows: RowBatch, row: number, matches: Matches, match: number, output: EntryOutput): void;
  /**
   * Called before `change`, for an entry in the overflow of a row that matches: whether `change` must see it, whether it
   * stays as it is, or whether it goes. By default it goes.
   */
  sortOut?(overflow: RowBatch, index: number): "needed" | "kept" | "dropped";
  /** Awaited now and then. */
  pause?(): Promise<void>;
}

export interface RowRewrite {
  layout: RowLayout;
  matcher: Matcher;
  /** The states that are rewritten. */
  states: readonly string[];
}

/** Passes on the entries of all other states as they come, and then gives those of the rewritten ones, row by row. */
export async function* rewriteRows(
  { layout, matcher, states }: RowRewrite,
  entries: Entries,
  pass: GroupPass,
  changer: RowChanger,
): Entries {
  const rewritten = columnsOf(layout, states);
  const isPassed = layout.columnById.map((column) => !rewritten.has(column));
  const group = new GroupRows(layout, columnsOf(layout, matcher.states), rewritten);
  try {
    for await (const batch of entries) {
      await group.add(batch);
      yield entriesWhere(batch, (index) => isPassed[batch.stateId(index)]);
    }
    const walk = new RowWalk(layout, rewritten, changer);
    const matchesIn = matcher.inGroup(layout, pass);
    for await (const stretch of group.stretches()) yield* walk.through(stretch, matchesIn(stretch));
    yield* walk.output.take();
  } finally {
    await group.close();
  }
}

class RowWalk {
  readonly output = new EntryOutput();
  /** By column. -1 unless it is rewritten. */
  private readonly stateIds: number[];
  /** The first row of the stretch that has not been put out. */
  private next = 0;

  constructor(
    { stateNames, columnById }: RowLayout,
    rewritten: ReadonlySet<number>,
    private readonly changer: RowChanger,
  ) {
    this.stateIds = stateNames.map((_, column) => (rewritten.has(column) ? columnById.indexOf(column) : -1));
  }

  async *through(stretch: Stretch, found: AsyncIterable<Matches>): Entries {
    const { output } = this;
    const { rows, from, to, overflow } = stretch;
    if (overflow) return yield* this.throughLargeRow(rows, overflow, found);
    this.next = from;
    for await (const matches of found) {
      for (let match = 0; match < matches.rows.length;) {
        match = this.fill(rows, matches, match);
        if (output.isFull) yield* output.take();
      }
      await this.changer.pause?.();
    }
    while (!this.keepUntil(rows, to)) yield* output.take();
  }

  /** Goes on until the output is full, and gives the match that comes next. */
  private fill(rows: RowBatch, matches: Matches, first: number): number {
    const { output, changer } = this;
    let match = first;
    for (; match < matches.rows.length && !output.isFull; match++) {
      const row = matches.rows[match];
      if (row < this.next) throw new Error("The matches are not in the stored order.");
      if (!this.keepUntil(rows, row)) break;
      changer.change(rows, row, matches, match, output);
      this.next++;
    }
    return match;
  }

  /** False if the output is full first. */
  private keepUntil(rows: RowBatch, end: number): boolean {
    for (; this.next < end; this.next++) {
      if (this.output.isFull) return false;
      for (let index = rows.firstEntry(this.next); index < rows.firstEntry(this.next + 1); index++)
        this.keep(rows, index);
    }
    return true;
  }

  private keep(rows: RowBatch, index: number): void {
    const stateId = this.stateIds[rows.column(index)];
    if (stateId >= 0) this.output.of(stateId).copy(rows, index);
  }

  private async *throughLargeRow(
    rows: RowBatch,
    overflow: RowSorter,
    found: AsyncIterable<Matches>,
  ): AsyncGenerator<EntryBatch> {
    const { output, changer } = this;
    let matches: Matches | undefined;
    for await (const some of found) if (some.rows.length > 0) matches = some;
    for await (const sorted of overflow.sorted()) {
      for (let index = 0; index < sorted.count; index++) {
        const fate = matches ? changer.sortOut?.(sorted, index) : "kept";
        if (fate === "needed") rows.copyFrom(sorted, index);
        else if (fate === "kept") this.keep(sorted, index);
        if (output.isFull) yield* output.take();
      }
    }
    if (matches) changer.change(rows.findRows(), 0, matches, 0, output);
    else for (let index = 0; index < rows.count; index++) this.keep(rows, index);
  }
}
