import type { LeftBehind } from "../model";
import type { OperatorPlan } from "../operator-plan";

/**
 * Flink takes one max parallelism per chain, and a snapshot does not record chains. So every operator that still has
 * a value which another has left may be in that one's chain.
 */
export function leftBehindOf(plans: readonly OperatorPlan[]): LeftBehind[] {
  const moves = new Map<number, number>();
  for (const { original, source } of plans) {
    const [from, to] = [original.state.maxParallelism, source.state.maxParallelism];
    if (from !== to) moves.set(from, to);
  }
  return [...moves].flatMap(([from, to]) => {
    const left = plans.filter(({ original, source }) =>
      [original, source].every(({ state }) => state.maxParallelism === from),
    );
    return left.length > 0 ? [{ from, to, operators: left.map(({ id, label }) => ({ id, label })) }] : [];
  });
}

export function describeLeftBehind({ from, to, operators }: LeftBehind): string {
  const names = operators.map(({ label }) => label).join(", ");
  return (
    `Still on the old max parallelism, ${from}: ${names}. Flink takes one value per chain, and fails to restore if one of ` +
    `these is chained to an operator that now has ${to}, even one with no state. Change them too, or all at once with "operator": "*".`
  );
}
