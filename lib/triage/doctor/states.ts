import type { KeyedHeader, KeyedState } from "../../backends/keyed-header";
import type { OperatorStateInfo } from "../../backends/operator-state";
import { shapeOf, type StateShape } from "../../backends/state-shape";
import { asBuffer } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { subtaskStreams } from "../../metadata/streams";
import type { Operator } from "../../tables/operator";
import type { Snapshot } from "../../tables/snapshot";

/** One state of one operator, as the first subtask that has it describes it. */
export interface StoredState {
  operator: Operator;
  name: string;
  kind: StateShape["kind"] | "timers";
  info: KeyedState | OperatorStateInfo;
}

export const KRYO_SNAPSHOT = "runtime.kryo.KryoSerializerSnapshot";

/** As Flink judges it. It passes over an operator that has none, whether the job has that operator or not. */
export function hasState({ state }: Operator): boolean {
  return state.coordinator !== null || state.subtasks.some((subtask) => subtaskStreams(subtask).length > 0);
}

export async function keyOf(operator: Operator): Promise<KeyedHeader["key"] | undefined> {
  return [...(await operator.keyed()).sources.values()][0]?.header.key;
}

export async function statesOf(operator: Operator): Promise<StoredState[]> {
  const keyed = [...(await operator.keyed()).sources.values()].flatMap(({ header }) => header.states);
  const lists = [...(await operator.operatorStates()).sources.values()].flatMap(({ states }) => states);
  const states = new Map<string, StoredState>();
  for (const info of [...keyed, ...lists]) {
    const kind = "mode" in info ? (info.mode === "split" ? "operator-list" : info.mode) : info.kind;
    const identity = `${kind} ${info.name}`;
    if (!states.has(identity)) states.set(identity, { operator, name: info.name, kind, info });
  }
  return [...states.values()];
}

export async function allStates({ operators }: Pick<Snapshot, "operators">): Promise<StoredState[]> {
  return (await Promise.all(operators.map(statesOf))).flat();
}

/** Undefined for timers, and for a state whose serializers have no spelling. */
export function shapeIfAny({ info }: StoredState): StateShape | undefined {
  try {
    return shapeOf(info);
  } catch (error) {
    if (error instanceof SavescopeError) return undefined;
    throw error;
  }
}

/** Whether a serializer snapshot holds this text, such as the name of a class, at any depth. */
export function mentions(snapshot: Uint8Array, text: string): boolean {
  return asBuffer(snapshot).includes(text);
}
