import { keyedStreams } from "./keyed-handle";
import type { OperatorState, StreamHandle, SubtaskState } from "./model";
import { streamSize } from "./stream-handle";

export type StateRole = "keyed" | "raw-keyed" | "operator" | "raw-operator" | "in-flight";

export interface SubtaskStream {
  role: StateRole;
  stream: StreamHandle;
}

/** Every stream that a subtask names. */
export function subtaskStreams(subtask: SubtaskState): SubtaskStream[] {
  const streams: [StateRole, StreamHandle[]][] = [
    ["keyed", keyedStreams(subtask.managedKeyed)],
    ["raw-keyed", keyedStreams(subtask.rawKeyed)],
    ["operator", subtask.managedOperator ? [subtask.managedOperator.stream] : []],
    ["raw-operator", subtask.rawOperator ? [subtask.rawOperator.stream] : []],
    ["in-flight", subtask.channels?.streams ?? []],
  ];
  return streams.flatMap(([role, handles]) => handles.map((stream) => ({ role, stream })));
}

export function stateSize(subtask: SubtaskState, only?: StateRole): number {
  // The channels of a subtask share one stream, so their own sizes count instead.
  const inFlight = !only || only === "in-flight" ? (subtask.channels?.size ?? 0) : 0;
  return subtaskStreams(subtask)
    .filter(({ role }) => role !== "in-flight" && (!only || role === only))
    .reduce((sum, { stream }) => sum + streamSize(stream), inFlight);
}

export function operatorSize({ coordinator, subtasks }: OperatorState): number {
  return subtasks.reduce((sum, subtask) => sum + stateSize(subtask), coordinator?.data.length ?? 0);
}

/** The same for two handles only if they name the same bytes of a file. Undefined if they lie in no file. */
export function fileIdentity(stream: StreamHandle): string | undefined {
  if (stream.kind === "key-groups") return fileIdentity(stream.stream);
  if (stream.kind === "inline" || stream.kind === "empty") return undefined;
  return stream.kind === "segment" ? `${stream.path}@${stream.start}+${stream.size}` : stream.path;
}

/** The bytes that lie outside `_metadata`. A file that subtasks share counts once. */
export function filesSize(operators: readonly OperatorState[]): number {
  const streams = operators.flatMap(({ subtasks }) => subtasks.flatMap(subtaskStreams));
  const sizes = new Map(streams.map(({ stream }) => [fileIdentity(stream), streamSize(stream)]));
  sizes.delete(undefined);
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}
