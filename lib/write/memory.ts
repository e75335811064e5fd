import type { Snapshot } from "../tables/snapshot";

/** A preview's work must last until it is staged. More would hold temporary files that nobody needs. */
const LATEST_KEPT = 3;

/** The result of a costly step of a plan. It keeps the steps before it, so a plan need only keep its last. */
export interface Step<T = unknown> {
  result: T;
  previous?: Step;
}

interface Memory {
  steps: Map<string, WeakRef<Step>>;
  latest: Step[];
}

const MEMORIES = new WeakMap<Snapshot, Memory>();

/**
 * The step of this name, if a plan that is still in use has made it. Only finished work is shared, so that a plan that
 * is cancelled takes no other with it.
 */
export async function rememberStep<T>(
  snapshot: Snapshot,
  name: string,
  previous: Step | undefined,
  work: () => Promise<T>,
): Promise<Step<T>> {
  const memory: Memory = MEMORIES.get(snapshot) ?? { steps: new Map(), latest: [] };
  MEMORIES.set(snapshot, memory);
  const step = memory.steps.get(name)?.deref() ?? { result: await work(), previous };
  for (const [other, kept] of memory.steps) if (!kept.deref()) memory.steps.delete(other);
  memory.steps.set(name, new WeakRef(step));
  memory.latest = [step, ...memory.latest.filter((kept) => kept !== step && kept !== previous)].slice(0, LATEST_KEPT);
  return step as Step<T>;
}
