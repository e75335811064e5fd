import { tableIn, type Differences } from "./found";
import type { DiffStatus, StateDiff, TableDiff } from "./model";
import type { DiffPart } from "./task";

const STATUSES: DiffStatus[] = ["added", "removed", "changed"];

/** What the units of one pair of operators have found, in their order. The keyed ones come first, and list the same states. */
export function joinParts(parts: readonly DiffPart[], limit: number): Differences {
  const whole: Differences = { schema: [], states: [], tables: [] };
  for (const [index, { isKeyed, schema, states, tables }] of parts.entries()) {
    if (isKeyed && index > 0) {
      states.forEach((state, column) => addToState(whole.states[column], state));
    } else {
      whole.schema.push(...schema);
      whole.states.push(...states);
    }
    for (const table of tables) addToTable(tableIn(whole, table.name, table.kind), table, limit);
  }
  return { ...whole, tables: whole.tables.filter((table) => rowsOf(table) > 0) };
}

/** How many rows differ, kept or not. */
export function rowsOf({ added, removed, changed }: TableDiff): number {
  return added + removed + changed;
}

function addToState(whole: StateDiff, part: StateDiff): void {
  whole.differences += part.differences;
  for (const side of ["before", "after"] as const) {
    const [a, b] = [whole[side], part[side]];
    if (a && b) whole[side] = { entries: a.entries + b.entries, bytes: a.bytes + b.bytes };
  }
}

function addToTable(whole: TableDiff, part: TableDiff, limit: number): void {
  const seen = { ...whole };
  for (const row of part.rows) if (seen[row.status]++ < limit) whole.rows.push(row);
  for (const status of STATUSES) whole[status] += part[status];
}
