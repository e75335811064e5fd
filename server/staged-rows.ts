import { cutRow } from "../lib/tables/cut-row";
import type { PageRequest, PageRow, Table } from "../lib/tables/model";
import { SavescopeError } from "../lib/bytes/errors";
import { expectEntries } from "../lib/values/expect";
import { formatJson } from "../lib/values/json";
import { isObject, setField, type Value } from "../lib/values/value";
import type { RowChange } from "../lib/write/model";

const ROWS_AT_ONCE = 1000;

/** Which items of each list and map state are wanted. */
export type Stretch = Pick<PageRequest, "itemOffset" | "itemLimit" | "signal">;

export async function storedRow(
  table: Table,
  rowId: string,
  key: Value | undefined,
  stretch: Stretch,
): Promise<PageRow> {
  for (let offset = 0, isLast = false; !isLast; offset += ROWS_AT_ONCE) {
    const page = await table.page({ ...stretch, key, offset, limit: ROWS_AT_ONCE });
    const row = page.rows.find(({ id }) => id === rowId);
    if (row) return row;
    isLast = page.isLast;
  }
  throw new SavescopeError({ problem: "this row is no longer in the table" });
}

function byKey(map: Value): Map<string, { key: Value; value: Value }> {
  return new Map(expectEntries(map ?? []).map(({ key, value }) => [formatJson(key), { key, value }]));
}

/** A stretch of the stored map, with the draft's changes to it. Its new entries lead the first stretch. */
function mergeMap(stored: Value, before: Value, after: Value, isFirst: boolean): Value {
  const [known, staged] = [byKey(before), byKey(after)];
  const added = isFirst ? [...staged].filter(([id]) => !known.has(id)).map(([, entry]) => entry) : [];
  const kept = [...byKey(stored)].flatMap(([id, entry]) => (known.has(id) ? (staged.get(id) ?? []) : entry));
  const entries = [...added, ...kept];
  const isText = isObject(stored) && entries.every(({ key }) => typeof key === "string");
  return isText ? Object.fromEntries(entries.map(({ key, value }) => [key, value])) : entries;
}

/**
 * A stretch of a changed row, given the row with no limit on its items. A plan loads only a part of a very large map,
 * and marks it as truncated even then: the rest is read from the source.
 */
export async function stretchOf(table: Table, { id, before, after }: RowChange, stretch: Stretch): Promise<RowChange> {
  const cut = {
    id,
    before: before && cutRow(table.outline, before, stretch),
    after: after && cutRow(table.outline, after, stretch),
  };
  if (!before?.truncated) return cut;
  const keyColumn = table.outline.columns.find(({ role }) => role === "key");
  const stored = await storedRow(table, id, keyColumn && before.cells[keyColumn.name], stretch);
  if (after && cut.after) {
    for (const name of Object.keys(after.truncated ?? {})) {
      setField(
        cut.after.cells,
        name,
        mergeMap(stored.cells[name], before.cells[name], after.cells[name], !stretch.itemOffset),
      );
    }
  }
  return { ...cut, before: stored };
}
