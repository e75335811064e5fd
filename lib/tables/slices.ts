import type { KeyedSource } from "../backends/keyed";
import { groupsIn } from "../metadata/key-groups";
import type { KeyGroupRange } from "../metadata/model";
import { stateSize } from "../metadata/streams";
import { readableSources, type Operator } from "./operator";

/** Neighbouring key groups of one subtask: what one work unit reads. */
export interface Slice extends KeyGroupRange {
  subtask: number;
  /** As stored, or an estimate. */
  bytes: number;
}

export interface Slicing {
  /** How many units run at once. */
  slots: number;
  /** A slice has no more bytes than this, unless it is one key group. */
  largest?: number;
}

/** With several units for each slot, the last ones leave the other slots idle only briefly. */
const SLICES_PER_SLOT = 8;

/** The readable keyed state of an operator, in the order of its key groups. */
export async function slicesOf(operator: Operator, slicing: Slicing): Promise<Slice[]> {
  const groups = groupSlices(operator, readableSources(await operator.keyed()));
  return joinSlices(
    groups.sort((a, b) => a.first - b.first),
    slicing,
  );
}

/** A slice for each key group of these sources, by subtask. */
export function groupSlices(operator: Operator, sources: ReadonlyMap<number, KeyedSource>): Slice[] {
  const subtasks = new Map(operator.state.subtasks.map((subtask) => [subtask.index, subtask]));
  return [...sources].flatMap(([subtask, source]) => {
    const stored = subtasks.get(subtask);
    const average = (stored ? stateSize(stored, "keyed") + stateSize(stored, "raw-keyed") : 0) / source.range.count;
    return groupsIn(source.range).map((first) => ({
      subtask,
      first,
      count: 1,
      bytes: sizeOf(source, first) ?? average,
    }));
  });
}

/** The size of a unit, where so many bytes are shared among so many slots. */
export function unitSize(total: number, slots: number): number {
  return slots > 1 ? total / (slots * SLICES_PER_SLOT) : Infinity;
}

/** Joins neighbours into slices of about equal size. */
export function joinSlices(groups: readonly Slice[], { slots, largest = Infinity }: Slicing): Slice[] {
  const total = groups.reduce((sum, { bytes }) => sum + bytes, 0);
  const limit = Math.min(largest, unitSize(total, slots));
  const slices: Slice[] = [];
  for (const group of groups) {
    const last = slices.at(-1);
    const follows = last?.subtask === group.subtask && last.first + last.count === group.first;
    if (follows && (last.bytes + group.bytes <= limit || group.bytes === 0)) {
      last.count += group.count;
      last.bytes += group.bytes;
    } else {
      slices.push({ ...group });
    }
  }
  return slices;
}

function sizeOf({ canonical }: KeyedSource, keyGroup: number): number | undefined {
  if (!canonical) return undefined;
  const { start = 0, end = 0 } = canonical.extent(keyGroup) ?? {};
  return end - start;
}
