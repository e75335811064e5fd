// Reads a table that a plan has reshaped on worker threads, which replay the plan to get at it.
import { LOAD } from "../../sql/load-piece";
import type { KeyedTable, TableRunner } from "../../tables/keyed-table";
import { findTable } from "../../tables/snapshot";
import { TABLE_TASKS } from "../../tables/table-units";
import type { AnyTask, Stage, Task } from "../../work/model";
import { THIS_THREAD } from "../../work/runners";
import type { OperatorPlan } from "../operator-plan";
import type { PlanningSteps } from "./planning-steps";
import { withPlan, type PlanInput } from "./replay";

const READING_TASKS: readonly AnyTask[] = [...TABLE_TASKS, LOAD];

interface TableInput extends PlanInput {
  /** The index of its plan. */
  operator: number;
  table: string;
  /** One of READING_TASKS, and its input but for the table. */
  task: string;
  given: object;
}

export const READ_TABLE: Task<TableInput, unknown> = {
  name: "write.read-table",
  async run(input, unit) {
    const task = READING_TASKS.find(({ name }) => name === input.task);
    if (!task) throw new Error(`${input.task} cannot read the table of a plan.`);
    const { value } = await withPlan(input, unit, async ({ plans }) => {
      const { source, label } = plans[input.operator];
      return task.run({ ...input.given, table: await findTable(source, label, input.table) } as never, unit);
    });
    return value;
  },
};

/** Has the units of a table of `plan.source` run on threads, if it is large and the plan can be replayed. */
export async function readOnThreads(steps: PlanningSteps, plan: OperatorPlan, table: KeyedTable): Promise<void> {
  const groupSizes = await steps.sizesOf(plan);
  const runner = steps.localRunner([...groupSizes.values()].reduce((sum, size) => sum + size, 0));
  if (runner === THIS_THREAD) return;
  const place = { plan: steps.refFor(runner), operator: steps.planner.plans.indexOf(plan), table: table.outline.name };
  const replayed = <Input, Result>({ task, units }: Stage<Input, Result>): Stage<TableInput, Result> => ({
    task: READ_TABLE as Task<TableInput, Result>,
    units: units.map(({ input, weight }) => ({
      input: { ...place, task: task.name, given: { ...input, table: undefined } },
      weight,
    })),
  });
  const replaying: TableRunner = {
    slots: runner.slots,
    run: (stage, options = {}) => runner.run(replayed(stage), steps.withScattered(options)),
    stream: (stage, options = {}) => runner.stream(replayed(stage), steps.withScattered(options)),
  };
  table.options.derived = { runner: replaying, groupSizes };
}
