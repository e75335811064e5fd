import { operatorSize } from "../../metadata/streams";
import { isAboutContent } from "../../tables/operator";
import type { Snapshot } from "../../tables/snapshot";
import type { Change, Plan } from "../../write/model";
import { planChanges } from "../../write/plan";
import type { Case } from "./case";
import type { Fix, Remedy } from "./model";
import { changesFor, withRoomMade } from "./remap";

/** Planning these reads all of an operator's keyed state. */
const SCANNING = new Set<Change["op"]>(["setMaxParallelism", "changeType"]);
const LARGEST_SCAN = 4 * 1024 * 1024;

/** Plans the changes, less those that would keep the reader waiting. */
export async function planQuickly(
  snapshot: Snapshot,
  all: Change[],
  signal?: AbortSignal,
): Promise<{ plan: Plan; isWhole: boolean }> {
  const scanning = all.filter(({ op }) => SCANNING.has(op));
  const size = scanning.reduce((sum, { operator }) => sum + operatorSize(snapshot.operator(operator).state), 0);
  const isWhole = size <= LARGEST_SCAN;
  const changes = isWhole ? all : all.filter(({ op }) => !SCANNING.has(op));
  return { plan: await planChanges(snapshot, { version: 1, changes }, { signal }), isWhole };
}

/** Plans the remedy, so that no fix is offered as sound that a write would refuse. */
export async function tryRemedy(remedy: Remedy, id: string, { snapshot, signal }: Case): Promise<Fix> {
  const targets = remedy.targets && withRoomMade(snapshot, remedy.targets);
  const fix: Fix = { id, ...remedy, targets, changes: [], isChecked: true, warnings: [], writeLosses: [] };
  try {
    fix.changes = changesFor(snapshot, remedy.edits ?? [], targets ?? []);
    const { plan, isWhole } = await planQuickly(snapshot, fix.changes, signal);
    const warnings = [...new Set(plan.previews.flatMap((preview) => preview.warnings))];
    return { ...fix, isChecked: isWhole, warnings, writeLosses: plan.losses, refusal: plan.refusals[0] };
  } catch (error) {
    if (!isAboutContent(error)) throw error;
    return { ...fix, refusal: error.message };
  }
}
