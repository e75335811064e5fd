// Runs errands on an operator that a plan derives, on a worker thread that replays the plan to get at it.
import type { Courier, Errand } from "../../tables/errands";
import type { Operator } from "../../tables/operator";
import type { Task } from "../../work/model";
import { THIS_THREAD } from "../../work/runners";
import { ERRANDS_ON_PLANS } from "../errands";
import type { OperatorPlan } from "../operator-plan";
import type { PlanningSteps } from "./planning-steps";
import { withPlan, type PlanInput } from "./replay";

interface ErrandInput extends PlanInput {
  /** The index of its plan. */
  operator: number;
  /** Whether the plan's edits of single keys show in it. */
  isEdited: boolean;
  /** One of ERRANDS_ON_PLANS. */
  errand: string;
  input: unknown;
}

export const PLANNED_ERRAND: Task<ErrandInput, unknown> = {
  name: "write.errand",
  async run({ operator, isEdited, errand: name, input, ...replayed }, unit) {
    const errand = ERRANDS_ON_PLANS.find((known) => known.name === name);
    if (!errand) throw new Error(`${name} cannot run on the operator of a plan.`);
    const { value } = await withPlan(replayed, unit, async ({ plans }) =>
      errand.work(isEdited ? await plans[operator].current() : plans[operator].source, input as never, unit.signal),
    );
    return value;
  },
};

export function plannedCourier(
  steps: PlanningSteps,
  plan: OperatorPlan,
  operator: Operator,
  changeCount: number,
): Courier {
  const isEdited = operator !== plan.source;
  return async <Input, Result>(errand: Errand<Input, Result>, given: Input, signal?: AbortSignal) => {
    const runner = steps.localRunner(0);
    if (runner === THIS_THREAD) return errand.work(operator, given, signal);
    const place = { plan: steps.refFor(runner, changeCount), operator: steps.planner.plans.indexOf(plan), isEdited };
    const units = [{ input: { ...place, errand: errand.name, input: given }, weight: 1 }];
    const [result] = await runner.run({ task: PLANNED_ERRAND, units }, steps.withScattered({ signal }));
    return result as Result;
  };
}
