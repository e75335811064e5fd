// Single pieces of work on an operator's entries, which a server must not do on its own thread.
import type { Task, UnitContext } from "../work/model";
import { THIS_THREAD } from "../work/runners";
import { openAddress, runnerFor, unitAddress, type SnapshotAddress } from "./address";
import type { Operator } from "./operator";
import { snapshotOf } from "./snapshot";

interface StoredInput<Input> {
  address: SnapshotAddress;
  /** Its index in the snapshot. */
  operator: number;
  input: Input;
}

type Work<Input, Result> = (operator: Operator, input: Input, signal?: AbortSignal) => Promise<Result>;

/** `Input` and `Result` are plain data. As a task, it runs on an operator that a snapshot stores. */
export interface Errand<Input, Result> extends Task<StoredInput<Input>, Result> {
  work: Work<Input, Result>;
}

export interface ErrandOptions {
  signal?: AbortSignal;
  /** About how many it goes through, where that may be enough for a worker thread outside a server too. */
  bytes?: number;
}

/** Runs errands on one operator that a plan derives. */
export type Courier = <Input, Result>(
  errand: Errand<Input, Result>,
  input: Input,
  signal?: AbortSignal,
) => Promise<Result>;

const COURIERS = new WeakMap<Operator, Courier>();

export function errand<Input, Result>(name: string, work: Work<Input, Result>): Errand<Input, Result> {
  const run = async ({ address, operator, input }: StoredInput<Input>, { signal }: UnitContext): Promise<Result> =>
    work((await openAddress(address)).operators[operator], input, signal);
  return { name, work, run };
}

/** The first courier of an operator stays, since it has the fewest changes to replay. */
export function offerCourier(operator: Operator, courier: Courier): void {
  if (!COURIERS.has(operator)) COURIERS.set(operator, courier);
}

/** This thread must have opened the state that the errand reads, so that a file which is missing is known to be. */
export async function runErrand<Input, Result>(
  task: Errand<Input, Result>,
  operator: Operator,
  input: Input,
  { signal, bytes = 0 }: ErrandOptions = {},
): Promise<Result> {
  const snapshot = snapshotOf(operator);
  const courier = snapshot ? undefined : COURIERS.get(operator);
  if (courier) return courier(task, input, signal);
  const runner = snapshot && runnerFor(snapshot, bytes);
  if (!snapshot || !runner || runner === THIS_THREAD) return task.work(operator, input, signal);
  const stored = { address: unitAddress(snapshot), operator: snapshot.operators.indexOf(operator), input };
  const [result] = await runner.run({ task, units: [{ input: stored, weight: 1 }] }, { signal });
  return result;
}
