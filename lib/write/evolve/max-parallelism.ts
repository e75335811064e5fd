import { z } from "zod";
import { SavescopeError } from "../../bytes/errors";
import { LARGEST_MAX_PARALLELISM } from "../../metadata/stream-handle";
import { isAboutContent } from "../../tables/operator";
import { EVERY_OPERATOR, operatorField, type LateEffect, type PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { dealKeyed, keyedOf } from "./pooled-keyed";
import { regroup, type Move, type Regrouped } from "./regroup";
import {
  dealLists,
  expectNoRawState,
  hasFinishedSubtasks,
  reopenSubtasks,
  runningSubtasks,
  withInFlightData,
} from "./subtasks";

const IN_OPERATOR = "in the operator";
const RANGE = `expected a whole number from 1 to ${LARGEST_MAX_PARALLELISM}`;

export const SET_MAX_PARALLELISM = z.strictObject({
  op: z.literal("setMaxParallelism"),
  operator: operatorField,
  value: z.int(RANGE).min(1, RANGE).max(LARGEST_MAX_PARALLELISM, RANGE),
});

export async function setMaxParallelism(
  { operator, value }: z.output<typeof SET_MAX_PARALLELISM>,
  context: PlanContext,
): Promise<LateEffect> {
  const isForAll = operator === EVERY_OPERATOR;
  const plans = isForAll ? context.operators() : [context.operator(operator)];
  const changed = plans.filter(({ source }) => source.state.maxParallelism !== value);
  const before = changed.map(({ source }) => source.state.maxParallelism);
  const warnings = changed.length === 0 ? [`The max parallelism already is ${value}.`] : [];
  const labels = changed.map(({ label }) => label);
  const moves: (Regrouped | undefined)[] = [];
  for (const [index, plan] of changed.entries()) {
    const { parallelism } = plan.source.state;
    if (parallelism > value)
      warnings.push(`The operator ${plan.label} ran with parallelism ${parallelism}. Run it with ${value} at most.`);
    const blame = (error: unknown): unknown =>
      isForAll && isAboutContent(error) && !error.problem.startsWith(IN_OPERATOR)
        ? new SavescopeError({ ...error, problem: `${IN_OPERATOR} ${labels[index]}, ${error.problem}` })
        : error;
    moves.push(
      await changeOperator(plan, { maxParallelism: value, blame }, context).catch((error: unknown) => {
        throw blame(error);
      }),
    );
  }
  if (changed.length > 0)
    context.note(`Where the job sets a max parallelism for the changed operators, it must now be ${value}.`);

  return () => {
    const count = moves.reduce((sum, move) => sum + (move?.count() ?? 0), 0);
    const moved =
      count > 0
        ? `${count.toLocaleString("en")} keyed ${count === 1 ? "entry" : "entries"} regrouped`
        : "no keys to move";
    if (!isForAll) return { subject: moved, before: before[0] ?? value, after: value, warnings };
    const byLabel = (values: number[]): Record<string, number> =>
      Object.fromEntries(labels.map((label, index) => [label, values[index]]));
    const after = byLabel(before.map(() => value));
    return { subject: `every operator, with ${moved}`, before: byLabel(before), after, warnings };
  };
}

/** Gives its keyed state, if it has any. */
async function changeOperator(
  plan: OperatorPlan,
  { maxParallelism, blame }: Pick<Move, "maxParallelism" | "blame">,
  context: PlanContext,
): Promise<Regrouped | undefined> {
  const operator = await plan.current();
  const { subtasks: stored, finished } = operator.state;
  const shape = { maxParallelism, parallelism: Math.min(operator.state.parallelism, maxParallelism) };
  const isNarrower = shape.parallelism < operator.state.parallelism && !finished;
  const keyed = await keyedOf(operator);
  await expectNoRawState(operator, "raw-keyed");
  if (isNarrower) await expectNoRawState(operator, "raw-operator");

  const regrouped = keyed && (await regroup({ from: plan, keyed, into: plan, maxParallelism, blame }, context));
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
  return regrouped;
}
