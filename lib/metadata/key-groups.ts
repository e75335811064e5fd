import { murmurFinish, murmurMix } from "../bytes/murmur";
import type { KeyGroupRange, OperatorState } from "./model";

type Parallelism = Pick<OperatorState, "parallelism" | "maxParallelism">;

/** Flink: KeyGroupRangeAssignment. The least int32 has no positive twin, and counts as 0. */
export function keyGroupOfHash(hashCode: number, maxParallelism: number): number {
  const mixed = murmurFinish(murmurMix(0, hashCode), 4);
  return (Math.abs(mixed) & 0x7fffffff) % maxParallelism;
}

export function subtaskOfGroup(keyGroup: number, { parallelism, maxParallelism }: Parallelism): number {
  return Math.floor((keyGroup * parallelism) / maxParallelism);
}

export function rangeOfSubtask(index: number, { parallelism, maxParallelism }: Parallelism): KeyGroupRange {
  const firstOf = (subtask: number): number => Math.ceil((subtask * maxParallelism) / parallelism);
  return { first: firstOf(index), count: firstOf(index + 1) - firstOf(index) };
}

export function groupsIn({ first, count }: KeyGroupRange): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}
