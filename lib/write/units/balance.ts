import { joinSlices } from "../../tables/slices";
import type { KeyGroupRange } from "../../metadata/model";

/** With several units for each slot, the last ones leave the other slots idle only briefly. */
const UNITS_PER_SLOT = 4;
/** Parts have to be joined again, which is worth it only if whole subtasks take this much longer than an even share. */
const IMBALANCE_ALLOWED = 1.15;

function sum(weights: readonly number[]): number {
  return weights.reduce((total, weight) => total + weight, 0);
}

/** The weight of a part, if work of these weights must be cut to keep all slots busy. */
export function partWeight(weights: readonly number[], slots: number): number {
  const loads = new Array<number>(slots).fill(0);
  for (const weight of weights.toSorted((a, b) => b - a)) loads[loads.indexOf(Math.min(...loads))] += weight;
  const share = sum(weights) / slots;
  return Math.max(...loads) > IMBALANCE_ALLOWED * share ? share / UNITS_PER_SLOT : Infinity;
}

/** Neighbouring key groups, of these weights, in ranges that weigh no more than `most` unless they are one group. */
export function cutGroups(
  first: number,
  weights: readonly number[],
  most: number,
): { range: KeyGroupRange; weight: number }[] {
  const groups = weights.map((bytes, index) => ({ subtask: 0, first: first + index, count: 1, bytes }));
  return joinSlices(groups, { slots: 1, largest: most }).map(({ first, count, bytes }) => ({
    range: { first, count },
    weight: bytes,
  }));
}

/** Deals jobs to units: the heavy ones first and each alone, and the light ones together. */
export function bundle<Job extends { weight: number }>(jobs: readonly Job[], slots: number): Job[][] {
  if (slots === 1) return jobs.length > 0 ? [[...jobs]] : [];
  const most = sum(jobs.map(({ weight }) => weight)) / (slots * UNITS_PER_SLOT);
  const bundles: Job[][] = [];
  let room = -1;
  for (const job of jobs.toSorted((a, b) => b.weight - a.weight)) {
    if (job.weight > room) {
      bundles.push([]);
      room = most;
    }
    bundles[bundles.length - 1].push(job);
    room -= job.weight;
  }
  return bundles;
}
