import type { Unit } from "../model";
import type { Route } from "./model";

/** Past this there are more lanes than slots: Flink gives the next one to whichever slot is free, and a retry repeats less. */
const BYTES_PER_LANE = 2 * 1024 ** 3;
/** Flink's limit of parallelism is 32,768, but a shuffle costs by the product of two stages' lanes. */
const MOST_ROUNDS = 8;

/** Shares units out so that the lanes weigh about the same: the heaviest first, each to the lightest lane. */
export function shareOut(units: readonly Unit<unknown>[], slots: number, mayQueue: boolean): number[][] {
  const total = units.reduce((sum, { weight }) => sum + weight, 0);
  const rounds = mayQueue ? Math.min(MOST_ROUNDS, Math.ceil(total / slots / BYTES_PER_LANE)) : 1;
  const count = Math.max(1, Math.min(units.length, slots * Math.max(1, rounds)));
  const lanes = Array.from({ length: count }, () => ({ weight: 0, units: [] as number[] }));
  for (const unit of [...units.keys()].sort((a, b) => units[b].weight - units[a].weight)) {
    const lightest = lanes.reduce((best, lane) => (lane.weight < best.weight ? lane : best));
    lightest.weight += Math.max(1, units[unit].weight);
    lightest.units.push(unit);
  }
  return lanes.map((lane) => lane.units.sort((a, b) => a - b));
}

export function routesTo(receivers: readonly Unit<unknown>[], lanes: readonly number[][]): Route[] {
  return lanes
    .flatMap((units, lane) =>
      units.flatMap((unit) => (receivers[unit].partitions ?? []).map(({ first, last }) => ({ first, last, lane }))),
    )
    .sort((a, b) => a.first - b.first);
}
