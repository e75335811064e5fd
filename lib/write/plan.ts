import { SavescopeError } from "../bytes/errors";
import { KeyedTable } from "../tables/keyed-table";
import type { Table } from "../tables/model";
import { shortRanges } from "../tables/short-ranges";
import { findTable, type Snapshot } from "../tables/snapshot";
import type { Runner } from "../work/model";
import { checkChangeSet } from "./change-set";
import { changedRows } from "./changed-rows";
import { describeLeftBehind, leftBehindOf } from "./evolve/left-behind";
import type { Step } from "./memory";
import type { ChangePreview, ChangeSet, Effect, Plan, PlanOptions, WriteProgress } from "./model";
import type { OperatorPlan } from "./operator-plan";
import { outlookOf } from "./outlook";
import type { MadeChange } from "./planner";
import { PlanningSteps } from "./units/planning-steps";

/** While a plan is in use, its costly steps serve other plans too. */
const STEPS_OF = new WeakMap<Plan, Step | undefined>();

/** A plan whose lazy work is still to be counted. */
export interface OpenPlan {
  steps: PlanningSteps;
  /** What is known without the counts. It has no previews. */
  outline: Plan;
  /** Counts what no pass has counted, and gives the whole plan. */
  conclude(progress: (fraction: number) => void): Promise<Plan>;
}

/** Checks every change against the snapshot, and says what writing them would do. Nothing is written. */
export async function planChanges(snapshot: Snapshot, changeSet: ChangeSet, options: PlanOptions = {}): Promise<Plan> {
  let reached = 0;
  const onProgress = (progress: WriteProgress): void => {
    reached = progress.fraction;
    options.onProgress?.(progress);
  };
  const { conclude } = await openPlan(snapshot, changeSet, { ...options, onProgress }, "preview");
  return conclude((rest) => options.onProgress?.({ phase: "planning", fraction: reached + rest * (1 - reached) }));
}

export async function openPlan(
  snapshot: Snapshot,
  changeSet: ChangeSet,
  options: PlanOptions,
  /** For a write: its runner, unless that is this machine. */
  use?: Runner | "preview",
): Promise<OpenPlan> {
  const checked = checkChangeSet(changeSet);
  if (checked.source) expectSameSource(checked.source, snapshot);
  const steps = new PlanningSteps(snapshot, checked, options, use);
  const { planner } = steps;
  const made = await planner.makeAll();

  const kept = planner.operators();
  const ofSource = planner.plans.slice(0, snapshot.operators.length);
  const results = await Promise.all(kept.map((operator) => operator.current()));
  kept.forEach((plan, index) => steps.offerToErrands(plan, results[index], checked.changes.length));
  const { losses, refusals, notes } = await outlookOf(results, snapshot.metadata, options);
  losses.push(...kept.flatMap(({ original }) => shortRanges(original)));
  const [leftBehind, others] = [leftBehindOf(kept), [...planner.otherSnapshots]];
  const checkpointId = BigInt(checked.checkpointId ?? snapshot.metadata.checkpointId);
  // Version 2 has no place for what an operator of a later snapshot may bring along.
  const leastVersion = results.some(
    ({ state }) => state.coordinator || state.finished || state.subtasks.some(({ finished }) => finished),
  )
    ? 3
    : 2;
  const planOf = (given: string): OperatorPlan =>
    kept.find(({ id }) => id === given) ?? ofSource[snapshot.operators.indexOf(snapshot.operator(given))];
  const { sideInputs } = planner;
  const sentences = (): Pick<Plan, "losses" | "notes"> => ({
    losses: [...new Set([...losses, ...planner.losses])],
    notes: [
      ...new Set([
        ...leftBehind.map(describeLeftBehind),
        ...planner.notes,
        ...checkpointNotes(checkpointId, [snapshot, ...others]),
        ...notes,
      ]),
    ],
  });
  const outline: Plan = {
    previews: [],
    flink: planner.flink,
    metadataVersion: Math.max(planner.metadataVersion, leastVersion),
    checkpointId,
    leftBehind,
    operators: ofSource
      .filter(({ removed, hash, uid, original: { state } }) => removed || hash !== state.hash || uid !== state.uid)
      .map(({ id, removed, hash, uid }) => ({ hash: id, removed, newHash: hash, newUid: uid })),
    reshaped: ofSource.flatMap(({ id, reshapedTables, base }) =>
      [...reshapedTables].map((table) => ({ operator: id, table, ...base })),
    ),
    result: kept.map(({ id, hash, uid }, index) => ({ id, hash, uid, operator: results[index] })),
    refusals,
    ...sentences(),
    changedInput: () => sideInputs.changed(),
    inputStamps: () => sideInputs.stamps(),
    baseTable: async (operator, table) => baseTable(steps, planOf(operator), operator, table),
    async changedRows(operator, table, itemLimit) {
      return changedRows(planOf(operator), await outline.baseTable(operator, table), itemLimit);
    },
    table: async (operator, table) => findTable(await planOf(operator).current(), operator, table),
  };
  const previewOf = ({ operator, effect }: MadeChange, index: number): ChangePreview => {
    try {
      return { operator, ...(typeof effect === "function" ? effect() : (effect as Effect)) };
    } catch (error) {
      throw planner.blame(index, error);
    }
  };
  const conclude: OpenPlan["conclude"] = async (progress) => {
    await steps.completeTallies(progress);
    const plan = { ...outline, previews: made.map(previewOf), ...sentences() };
    STEPS_OF.set(plan, steps.lastKept);
    return plan;
  };
  return { steps, outline, conclude };
}

/** Sinks name their transactions and files by checkpoint ID, and skip what they take for committed. */
function checkpointNotes(id: bigint, sources: Snapshot[]): string[] {
  return sources
    .filter(({ isFromNothing, metadata }) => !isFromNothing && metadata.checkpointId > id)
    .map(
      ({ location, metadata }) =>
        `The checkpoint ID, ${id}, is below the ${metadata.checkpointId} of ${location}. The job will use IDs again, ` +
        'so a transactional sink may skip or repeat commits. Set "checkpointId" at least that high if it has one.',
    );
}

async function baseTable(steps: PlanningSteps, plan: OperatorPlan, given: string, name: string): Promise<Table> {
  if (!plan.reshapedTables.has(name)) return findTable(plan.original, given, name);
  const table = await findTable(plan.source, given, name);
  if (table instanceof KeyedTable && !table.options.derived)
    await (await import("./units/table-task")).readOnThreads(steps, plan, table);
  return table;
}

function expectSameSource(tied: NonNullable<ChangeSet["source"]>, { identity, location }: Snapshot): void {
  const sameId = BigInt(tied.checkpointId) === identity.checkpointId;
  if (sameId && tied.metadataSha256.toLowerCase() === identity.metadataSha256) return;
  const difference = sameId
    ? `both are checkpoint ${identity.checkpointId}, but their _metadata differs`
    : `it was made for checkpoint ${tied.checkpointId}, and this is checkpoint ${identity.checkpointId}`;
  const remedy = 'Old values could rewind the job. Use that snapshot, or check each change and then remove "source".';
  throw new SavescopeError({
    problem: `the change set is tied to another source than ${location}: ${difference}`,
    remedy,
  });
}

/** Throws unless the plan may be written. */
export function expectWritable({ refusals, losses }: Plan, acceptLoss = false): void {
  const summary = (sentences: string[]): string =>
    [...sentences.slice(0, 5), ...(sentences.length > 5 ? [`And ${sentences.length - 5} more.`] : [])].join(" ");
  if (refusals.length > 0)
    throw new SavescopeError({ problem: "no savepoint can be written", remedy: summary(refusals) });
  if (losses.length > 0 && !acceptLoss) {
    const remedy = `${summary(losses)} To write it all the same, accept the loss (--accept-loss).`;
    throw new SavescopeError({ problem: "the new savepoint would lose state", remedy });
  }
}
