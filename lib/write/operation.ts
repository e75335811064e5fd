import { z } from "zod";
import type { Storage } from "../storage/storage";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import type { Value } from "../values/value";
import type { Effect } from "./model";
import type { OperatorPlan } from "./operator-plan";
import type { FlinkRelease } from "./release";

/** As the `operator` of a change that can be made to all at once. */
export const EVERY_OPERATOR = "*";

export const operatorField = z.string().min(1);
export const valueField = z.custom<Value>((given) => given !== undefined);

export interface NewOperator {
  uid: string;
  maxParallelism: number;
  /** 1 unless given. A job may restore it at any other. */
  parallelism?: number;
}

/** What a change is made against: the source, as the changes before it leave it. */
export interface PlanContext {
  snapshot: Snapshot;
  /** The release that is to restore the result. */
  flink: FlinkRelease;
  metadataVersion: number;
  storage: Storage;
  /** Ends with the planning, so nothing that is read later may hold it. */
  signal?: AbortSignal;
  /** Those that are not removed. */
  operators(): OperatorPlan[];
  /** `given` is a UID or a hash. */
  operator(given: string): OperatorPlan;
  /** A new operator with no state. Refused if the UID is taken. */
  addOperator(operator: NewOperator): OperatorPlan;
  /** Makes this operator a new one of the savepoint. `from` is the snapshot that its files belong to, if another. */
  adopt(operator: Operator, from?: Snapshot): OperatorPlan;
  /** The location of a file that the change set names. */
  locate(file: string): string;
  /** How far this change has come, from 0 to 1. It throws once the planning is cancelled. */
  progress(fraction: number): void;
  /** A sentence on what restoring the result needs. */
  note(sentence: string): void;
  /** A sentence on what the write would lose, which the user then has to accept. */
  loss(sentence: string): void;
  /**
   * Runs costly work once for this change after these earlier ones, since a draft is planned again after every edit.
   * `work` must leave the plan alone and return what is to be done. `stamp` is whatever else its result depends on.
   */
  remember<T>(work: () => Promise<T>, stamp?: string): Promise<T>;
}

/** One `op` of a change set: its fields, and what it does to the plan. */
export interface Operation<Schema extends z.ZodObject = z.ZodObject> {
  schema: Schema;
  apply(change: z.output<Schema>, context: PlanContext): Promise<Effect>;
}

export function operation<Schema extends z.ZodObject>(
  schema: Schema,
  apply: Operation<Schema>["apply"],
): Operation<Schema> {
  return { schema, apply };
}
