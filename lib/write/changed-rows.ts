import type { RawEntry } from "../backends/keyed";
import { equalBytes } from "../bytes/bytes";
import { KeyedTable } from "../tables/keyed-table";
import type { PageRow, Table } from "../tables/model";
import { RowBuilder, type RowLayout } from "../tables/row-builder";
import { compareEntries, type RowEntry } from "../tables/sort";
import type { Cell, KeyEdit } from "./key-edit";
import type { RowChange } from "./model";
import type { OperatorPlan } from "./operator-plan";
import { plannedContents, rowsOf, storedContents } from "./operator-state-changes";

export async function changedRows(plan: OperatorPlan, table: Table, itemLimit?: number): Promise<RowChange[]> {
  if (table instanceof KeyedTable) {
    const edits = [...plan.keyEdits.values()].flatMap((group) => [...group.values()]);
    return edits.flatMap((edit) => changedKeyRows(edit, table.layoutOf(plan.headerOf(edit)), itemLimit));
  }
  const { state } = table.outline;
  if (state === undefined || plannedContents(plan, state).size === 0) return [];
  const stored = await storedContents((await plan.source.operatorStates()).sources, state);
  const [before, after] = [stored, plannedContents(plan, state)].map(
    (contents) => new Map(rowsOf(contents).map(({ id, cells }) => [id, { id, cells: cells() }])),
  );
  return [...new Set([...before.keys(), ...after.keys()])].map((id) => ({
    id,
    before: before.get(id),
    after: after.get(id),
  }));
}

interface RowVersion {
  entries: RowEntry[];
  /** The full sizes of the maps that are not loaded whole. */
  sizes: Record<string, number>;
}

function changedKeyRows(edit: KeyEdit, layout: RowLayout, itemLimit?: number): RowChange[] {
  const cells = [...edit.cells.values()].filter(({ stateId }) => layout.stateIds.has(stateId));
  const versions = (contentOf: (cell: Cell) => [RawEntry[], number]): Map<string, RowVersion> => {
    const rows = new Map<string, RowVersion>();
    for (const [entries, size] of cells.map(contentOf)) {
      for (const entry of entries.map((raw) => layout.place(raw))) {
        const id = layout.rowId(edit.keyGroup, entry);
        const row = rows.get(id) ?? { entries: [], sizes: {} };
        row.entries.push(entry);
        if (size > entries.length) row.sizes[layout.stateOf(entry).name] = size;
        rows.set(id, row);
      }
    }
    for (const { entries } of rows.values()) entries.sort(compareEntries);
    return rows;
  };
  const build = (version?: RowVersion): PageRow | undefined => {
    if (!version) return undefined;
    const builder = new RowBuilder(layout, edit.keyGroup, { withIds: true, itemLimit });
    const [row] = [...builder.add(version.entries), ...builder.finish()];
    return Object.keys(version.sizes).length > 0 ? { ...row, truncated: { ...row.truncated, ...version.sizes } } : row;
  };
  const before = versions((cell) => [cell.stored, cell.storedSize]);
  const after = versions((cell) => [cell.entries, cell.size]);
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((id) => !sameEntries(before.get(id)?.entries ?? [], after.get(id)?.entries ?? []))
    .map((id) => ({ id, before: build(before.get(id)), after: build(after.get(id)) }));
}

function sameEntries(a: RowEntry[], b: RowEntry[]): boolean {
  return (
    a.length === b.length &&
    a.every((entry, index) => compareEntries(entry, b[index]) === 0 && equalBytes(entry.value, b[index].value))
  );
}
