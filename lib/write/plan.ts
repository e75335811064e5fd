import { setImmediate } from "node:timers/promises";
import { SavescopeError } from "../bytes/errors";
import { isAboutContent } from "../tables/operator";
import type { Table } from "../tables/model";
import { findTable, type Snapshot } from "../tables/snapshot";
import { checkChangeSet } from "./change-set";
import { changedRows } from "./changed-rows";
import { describeLeftBehind, leftBehindOf } from "./evolve/left-behind";
import type { Step } from "./memory";
import { ChangeError, type ChangePreview, type ChangeSet, type Plan, type PlanOptions } from "./model";
import type { OperatorPlan } from "./operator-plan";
import { outlookOf } from "./outlook";
import { Planner } from "./planner";

const CHANGES_BETWEEN_PAUSES = 100;

/** While a plan is in use, its costly steps serve other plans too. */
const STEPS_OF = new WeakMap<Plan, Step | undefined>();

/** Checks every change against the snapshot, and says what writing them would do. Nothing is written. */
export async function planChanges(snapshot: Snapshot, changeSet: ChangeSet, options: PlanOptions = {}): Promise<Plan> {
  return (await planOperators(snapshot, changeSet, options)).plan;
}

/** The plan, and the operators that a write keeps. */
export async function planOperators(
  snapshot: Snapshot,
  changeSet: ChangeSet,
  options: PlanOptions,
): Promise<{ plan: Plan; kept: OperatorPlan[]; others: Snapshot[] }> {
  const checked = checkChangeSet(changeSet);
  if (checked.source) expectSameSource(checked.source, snapshot);
  const planner = new Planner(snapshot, checked, options);
  const previews: ChangePreview[] = [];
  for (const [index, change] of checked.changes.entries()) {
    // Without a pause, neither Ctrl-C nor another request would get its turn.
    if (index % CHANGES_BETWEEN_PAUSES === CHANGES_BETWEEN_PAUSES - 1) await setImmediate();
    options.signal?.throwIfAborted();
    try {
      previews.push(await planner.make(index));
    } catch (error) {
      throw isAboutContent(error) ? new ChangeError(index, change, error) : error;
    }
  }

  const kept = planner.operators();
  const ofSource = planner.plans.slice(0, snapshot.operators.length);
  const results = await Promise.all(kept.map((operator) => operator.current()));
  const { losses, refusals, notes } = await outlookOf(results, snapshot.metadata, options.keepFormat);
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
  const plan: Plan = {
    previews,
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
    losses: [...new Set([...losses, ...planner.losses])],
    refusals,
    notes: [
      ...new Set([
        ...leftBehind.map(describeLeftBehind),
        ...planner.notes,
        ...checkpointNotes(checkpointId, [snapshot, ...others]),
        ...notes,
      ]),
    ],
    changedInput: () => sideInputs.changed(),
    baseTable: async (operator, table) => baseTable(planOf(operator), operator, table),
    async changedRows(operator, table, itemLimit) {
      return changedRows(planOf(operator), await plan.baseTable(operator, table), itemLimit);
    },
    table: async (operator, table) => findTable(await planOf(operator).current(), operator, table),
  };
  STEPS_OF.set(plan, planner.lastStep);
  return { plan, kept, others };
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

function baseTable({ original, source, reshapedTables }: OperatorPlan, given: string, name: string): Promise<Table> {
  return findTable(reshapedTables.has(name) ? source : original, given, name);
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
