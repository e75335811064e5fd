import type { KeyedSource } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import type { Codec } from "../codecs/codec";
import { groupsIn } from "../metadata/key-groups";
import { VanishedError } from "../storage/errors";
import type { Operator } from "./operator";

export type KeyedTableKind = "keyed" | "windows" | "timers";

export function tableKindOf(state: KeyedState): KeyedTableKind {
  if (state.kind === "timers") return "timers";
  return state.namespace.type.kind === "void" ? "keyed" : "windows";
}

/** An operator's keyed state over all of its subtasks. There is at least one source. */
export class KeyedOperator {
  /** Each state once, as the first subtask that has it describes it. Subtasks may differ, so read by their own. */
  readonly states: KeyedState[];
  readonly keyCodec: Codec;
  /** The groups that some subtask holds, in order. */
  readonly keyGroups: number[];
  private readonly sourceByGroup = new Map<number, KeyedSource>();

  constructor(
    readonly sources: ReadonlyMap<number, KeyedSource>,
    readonly maxParallelism: number,
  ) {
    const states = new Map<string, KeyedState>();
    for (const source of sources.values()) {
      for (const state of source.header.states) if (!states.has(state.name)) states.set(state.name, state);
      for (const keyGroup of groupsIn(source.range)) this.sourceByGroup.set(keyGroup, source);
    }
    this.states = [...states.values()];
    this.keyCodec = [...sources.values()][0].header.key.codec;
    this.keyGroups = [...this.sourceByGroup.keys()].sort((a, b) => a - b);
  }

  sourceOf(keyGroup: number): KeyedSource | undefined {
    return this.sourceByGroup.get(keyGroup);
  }
}

const BY_SOURCES = new WeakMap<object, KeyedOperator>();

/** The same object for the same sources, so that what is learnt of their keys is learnt once. */
export function keyedOperatorOf(
  sources: ReadonlyMap<number, KeyedSource>,
  maxParallelism: number,
): KeyedOperator | undefined {
  if (sources.size === 0) return undefined;
  const keyed = BY_SOURCES.get(sources) ?? new KeyedOperator(sources, maxParallelism);
  BY_SOURCES.set(sources, keyed);
  return keyed;
}

/** For an errand: the keyed state that whoever asked has found. */
export async function reopenedKeyed(operator: Operator): Promise<KeyedOperator> {
  const keyed = keyedOperatorOf((await operator.keyed()).sources, operator.state.maxParallelism);
  if (!keyed) throw new VanishedError(`The keyed state of ${operator.label}`);
  return keyed;
}
