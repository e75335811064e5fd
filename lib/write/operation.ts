import type { z } from "zod";
import type { Snapshot } from "../tables/snapshot";
import type { ChangePreview } from "./model";
import type { OperatorPlan } from "./operator-plan";

/** What a change is made against: the source, as the changes before it leave it. */
export interface PlanContext {
  snapshot: Snapshot;
  /** Removed operators too. */
  plans: OperatorPlan[];
  /** `given` is a UID or a hash. */
  operator(given: string): OperatorPlan;
  signal?: AbortSignal;
}

/** One `op` of a change set: its fields, and what it does to the plan. */
export interface Operation<Schema extends z.ZodObject = z.ZodObject> {
  schema: Schema;
  apply(change: z.output<Schema>, context: PlanContext): Promise<ChangePreview>;
}

export function operation<Schema extends z.ZodObject>(
  schema: Schema,
  apply: Operation<Schema>["apply"],
): Operation<Schema> {
  return { schema, apply };
}
