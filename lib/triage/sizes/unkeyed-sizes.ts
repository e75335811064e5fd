import { splitBroadcast } from "../../backends/broadcast";
import type { OperatorStateInfo } from "../../backends/operator-state";
import { decode } from "../../codecs/whole";
import { stateSize } from "../../metadata/streams";
import type { OperatorOutline } from "../../tables/model";
import type { Operator } from "../../tables/operator";
import { describeType } from "../../values/type";
import type { Meter } from "../meter";
import { countBroadcast, kindOfMode, operatorStateType, OTHER_STATE_NAMES, tableNameOf, type Gaps } from "../reading";
import { LARGEST_SHOWN } from "./largest";
import type { LargeRow, StateSizes } from "./model";

/** The coordinator's state, and the state that has no table. `_metadata` tells their sizes. */
export function measureOtherStates(operator: Operator, outline: OperatorOutline): StateSizes[] {
  const { coordinator, subtasks, parallelism } = operator.state;
  const states: StateSizes[] = [];
  if (coordinator) {
    const table = tableNameOf(outline, "coordinator");
    states.push({ ...nothing(table, "coordinator", 0), table, entries: 1, bytes: coordinator.data.length });
  }
  for (const { kind, sizeBytes } of outline.otherState) {
    const state = { ...nothing(OTHER_STATE_NAMES[kind], kind, parallelism), bytes: sizeBytes };
    for (const subtask of subtasks) state.subtaskBytes[subtask.index] = stateSize(subtask, kind);
    states.push(state);
  }
  return states;
}

function nothing(name: string, kind: StateSizes["kind"], subtasks: number): StateSizes {
  return { name, kind, entries: 0, bytes: 0, subtaskBytes: new Array<number>(subtasks).fill(0), largestKeys: [] };
}

export async function measureOperatorStates(operator: Operator, meter: Meter, gaps: Gaps): Promise<StateSizes[]> {
  const { sources } = await operator.operatorStates();
  const states = new Map<string, StateSizes>();
  for (const subtask of operator.state.subtasks) {
    meter.begin(stateSize(subtask, "operator"));
    const source = sources.get(subtask.index);
    for (const { name, mode, offsets } of subtask.managedOperator?.states ?? []) {
      const sizes = states.get(name) ?? { ...nothing(name, kindOfMode(mode), operator.state.parallelism), table: name };
      states.set(name, sizes);
      if (mode !== "broadcast") sizes.entries += offsets.length;
      const state = source?.states.find((candidate) => candidate.name === name);
      const elements = source && state && (await gaps.attempt(source.elements(name)));
      if (!state || !elements) continue;
      const bytes = elements.reduce((sum, { length }) => sum + length, 0);
      if (mode === "broadcast" && sizes.bytes === 0 && elements.length > 0) {
        sizes.entries = countBroadcast(elements[0]);
        sizes.largestKeys = largestOfBroadcast(state, elements[0]);
      }
      sizes.typeName ??= describeType(operatorStateType(state));
      sizes.subtaskBytes[subtask.index] = bytes;
      sizes.bytes += bytes;
      await meter.read(elements.length, bytes);
    }
  }
  return [...states.values()];
}

function largestOfBroadcast({ name, key: keys, value: values }: OperatorStateInfo, copy: Uint8Array): LargeRow[] {
  if (!keys) return [];
  return splitBroadcast(copy, keys, values)
    .entries.map(({ key, value }) => ({ key, bytes: key.length + value.length }))
    .sort((a, b) => b.bytes - a.bytes)
    .slice(0, LARGEST_SHOWN)
    .map(({ key, bytes }) => ({ table: name, state: name, key: decode(keys, key), entries: 1, bytes }));
}
