import { openAddress, unitAddress, type SnapshotAddress } from "./address";
import type { Table, TableOptions } from "./model";
import type { Snapshot } from "./snapshot";

/** A stored table as plain data, from which a work unit opens the same one. */
export interface TableAddress extends TableOptions {
  snapshot: SnapshotAddress;
  /** Its hash. */
  operator: string;
  table: string;
}

export function tableAddress(
  snapshot: Snapshot,
  operator: string,
  table: string,
  { skipDamaged }: TableOptions = {},
): TableAddress {
  return { snapshot: unitAddress(snapshot), operator: snapshot.operator(operator).state.hash, table, skipDamaged };
}

export async function openTable({ snapshot, operator, table, skipDamaged }: TableAddress): Promise<Table> {
  return (await openAddress(snapshot)).table(operator, table, { skipDamaged });
}
