import { serialize } from "node:v8";
import { groupsIn } from "../metadata/key-groups";
import { ITEMS_PER_PIECE } from "../tables/export";
import { KeyedTable } from "../tables/keyed-table";
import type { ColumnOutline, Row, ScannedRow } from "../tables/model";
import { asObjects } from "../tables/sort";
import { getField, setField, type ValuePath } from "../values/value";
import type { Task, UnitContext } from "../work/model";
import { Matcher, type Match, type MatchOptions } from "./search-match";
import { OpenPiece, type PieceNotes, type TablePiece } from "./table-pieces";

/** `row` counts from the piece's first. */
export interface PieceHit extends Match {
  rowId: string;
  row: number;
  identity: Row;
  column: string;
}

const IDENTIFYING = ["key", "window", "subtask"];
const HITS_AT_ONCE = 512;

/** Finds the hits in rows, of which a large one comes in parts. */
class RowSearch {
  rows = 0;
  private first: Row = {};
  /** The list that the last part left open, and how many of its items have been seen. */
  private open: { column: string; items: number } | undefined;
  private readonly identifying: ColumnOutline[];
  private readonly searched: ColumnOutline[];

  constructor(
    columns: readonly ColumnOutline[],
    private readonly matcher: Matcher,
  ) {
    this.identifying = columns.filter(({ role }) => role && IDENTIFYING.includes(role));
    // A subtask's number and a timer's service are not state.
    this.searched = columns.filter(({ role }) => role !== "subtask" && role !== "service" && role !== "domain");
  }

  add({ id, cells, continues }: ScannedRow, hits: PieceHit[]): void {
    const { open } = this;
    if (!open) [this.rows, this.first] = [this.rows + 1, cells];
    let last = open;
    for (const { name, type } of this.searched) {
      const value = getField(cells, name);
      if (value === undefined) continue;
      const skipped = open?.column === name ? open.items : 0;
      if (continues) last = { column: name, items: skipped + (Array.isArray(value) ? value.length : 0) };
      for (const match of this.matcher.find(value, type)) {
        const identity: Row = {};
        for (const column of this.identifying)
          setField(identity, column.name, getField(this.first, column.name) ?? null);
        hits.push({
          rowId: id,
          row: this.rows - 1,
          identity,
          column: name,
          ...match,
          path: shifted(match.path, skipped),
        });
      }
    }
    this.open = continues ? last : undefined;
  }
}

function shifted(path: ValuePath, by: number): ValuePath {
  return typeof path[0] === "number" ? path.with(0, path[0] + by) : path;
}

async function* rowsOf(
  piece: OpenPiece,
  { signal, progress }: UnitContext,
  search: RowSearch,
): AsyncGenerator<Iterable<ScannedRow>> {
  const { table, groups: range, onDamage } = piece;
  if (!(table instanceof KeyedTable && range))
    return yield* piece.batches({ signal, progress }, { itemsPerPiece: ITEMS_PER_PIECE });
  for (const [index, keyGroup] of groupsIn(range).entries()) {
    const builder = table.groups.builder(keyGroup, { withIds: true, itemsPerPiece: ITEMS_PER_PIECE, onDamage });
    for await (const batch of table.groups.rows(keyGroup, { signal }))
      for (const entries of asObjects(batch)) yield builder.add(entries);
    yield builder.finish();
    progress((index + 1) / range.count, search.rows);
  }
}

/** Each thing that it emits is a list of PieceHits, in V8's serialization. */
export const SEARCH: Task<TablePiece & MatchOptions & { term: string }, { rows: number; notes: PieceNotes }> = {
  name: "sql.search",
  async run(input, context) {
    const piece = await OpenPiece.open(input);
    const search = new RowSearch(piece.table.outline.columns, new Matcher(input.term, input));
    const hits: PieceHit[] = [];
    for await (const batch of rowsOf(piece, context, search)) {
      for (const row of batch) {
        search.add(row, hits);
        if (hits.length >= HITS_AT_ONCE) await context.emit(serialize(hits.splice(0)));
      }
      if (hits.length > 0) await context.emit(serialize(hits.splice(0)));
    }
    return { rows: search.rows, notes: piece.notes() };
  },
};
