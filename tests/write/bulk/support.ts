import { join } from "node:path";
import { openSnapshot, planChanges, type Change, type Plan, type Snapshot, type Table } from "@/lib/index";
import { toHex } from "@/lib/bytes/bytes";
import { collect, FIXTURES } from "../../support/snapshots";

export const VISITS = join(FIXTURES, "snapshots/2.2-heap-file-merged/job/chk-7");
export const SESSIONS = join(FIXTURES, "sql/2.2-rocksdb-operators/savepoint");
export const KRYO = join(FIXTURES, "kryo/2.2/savepoint");
export const VALUES = join(FIXTURES, "types/values-2.2-rocksdb/savepoint");

export async function planned(source: string | Snapshot, ...changes: Change[]) {
  return planChanges(typeof source === "string" ? await openSnapshot(source) : source, { version: 1, changes });
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests reach into rows whose shapes they know
export async function rowsOf(table: Promise<Table>): Promise<any[]> {
  return collect((await table).rows());
}

/** Every keyed entry of the result, as text: its state, key group, key and value. */
export async function entriesOf(plan: Plan, uid: string) {
  const { sources } = await plan.result.filter((operator) => operator.uid === uid)[0].operator.keyed();
  const lines: string[] = [];
  for (const source of sources.values()) {
    const { range, header } = source;
    for (let keyGroup = range.first; keyGroup < range.first + range.count; keyGroup++) {
      for (const { stateId, key, value } of (await collect(source.entries(keyGroup))).flat())
        lines.push(`${header.states[stateId].name} ${keyGroup} ${toHex(key)} ${toHex(value)}`);
    }
  }
  return lines.sort();
}
