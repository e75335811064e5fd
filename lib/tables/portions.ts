// Work on a whole snapshot, damaged or not, is cut into portions: a few slices, or a few subtasks, for each unit.
import { SavescopeError } from "../bytes/errors";
import type { Operator } from "./operator";
import { groupSlices, joinSlices, type Slice } from "./slices";

export interface Portion<Item> {
  items: Item[];
  bytes: number;
}

/** Neighbours together, up to `largest` bytes unless one alone has more. */
export function intoPortions<Item extends { bytes: number }>(items: readonly Item[], largest: number): Portion<Item>[] {
  const portions: Portion<Item>[] = [];
  for (const item of items) {
    let last = portions.at(-1);
    if (!last || (item.bytes > 0 && last.bytes + item.bytes > largest)) portions.push((last = { items: [], bytes: 0 }));
    last.items.push(item);
    last.bytes += item.bytes;
  }
  return portions;
}

/** The keyed state of the subtasks that could be opened, in their order. Each has at least one slice. */
export async function keyedPortions(operator: Operator, largest: number): Promise<Portion<Slice>[]> {
  const { sources } = await operator.keyed();
  const bare = [...sources].flatMap(([subtask, { range }]) =>
    range.count > 0 ? [] : { subtask, first: range.first, count: 0, bytes: 0 },
  );
  const slices = [...joinSlices(groupSlices(operator, sources), { slots: 1, largest }), ...bare];
  return intoPortions(
    slices.sort((a, b) => a.subtask - b.subtask),
    largest,
  );
}

/** For a unit that cannot open what its planner could: a file has gone since, or this machine does not reach it. */
export async function unopened(operator: Operator, subtask: number): Promise<never> {
  const [cause] = [...(await operator.keyed()).errors, ...(await operator.operatorStates()).errors];
  const problem = `subtask ${subtask} of operator ${operator.label} could be opened when the work was planned, but not where it runs`;
  throw new SavescopeError({ problem, remedy: cause?.message });
}
