import { groupsIn, rangeOfSubtask, subtaskOfGroup } from "../../metadata/key-groups";
import type { PlanContext } from "../operation";
import { OperatorPlan } from "../operator-plan";
import { keyedSourcesOf, transformKeyed } from "../reshape";
import { SubtaskImport, type GroupOutcome, type ImportedCells } from "./group-import";
import type { ReceivedCells } from "./pending-cells";

const NOTHING: GroupOutcome = { merged: 0, notes: [] };

/** Makes a check that refuses cells for a subtask that had finished. Later changes do not show in it. */
export async function runningGroupsCheck(plan: OperatorPlan): Promise<(cells: Pick<ReceivedCells, "has">) => void> {
  const asItIs = new OperatorPlan(await plan.current());
  const { state } = asItIs.source;
  return (cells) => {
    for (let subtask = 0; subtask < state.parallelism; subtask++)
      if (groupsIn(rangeOfSubtask(subtask, state)).some((keyGroup) => cells.has(keyGroup)))
        asItIs.expectRunning(subtask);
  };
}

/** Lays imported cells over the keyed state, each key group when it is read. Gives that work's notes, for a LateEffect. */
export async function layOver(
  plan: OperatorPlan,
  context: PlanContext,
  imported: ImportedCells,
): Promise<() => string[]> {
  const sources = await keyedSourcesOf(plan);
  const subtasks = new Map([...sources].map(([index, source]) => [index, new SubtaskImport(imported, source, index)]));
  const { state: shape } = plan.source;

  const tally = await context.tally<GroupOutcome>({
    plan,
    async survey(keyGroup, signal) {
      const subtask = subtasks.get(subtaskOfGroup(keyGroup, shape));
      if (!subtask || !imported.cells.has(keyGroup)) return NOTHING;
      const batches = subtask.entries(keyGroup, new Set());
      try {
        for (let next = await batches.next(); ; next = await batches.next()) {
          if (next.done) return next.value;
          signal.throwIfAborted();
        }
      } finally {
        await batches.return(NOTHING);
      }
    },
    merge: (a, b) => ({ merged: a.merged + b.merged, notes: [...new Set([...a.notes, ...b.notes])] }),
  });

  await transformKeyed(plan, ({ header }, index) => {
    const subtask = subtasks.get(index) as SubtaskImport;
    return {
      header: { ...header, states: subtask.states },
      touches: (keyGroup) => imported.touchesAll || imported.cells.has(keyGroup),
      async *packed(keyGroup, filter) {
        try {
          tally.record(keyGroup, yield* subtask.entries(keyGroup, filter.stateIds));
        } catch (error) {
          throw tally.blame(error);
        }
      },
    };
  });
  return () => {
    const { merged, notes } = tally.total() ?? NOTHING;
    return [
      ...notes,
      ...(merged > 0 ? [`Duplicates were merged in ${merged} ${merged > 1 ? "places" : "place"}.`] : []),
    ];
  };
}
