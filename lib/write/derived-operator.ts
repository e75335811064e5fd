import type { KeyedSource } from "../backends/keyed";
import { encodeOperatorState, type OperatorStateContent, type OperatorStateSource } from "../backends/operator-state";
import { emptySubtask } from "../metadata/metadata";
import type { OperatorState, SubtaskState } from "../metadata/model";
import { Operator, type FileCheck, type Opened } from "../tables/operator";
import { isDamage } from "./damage-remedy";

/** Every release from 1.7 on restores it, and it lacks only compression. */
const PLAIN_OPERATOR_STATE_VERSION = 5;

/** What is not named stays as it is. */
export interface Replacement {
  /** All the keyed state, by subtask. */
  keyed?: Map<number, KeyedSource>;
  /** All the operator state of these subtasks. */
  operatorStates?: ReadonlyMap<number, OperatorStateContent[]>;
  /** The coordinator's bytes, or null for none. */
  coordinator?: Uint8Array | null;
  state?: Partial<Pick<OperatorState, "hash" | "uid" | "name" | "parallelism" | "maxParallelism" | "subtasks">>;
  /** The files that the state now comes from. */
  files?: FileCheck;
  /** The subtasks that could not be opened for damage hold nothing now, of the state that is replaced. */
  dropsDamage?: boolean;
}

const REWRITES_KEYED = new WeakSet<Operator>();
const IN_MEMORY = new WeakSet<OperatorStateSource>();

/** Whether its keyed handles now tell only the size of what its keyed state was made from. */
export function hasDerivedKeyedState(operator: Operator): boolean {
  return REWRITES_KEYED.has(operator);
}

export function isInMemory(source: OperatorStateSource): boolean {
  return IN_MEMORY.has(source);
}

/** All of a subtask's operator state, with `edits` in place of what is stored. */
export async function contentsOf(
  source: OperatorStateSource | undefined,
  edits: ReadonlyMap<string, OperatorStateContent> = new Map(),
): Promise<OperatorStateContent[]> {
  const contents = new Map<string, OperatorStateContent>();
  for (const state of source?.states ?? []) {
    const { name } = state;
    contents.set(name, edits.get(name) ?? { state, elements: (await source?.elements(name)) ?? [] });
  }
  return [...new Map([...contents, ...edits]).values()];
}

function sourceInMemory(version: number, contents: OperatorStateContent[]): OperatorStateSource {
  const source: OperatorStateSource = {
    version,
    compressed: false,
    states: contents.map(({ state }) => state),
    elements: async (name) => contents.find(({ state }) => state.name === name)?.elements ?? [],
  };
  IN_MEMORY.add(source);
  return source;
}

function inOrder<T>(bySubtask: Iterable<[number, T]>): Map<number, T> {
  return new Map([...bySubtask].sort(([a], [b]) => a - b));
}

type Faults = Pick<Opened<unknown>, "errors" | "failed">;

function withoutDamage({ errors, failed }: Faults): Faults {
  return {
    errors: errors.filter((error) => !isDamage(error)),
    failed: failed?.filter((_, at) => !isDamage(errors[at])),
  };
}

/** An operator that reads like any other, although parts of it lie in no file. `base` is left as it is. */
export async function deriveOperator(base: Operator, replacement: Replacement): Promise<Operator> {
  const { keyed, operatorStates, coordinator, files, dropsDamage } = replacement;
  const faultsOf = (opened: Opened<unknown>): Faults => (dropsDamage ? withoutDamage(opened) : opened);
  const state = { ...base.state, ...replacement.state };
  const subtasks = new Map(state.subtasks.map((subtask) => [subtask.index, subtask]));
  const change = (index: number, fields: Partial<SubtaskState>): unknown =>
    subtasks.set(index, { ...(subtasks.get(index) ?? emptySubtask(index)), ...fields });
  const opened = { keyed: base.keyed, operatorStates: base.operatorStates, files: base.files };

  if (keyed) {
    const { sources } = await base.keyed();
    const { errors, failed } = faultsOf(await base.keyed());
    for (const index of keyed.keys()) change(index, {});
    for (const index of subtasks.keys()) if (sources.get(index)?.holdsRawTimers) change(index, { rawKeyed: null });
    opened.keyed = async () => ({ sources: keyed, errors, failed });
  }
  if (operatorStates) {
    const { sources: stored } = await base.operatorStates();
    const { errors, failed } = faultsOf(await base.operatorStates());
    const version = [...stored.values()][0]?.version ?? PLAIN_OPERATOR_STATE_VERSION;
    const sources = new Map([...stored].filter(([index]) => subtasks.has(index) && !operatorStates.has(index)));
    for (const [index, contents] of operatorStates) {
      const { bytes: data, states } = encodeOperatorState(version, contents);
      change(index, {
        managedOperator: states.length > 0 ? { states, stream: { kind: "inline", name: "", data } } : null,
      });
      if (states.length > 0) sources.set(index, sourceInMemory(version, contents));
    }
    const result = { sources: inOrder(sources), errors, failed };
    opened.operatorStates = async () => result;
  }
  if (coordinator !== undefined) {
    const name = state.coordinator?.name ?? `${state.hash}-coordinator`;
    state.coordinator = coordinator && { kind: "inline", name, data: coordinator };
  }
  if (files) opened.files = async () => files;

  state.subtasks = [...subtasks.values()];
  const derived = new Operator(state, { ...base.context, maxParallelism: state.maxParallelism }, opened);
  if (state.hash === base.state.hash) derived.knownUid = base.knownUid;
  if (keyed || hasDerivedKeyedState(base)) REWRITES_KEYED.add(derived);
  return derived;
}
