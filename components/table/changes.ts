import type { ColumnOutline, PageRow, TableOutline } from "@/lib/tables/model";
import { valueAt } from "@/lib/values/path";
import { isObject, isOpaque, sameValue, type Value, type ValuePath } from "@/lib/values/value";
import type { Change, TimeDomain } from "@/lib/write/model";
import type { TableReference } from "../state/session";
import { cellOf } from "../values/parts";

// The changes that edits of `keyed`, `windows` and `timers` stand for.

type Cells = Pick<PageRow, "cells">;

export function roleColumn({ columns }: TableOutline, role: ColumnOutline["role"]): ColumnOutline | undefined {
  return columns.find((column) => column.role === role);
}

export function roleCell(table: TableOutline, { cells }: Cells, role: ColumnOutline["role"]): Value | undefined {
  const column = roleColumn(table, role);
  return column && cellOf(cells, column.name);
}

/** The fields that say which row a change is about. */
export function rowAddress(
  { operator, table }: TableReference,
  row: Cells,
): { operator: string; key: Value; window?: Value } {
  return {
    operator: operator.hash,
    key: roleCell(table, row, "key") ?? null,
    window: roleCell(table, row, "window") ?? undefined,
  };
}

export function timerChange(op: "addTimer" | "deleteTimer", shown: TableReference, row: Cells): Change {
  const [service, domain, timestamp = null] = (["service", "domain", "timestamp"] as const).map((role) =>
    roleCell(shown.table, row, role),
  );
  return { op, ...rowAddress(shown, row), service: service as string, domain: domain as TimeDomain, timestamp };
}

/** The paths of the fields that differ, so that a change touches, and shows, no more than it must. */
function differingPaths(before: Value | undefined, after: Value, path: ValuePath): ValuePath[] {
  if (sameValue(before, after)) return [];
  if (!isObject(before) || !isObject(after) || isOpaque(before)) return [path];
  const names = Object.keys(after);
  const hasSameFields = sameValue(Object.keys(before).sort(), names.toSorted());
  // Such as $class and $bytes are not fields.
  const hasSameMarks = names.every((name) => !name.startsWith("$") || sameValue(before[name], after[name]));
  return hasSameFields && hasSameMarks
    ? names.flatMap((name) => differingPaths(before[name], after[name], [...path, name]))
    : [path];
}

/** Changes that turn `before`, which lies at `path` in a state's value, into `after`. */
export function setChanges(
  shown: TableReference,
  row: Cells,
  state: string,
  path: ValuePath,
  before: Value | undefined,
  after: Value,
): Change[] {
  const address = { ...rowAddress(shown, row), state };
  return differingPaths(before, after, path).map((at) => {
    const value = valueAt(after, at.slice(path.length)) ?? null;
    if (at.length > 0) return { op: "set", ...address, path: at, value };
    return value === null ? { op: "clear", ...address } : { op: "set", ...address, value };
  });
}

export function addRowChanges(shown: TableReference, row: Cells): Change[] {
  if (shown.table.kind === "timers") return [timerChange("addTimer", shown, row)];
  const states = shown.table.columns.filter(({ stateKind }) => stateKind);
  return states.flatMap(({ name }) => setChanges(shown, row, name, [], null, cellOf(row.cells, name)));
}

export function deleteRowChanges(shown: TableReference, row: Cells): Change[] {
  const { operator, key, window } = rowAddress(shown, row);
  if (shown.table.kind === "keyed") return [{ op: "deleteKey", operator, key }];
  if (shown.table.kind === "timers") return [timerChange("deleteTimer", shown, row)];
  const held = shown.table.columns.filter(({ name, stateKind }) => stateKind && cellOf(row.cells, name) !== null);
  return held.map(({ name }) => ({ op: "clear", operator, key, window, state: name }));
}

/** Whether a change of this operator is one of those that made the row what it is. */
export function touchesRow(change: Change, shown: TableReference, row: Cells): boolean {
  if (change.op === "setEntries") return change.state === shown.table.state;
  const { key, window } = rowAddress(shown, row);
  if (shown.table.state !== undefined || !("key" in change) || !sameValue(change.key, key)) return false;
  if (change.op === "deleteKey") return true;
  if (!sameValue(change.window ?? null, window ?? null)) return false;
  if (change.op !== "addTimer" && change.op !== "deleteTimer") return shown.table.kind !== "timers";
  return (["service", "domain", "timestamp"] as const).every((role) =>
    sameValue(change[role] ?? "user-timers", roleCell(shown.table, row, role)),
  );
}
