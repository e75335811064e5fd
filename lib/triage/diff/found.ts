import type { Operator } from "../../tables/operator";
import type { OperatorOutline, TableKind } from "../../tables/model";
import type { Snapshot } from "../../tables/snapshot";
import type { Value } from "../../values/value";
import type { Meter } from "../meter";
import type { Gaps } from "../reading";
import type { DiffStatus, FieldChange, OperatorDiff, RowPlace, TableDiff } from "./model";

/** A row that differs. It is decoded only if it is to be shown. */
export interface Found {
  table: TableDiff;
  /** Undefined if the row goes on in the next one. */
  status: DiffStatus | undefined;
  place(): RowPlace & { entry?: Value };
  fields(): Iterable<FieldChange>;
}

export interface OperatorSide {
  snapshot: Snapshot;
  operator: Operator;
  outline: OperatorOutline;
}

export type Differences = Pick<OperatorDiff, "schema" | "states" | "tables">;

/** The comparison of two operators, of which one may be absent. Each part of it adds to `result`. */
export interface Comparison {
  before?: OperatorSide;
  after?: OperatorSide;
  result: Differences;
  meter: Meter;
  gaps: Gaps;
}

export function tableIn({ tables }: Differences, name: string, kind: TableKind): TableDiff {
  const known = tables.find((table) => table.name === name && table.kind === kind);
  if (known) return known;
  tables.push({ name, kind, added: 0, removed: 0, changed: 0, rows: [] });
  return tables[tables.length - 1];
}

export function statusOf(isBefore: boolean, isAfter: boolean): DiffStatus {
  return isBefore && isAfter ? "changed" : isAfter ? "added" : "removed";
}
