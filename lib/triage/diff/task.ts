import { serialize } from "node:v8";
import { openAddress, type SnapshotAddress } from "../../tables/address";
import type { OperatorOutline } from "../../tables/model";
import { unopened } from "../../tables/portions";
import { Gaps, type Gap } from "../reading";
import { meteredTask, type Metered } from "../units";
import { FirstRows } from "./first-rows";
import type { Comparison, Differences, Found, OperatorSide } from "./found";
import { diffKeyed, type KeyedShare } from "./keyed-diff";
import type { DiffLine } from "./model";
import { diffUnkeyed } from "./unkeyed-diff";
import { diffUntabled } from "./untabled-diff";

const FIELDS_PER_PIECE = 2000;

export interface SideAddress {
  address: SnapshotAddress;
  operator: number;
  outline: OperatorOutline;
  /** The subtasks whose keyed state the planner could open. */
  opened: number[];
}

export interface DiffInput extends Metered {
  before?: SideAddress;
  after?: SideAddress;
  /** Without it, the unit compares all but the keyed state. */
  keyed?: KeyedShare;
  /** Without it, the unit keeps no rows and emits them all, as serialized arrays of DiffLine. */
  limit?: number;
}

export interface DiffPart extends Differences {
  isKeyed: boolean;
  gaps: Gap[];
}

export const diffTask = meteredTask("triage.diff", async (input: DiffInput, meter, context): Promise<DiffPart> => {
  const { keyed, limit } = input;
  const [before, after] = [await openSide(input.before), await openSide(input.after)];
  const comparison: Comparison = {
    before,
    after,
    result: { schema: [], states: [], tables: [] },
    meter,
    gaps: new Gaps(),
  };
  const { uid, hash } = ((after ?? before) as OperatorSide).outline;
  const kept = new FirstRows(limit ?? 0);
  for await (const rows of keyed ? diffKeyed(comparison, keyed) : diffUnkeyed(comparison)) {
    for (const found of rows) {
      kept.add(found);
      if (found.status) found.table[found.status]++;
    }
    if (limit === undefined) for (const lines of linesOf(rows, uid ?? hash)) await context.emit(serialize(lines));
  }
  if (!keyed) await diffUntabled(comparison);
  return { ...comparison.result, isKeyed: keyed !== undefined, gaps: comparison.gaps.found };
});

async function openSide(side: SideAddress | undefined): Promise<OperatorSide | undefined> {
  if (!side) return undefined;
  const snapshot = await openAddress(side.address);
  const operator = snapshot.operators[side.operator];
  const { sources } = await operator.keyed();
  for (const subtask of side.opened) if (!sources.has(subtask)) await unopened(operator, subtask);
  return { snapshot, operator, outline: side.outline };
}

function* linesOf(rows: readonly Found[], operator: string): Generator<DiffLine[]> {
  let [lines, size] = [[] as DiffLine[], 0];
  for (const row of rows) {
    const stand = row.status ? { status: row.status } : { continues: true as const };
    const fields = [...row.fields()];
    lines.push({ operator, table: row.table.name, ...stand, ...row.place(), fields });
    size += 1 + fields.length;
    if (size < FIELDS_PER_PIECE) continue;
    yield lines;
    [lines, size] = [[], 0];
  }
  if (lines.length > 0) yield lines;
}
