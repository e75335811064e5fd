import { z } from "zod";
import { SavescopeError } from "../../bytes/errors";
import { LARGEST_MAX_PARALLELISM } from "../../metadata/stream-handle";
import { isAboutContent } from "../../tables/operator";
import type { Effect } from "../model";
import { EVERY_OPERATOR, operatorField, type PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { dealKeyed, keyedOf } from "./pooled-keyed";
import { regroup } from "./regroup";
import {
  dealLists,
  expectNoRawState,
  hasFinishedSubtasks,
  reopenSubtasks,
  runningSubtasks,
  withInFlightData,
} from "./subtasks";

const RANGE = `expected a whole number from 1 to ${LARGEST_MAX_PARALLELISM}`;

export const SET_MAX_PARALLELISM = z.strictObject({
  op: z.literal("setMaxParallelism"),
  operator: operatorField,
  value: z.int(RANGE).min(1, RANGE).max(LARGEST_MAX_PARALLELISM, RANGE),
});

export async function setMaxParallelism(
  { operator, value }: z.output<typeof SET_MAX_PARALLELISM>,
  context: PlanContext,
): Promise<Effect> {
  const isForAll = operator === EVERY_OPERATOR;
  const plans = isForAll ? context.operators() : [context.operator(operator)];
  const changed = plans.filter(({ source }) => source.state.maxParallelism !== value);
  const before = changed.map(({ source }) => source.state.maxParallelism);
  const warnings = changed.length === 0 ? [`The max parallelism already is ${value}.`] : [];
  let count = 0;
  for (const [index, plan] of changed.entries()) {
    const { parallelism } = plan.source.state;
    if (parallelism > value)
      warnings.push(`The operator ${plan.label} ran with parallelism ${parallelism}. Run it with ${value} at most.`);
    const progress = (fraction: number): void => context.progress((index + fraction) / changed.length);
    count += await changeOperator(plan, value, { ...context, progress }).catch((error: unknown) => {
      if (!isForAll || !isAboutContent(error)) throw error;
      throw new SavescopeError({ ...error, problem: `in the operator ${plan.label}, ${error.problem}` });
    });
  }
  if (changed.length > 0)
    context.note(`Where the job sets a max parallelism for the changed operators, it must now be ${value}.`);

  const moved =
    count > 0
      ? `${count.toLocaleString("en")} keyed ${count === 1 ? "entry" : "entries"} regrouped`
      : "no keys to move";
  const subject = isForAll ? `every operator, with ${moved}` : moved;
  if (!isForAll) return { subject, before: before[0] ?? value, after: value, warnings };
  const byLabel = (values: number[]): Record<string, number> =>
    Object.fromEntries(changed.map(({ label }, index) => [label, values[index]]));
  return { subject, before: byLabel(before), after: byLabel(before.map(() => value)), warnings };
}

/** Gives how many keyed entries it has. */
async function changeOperator(plan: OperatorPlan, maxParallelism: number, context: PlanContext): Promise<number> {
  const operator = await plan.current();
  const { subtasks: stored, finished } = operator.state;
  const shape = { maxParallelism, parallelism: Math.min(operator.state.parallelism, maxParallelism) };
  const isNarrower = shape.parallelism < operator.state.parallelism && !finished;
  const keyed = await keyedOf(operator);
  await expectNoRawState(operator, "raw-keyed");
  if (isNarrower) await expectNoRawState(operator, "raw-operator");

  const regrouped = keyed && (await context.remember(() => regroup(keyed, maxParallelism, context)));
  if ((regrouped || isNarrower) && hasFinishedSubtasks(operator)) await reopenSubtasks(context);
  let subtasks = regrouped ? runningSubtasks(shape.parallelism, stored) : stored;
  if (isNarrower) subtasks = withInFlightData(runningSubtasks(shape.parallelism), stored);
  // Keyed files that cannot be opened are missing. Should they turn up during the write, they must not be copied.
  const hadKeyedFiles = stored.some(({ managedKeyed }) => managedKeyed);
  await plan.replace({
    state: { ...shape, subtasks: subtasks.map((subtask) => ({ ...subtask, rawKeyed: null })) },
    keyed: regrouped ? dealKeyed(regrouped, shape) : hadKeyedFiles ? new Map() : undefined,
    operatorStates: isNarrower ? await dealLists(operator, shape.parallelism) : undefined,
  });
  return regrouped?.count ?? 0;
}
