import { rangeOfSubtask } from "../metadata/key-groups";
import type { Operator } from "./operator";

/**
 * A sentence for each database whose handle names fewer key groups than its subtask has. Flink writes none such, and no
 * reader would miss the other groups, as this kind of handle has no offsets.
 */
export function shortRanges({ state, label }: Operator): string[] {
  return state.subtasks.flatMap(({ index, managedKeyed: handle }) => {
    const { count } = rangeOfSubtask(index, state);
    if (handle?.kind !== "incremental" || handle.range.count >= count) return [];
    const named = `names only ${handle.range.count} of the ${count} key groups of subtask ${index} of operator ${label}`;
    return `_metadata ${named}, so it is damaged, and the keys of the others are left out.`;
  });
}
