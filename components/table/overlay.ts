import type { ViewRow } from "@/lib/sql/view/model";
import type { PageRow } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import { sameValue } from "@/lib/values/value";
import type { RowChange } from "@/lib/write/model";
import { cellOf } from "../values/parts";

/** A row as the draft leaves it. A deleted row has the cells that it had. */
export interface ShownRow extends ViewRow {
  status: "stored" | "changed" | "new" | "deleted";
  /** The row in the source. */
  before?: PageRow;
}

export function storedRow(row: PageRow): ShownRow {
  return { ...row, status: "stored", before: row };
}

export function shownRow({ before, after }: RowChange): ShownRow[] {
  if (after) return [{ ...after, status: before ? "changed" : "new", before }];
  return before ? [{ ...before, status: "deleted", before }] : [];
}

/** How many items a list or map has, if the row holds only some. */
export function totalOf({ truncated }: PageRow, column: string): number | undefined {
  return truncated && Object.hasOwn(truncated, column) ? truncated[column] : undefined;
}

export function isCellChanged(row: ShownRow, column: string): boolean {
  if (row.status !== "changed" || !row.before) return false;
  return (
    !sameValue(cellOf(row.cells, column), cellOf(row.before.cells, column)) ||
    totalOf(row, column) !== totalOf(row.before, column)
  );
}

/**
 * Every row of an operator state that the draft replaces. A list's rows are named by their places, so deleting one
 * would seem to change all that follow: rows are therefore paired by their contents first.
 */
export function alignEntries(changes: RowChange[]): ShownRow[] {
  const befores = changes.flatMap(({ before }) => before ?? []);
  const unpaired = new Set(befores);
  const byContents = new Map<string, PageRow[]>();
  for (const row of befores) {
    const contents = formatJson(row.cells);
    byContents.set(contents, [...(byContents.get(contents) ?? []), row]);
  }
  const afters = changes.flatMap(({ after }) => after ?? []);
  const twins = afters.map((after) => byContents.get(formatJson(after.cells))?.shift());
  for (const twin of twins) if (twin) unpaired.delete(twin);

  const byId = new Map([...unpaired].map((row) => [row.id, row]));
  const rows = afters.map((after, index): ShownRow => {
    const before = twins[index] ?? byId.get(after.id);
    if (before) unpaired.delete(before);
    return { ...after, before, status: twins[index] ? "stored" : before ? "changed" : "new" };
  });
  for (const before of unpaired) {
    rows.splice(befores.indexOf(before), 0, { ...before, id: `deleted ${before.id}`, before, status: "deleted" });
  }
  return rows;
}
