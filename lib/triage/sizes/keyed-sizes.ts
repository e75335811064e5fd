import type { KeyedState } from "../../backends/keyed-header";
import { stateSize } from "../../metadata/streams";
import { keyedOperatorOf, tableKindOf } from "../../tables/keyed-operator";
import type { OperatorOutline } from "../../tables/model";
import type { Operator } from "../../tables/operator";
import { keyedTypeName, tableNameOf } from "../reading";
import { TimeCounter } from "./histogram";
import { largestOf } from "./largest";
import type { OperatorSizes, StateSizes } from "./model";
import type { KeyedPart } from "./slice-sizes";
import type { TalliedState } from "./state-tally";

export type KeyedSizes = Pick<
  OperatorSizes,
  "keys" | "states" | "keyGroupBytes" | "largestKeys" | "largestLists" | "largestMaps"
> & { subtaskKeys: number[] };

function sum(amounts: readonly number[]): number {
  return amounts.reduce((total, each) => total + each, 0);
}

/** Puts together what the units have found, which come in their order. */
export async function joinKeyed(
  operator: Operator,
  outline: OperatorOutline,
  parts: readonly KeyedPart[],
): Promise<KeyedSizes> {
  const { parallelism, maxParallelism } = operator.state;
  const { sources, errors } = await operator.keyed();
  const keyed = keyedOperatorOf(sources, maxParallelism);
  const keyGroupBytes = new Array<number>(keyed ? maxParallelism : 0).fill(0);
  const [subtaskKeys, readBytes, unreadBytes] = [0, 0, 0].map((zero) => new Array<number>(parallelism).fill(zero));
  const cutShort = new Set<number>();
  for (const { subtask, first, keys, groupBytes, isCutShort } of parts.flatMap(({ slices }) => slices)) {
    groupBytes.forEach((bytes, index) => (keyGroupBytes[first + index] += bytes));
    subtaskKeys[subtask] += keys;
    readBytes[subtask] += sum(groupBytes);
    if (isCutShort) cutShort.add(subtask);
  }
  for (const subtask of operator.state.subtasks) {
    const { index } = subtask;
    const source = sources.get(index);
    if (!source && errors.length > 0) unreadBytes[index] = stateSize(subtask, "keyed");
    if (!source) continue;
    const missingBytes = sum((source.missingFiles ?? []).map(({ size }) => size));
    unreadBytes[index] = Math.max(
      missingBytes,
      cutShort.has(index) ? stateSize(subtask, "keyed") - readBytes[index] : 0,
    );
  }
  const states = (keyed?.states ?? []).map((state, column) =>
    joinState(
      state,
      outline,
      parts.map((part) => part.states[column]),
    ),
  );
  return {
    keys: sum(subtaskKeys),
    states: [...states, ...unreadState(unreadBytes)],
    keyGroupBytes,
    subtaskKeys,
    largestKeys: largestOf(parts.map(({ largestKeys }) => largestKeys)),
    largestLists: largestOf(parts.map(({ largestLists }) => largestLists)),
    largestMaps: largestOf(parts.map(({ largestMaps }) => largestMaps)),
  };
}

function joinState(state: KeyedState, outline: OperatorOutline, parts: readonly TalliedState[]): StateSizes {
  const subtaskBytes = new Array<number>(outline.parallelism).fill(0);
  const times = new TimeCounter();
  for (const part of parts) {
    for (const [subtask, bytes] of part.subtaskBytes) subtaskBytes[subtask] += bytes;
    times.merge(part.times);
  }
  return {
    name: state.name,
    kind: state.kind,
    table: tableNameOf(outline, tableKindOf(state)),
    typeName: keyedTypeName(state),
    keys: sum(parts.map(({ keys }) => keys)),
    entries: sum(parts.map(({ entries }) => entries)),
    bytes: sum(subtaskBytes),
    subtaskBytes,
    largestKeys: largestOf(parts.map(({ largestKeys }) => largestKeys)),
    [state.kind === "timers" ? "timers" : "lastAccess"]: times.histogram(),
  };
}

function unreadState(subtaskBytes: number[]): StateSizes[] {
  const bytes = sum(subtaskBytes);
  if (bytes === 0) return [];
  return [{ name: "unread keyed state", kind: "unread", entries: 0, bytes, subtaskBytes, largestKeys: [] }];
}
