import type { Snapshot } from "../../tables/snapshot";
import { formatJson } from "../../values/json";
import type { Value } from "../../values/value";
import { compare, type FoundBatch } from "./compare";
import type { Found } from "./found";
import type { DiffLine, DiffOptions, DiffStatus, RowDiff, SnapshotDiff, TableDiff } from "./model";
import { excerpts } from "./wording";

export const DEFAULT_DIFF_LIMIT = 20;
const MOST_FIELDS = 20;
const LONGEST_VALUE = 2000;
const KEPT_OF_LONG_VALUE = 150;

function boundedRow({ place, fields }: Found, status: DiffStatus, isCut: boolean): RowDiff {
  const shorten = (...values: (Value | undefined)[]): (Value | undefined)[] => {
    if (values.every((value) => value === undefined || formatJson(value).length <= LONGEST_VALUE)) return values;
    isCut = true;
    // A slice would keep the whole text alive.
    return excerpts(values, KEPT_OF_LONG_VALUE).map((text) => text && { $cut: Buffer.from(text).toString() });
  };
  const { entry, ...where } = place();
  const row: RowDiff = { status, ...where, entry: shorten(entry)[0], fields: [] };
  for (const field of fields()) {
    isCut ||= row.fields.length === MOST_FIELDS;
    if (row.fields.length === MOST_FIELDS) break;
    const [before, after] = shorten(field.before, field.after);
    row.fields.push({ path: field.path, before, after });
  }
  return isCut ? { ...row, isCut } : row;
}

/**
 * Compares the state of two snapshots by value. The counts are whole, and each table has its first `limit` added,
 * removed and changed rows.
 */
export async function diffSnapshots(
  before: Snapshot,
  after: Snapshot,
  { limit = DEFAULT_DIFF_LIMIT, ...options }: DiffOptions & { limit?: number } = {},
): Promise<SnapshotDiff> {
  const batches = compare(before, after, options);
  const kept = new Map<TableDiff, Record<DiffStatus, number>>();
  let firstPiece: Found | undefined;
  let isCut = false;
  for (;;) {
    const next = await batches.next();
    if (next.done) return { ...next.value, isCut };
    for (const found of next.value.rows) {
      const { table, status } = found;
      firstPiece ??= found;
      if (!status) continue;
      const counts = kept.get(table) ?? { added: 0, removed: 0, changed: 0 };
      kept.set(table, counts);
      const row = counts[status]++ < limit ? boundedRow(firstPiece, status, firstPiece !== found) : undefined;
      if (row) table.rows.push(row);
      isCut ||= !row || row.isCut === true;
      firstPiece = undefined;
    }
  }
}

/** Every row that differs, with every field, and then a summary. Memory does not grow with their number. */
export async function* streamDiff(
  before: Snapshot,
  after: Snapshot,
  options: DiffOptions = {},
): AsyncGenerator<DiffLine> {
  let summary: SnapshotDiff | undefined;
  async function* batches(): AsyncGenerator<FoundBatch> {
    summary = yield* compare(before, after, options);
  }
  for await (const { operator, rows } of batches()) {
    const { uid, hash } = operator.after ?? operator.before ?? {};
    for (const { table, status, place, fields } of rows) {
      const stand = status ? { status } : { continues: true as const };
      yield { operator: (uid ?? hash) as string, table: table.name, ...stand, ...place(), fields: [...fields()] };
    }
  }
  yield { summary: summary as SnapshotDiff };
}

const PIECE_LENGTH = 64 * 1024;

/** The lines of `streamDiff` as JSON Lines, in pieces. `onSummary` is told the last one. */
export async function* diffAsText(
  lines: AsyncIterable<DiffLine>,
  onSummary?: (summary: SnapshotDiff) => void,
): AsyncGenerator<string> {
  let text = "";
  for await (const line of lines) {
    text += `${formatJson(line)}\n`;
    if ("summary" in line) onSummary?.(line.summary);
    else if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = "";
  }
}
