import { setImmediate } from "node:timers/promises";
import { SavescopeError } from "../bytes/errors";
import { findOperator } from "../tables/find-operator";
import { isAboutContent } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { checkChangeSet } from "./change-set";
import { changedRows } from "./changed-rows";
import { KeyChanger, type KeyedChange } from "./keyed-changes";
import {
  ChangeError,
  type Change,
  type ChangePreview,
  type ChangeSet,
  type Effect,
  type Plan,
  type PlanOptions,
} from "./model";
import { removeOperator, renameOperator } from "./operator-changes";
import { OperatorPlan } from "./operator-plan";
import { setEntries } from "./operator-state-changes";
import { outlookOf } from "./outlook";

const CHANGES_BETWEEN_PAUSES = 100;

/** Checks every change against the snapshot, and says what writing them would do. Nothing is written. */
export async function planChanges(snapshot: Snapshot, changeSet: ChangeSet, options: PlanOptions = {}): Promise<Plan> {
  return (await planOperators(snapshot, changeSet, options)).plan;
}

/** The plan, and the operators that a write keeps. */
export async function planOperators(
  snapshot: Snapshot,
  changeSet: ChangeSet,
  { keepFormat, signal }: PlanOptions,
): Promise<{ plan: Plan; kept: OperatorPlan[] }> {
  const { source, changes } = checkChangeSet(changeSet);
  if (source) expectSameSource(source, snapshot);
  const plans = snapshot.operators.map((operator) => new OperatorPlan(operator));
  const remaining = (): OperatorPlan[] => plans.filter(({ removed }) => !removed);

  async function apply(plan: OperatorPlan, change: Change, index: number): Promise<Effect> {
    if (change.op === "renameOperator") return renameOperator(plan, change, plans);
    if (change.op === "removeOperator") return removeOperator(plan, snapshot);
    if (change.op === "setEntries") return setEntries(plan, change);
    const later = (): KeyedChange[] =>
      changes
        .slice(index)
        .filter((next) => "key" in next)
        .filter(({ operator }) => operator === change.operator);
    const edit = await plan.editKey(change.key, () => later().map(({ key }) => key), signal);
    return new KeyChanger(plan, await plan.keyed(), edit).apply(change, later);
  }

  const previews: ChangePreview[] = [];
  for (const [index, change] of changes.entries()) {
    // Without a pause, neither Ctrl-C nor another request would get its turn.
    if (index % CHANGES_BETWEEN_PAUSES === CHANGES_BETWEEN_PAUSES - 1) await setImmediate();
    signal?.throwIfAborted();
    try {
      const plan = findOperator(remaining(), (candidate) => candidate, change.operator);
      previews.push({ operator: plan.source.state.hash, ...(await apply(plan, change, index)) });
    } catch (error) {
      throw isAboutContent(error) ? new ChangeError(index, change, error) : error;
    }
  }

  const plan: Plan = {
    previews,
    operators: plans
      .filter(({ removed, hash, uid, source: { state } }) => removed || hash !== state.hash || uid !== state.uid)
      .map(({ removed, hash, uid, source: { state } }) => ({ hash: state.hash, removed, newHash: hash, newUid: uid })),
    ...(await outlookOf(remaining(), snapshot.metadata, keepFormat)),
    async changedRows(operator, table, itemLimit) {
      const operatorPlan = plans[snapshot.operators.indexOf(snapshot.operator(operator))];
      return changedRows(operatorPlan, await snapshot.table(operator, table), itemLimit);
    },
  };
  return { plan, kept: remaining() };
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
