import { isObject, isOpaque, setField, type Value } from "../values/value";
import type { PageRequest, PageRow, TableOutline } from "./model";

/** A whole row with only a stretch of its list and map states, as a page would give it. */
export function cutRow(
  { columns }: TableOutline,
  row: PageRow,
  { itemOffset = 0, itemLimit = Infinity }: Pick<PageRequest, "itemOffset" | "itemLimit">,
): PageRow {
  const cut = { ...row, cells: { ...row.cells } };
  for (const { name, stateKind } of columns) {
    const cell = row.cells[name];
    if ((stateKind !== "list" && stateKind !== "map") || cell === null || isOpaque(cell)) continue;
    const items = isObject(cell) ? Object.entries(cell) : (cell as Value[]);
    const kept = items.slice(itemOffset, itemOffset + itemLimit);
    setField(cut.cells, name, isObject(cell) ? Object.fromEntries(kept as [string, Value][]) : kept);
    if (kept.length < items.length) cut.truncated = { [name]: items.length, ...cut.truncated };
  }
  return cut;
}
