import type { KeyedSource } from "../../backends/keyed";
import { groupsIn } from "../../metadata/key-groups";
import { stateSize } from "../../metadata/streams";
import type { Operator } from "../../tables/operator";

/** About how many bytes each key group has, in order. Derived state counts as what it was made from. */
export async function groupSizes(operator: Operator): Promise<Map<number, number>> {
  const { sources } = await operator.keyed();
  const stored = new Map(operator.state.subtasks.map((subtask) => [subtask.index, subtask]));
  const sizes = [...sources].flatMap(([index, source]) => {
    const subtask = stored.get(index);
    const average = (subtask ? stateSize(subtask, "keyed") + stateSize(subtask, "raw-keyed") : 0) / source.range.count;
    const canonical = sameGroupsAs(source)?.canonical;
    return groupsIn(source.range).map((keyGroup): [number, number] => {
      const { start = 0, end = 0 } = canonical?.extent(keyGroup) ?? {};
      return [keyGroup, canonical ? end - start : average];
    });
  });
  return new Map(sizes.sort(([a], [b]) => a - b));
}

function sameGroupsAs(source: KeyedSource): KeyedSource | undefined {
  const { origins = [source], range } = source;
  const isAlike =
    origins.length === 1 && origins[0].range.first === range.first && origins[0].range.count === range.count;
  return isAlike ? origins[0] : undefined;
}
