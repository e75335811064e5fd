import { BoundedCache } from "../backends/cache";
import type { Snapshot } from "../tables/snapshot";

const STEPS_KEPT = 32;

const STEPS = new WeakMap<Snapshot, BoundedCache<{ result: unknown }>>();

/**
 * The result of a costly step of a plan, for as long as its snapshot is open. Only finished work is shared, so that a
 * plan that is cancelled takes no other with it.
 */
export async function rememberStep<T>(snapshot: Snapshot, step: string, work: () => Promise<T>): Promise<T> {
  const steps = STEPS.get(snapshot) ?? new BoundedCache(STEPS_KEPT);
  STEPS.set(snapshot, steps);
  return (steps.get(step) ?? steps.set(step, { result: await work() }, 1)).result as T;
}
