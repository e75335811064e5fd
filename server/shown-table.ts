import { z } from "zod";
import { BoundedCache } from "../lib/backends/cache";
import type { Table } from "../lib/tables/model";
import type { Snapshot } from "../lib/tables/snapshot";
import { OutdatedError } from "./problem";
import { tableFields, type SnapshotContext } from "./routes/route";

const BASES_KEPT = 8;

/** `base` is the stamp that the draft's plan gives a table which it changes as a whole. Without it, the source's. */
export const shownTableInput = z.object({ ...tableFields, base: z.string().optional() });

export type ShownTableInput = z.output<typeof shownTableInput>;

/** Each plan makes its tables anew, and what has been counted or loaded belongs to the object. */
const BASES = new WeakMap<Snapshot, BoundedCache<Table>>();

/** The table that the draft's edits of single rows are laid over. Damage costs only its own rows, and is in its warnings. */
export async function shownTable(
  { operator, table, base }: ShownTableInput,
  { snapshot, draft }: SnapshotContext,
): Promise<Table> {
  if (base === undefined) return snapshot.table(operator, table, { skipDamaged: true });
  const plan = await draft.plan(snapshot, await draft.changeSet(snapshot));
  const { hash } = snapshot.operator(operator).state;
  if (!plan.reshaped.some((known) => known.operator === hash && known.table === table && known.stamp === base))
    throw new OutdatedError({ problem: "the draft has changed this table since it was shown", remedy: "Reload it." });
  const bases = BASES.get(snapshot) ?? new BoundedCache(BASES_KEPT);
  BASES.set(snapshot, bases);
  const name = `${base} ${hash} ${table}`;
  return bases.get(name) ?? bases.set(name, await plan.baseTable(operator, table), 1);
}
