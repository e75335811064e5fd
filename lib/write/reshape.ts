import type { KeyedSource } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import type { OperatorStateInfo } from "../backends/operator-state";
import type { StoredSerializer } from "../backends/state-meta";
import { joinBroadcast } from "../backends/broadcast";
import { SavescopeError } from "../bytes/errors";
import { rangeOfSubtask } from "../metadata/key-groups";
import { keyedOperatorOf, type KeyedOperator } from "../tables/keyed-operator";
import { readableSources } from "../tables/operator";
import { deriveSource, emptySource, type Derivation } from "./derived-keyed";
import type { OperatorPlan } from "./operator-plan";

// The common ways to change an operator as a whole. None of them reads an entry.

/**
 * The keyed state as the changes so far leave it, with a source for every running subtask. `key` serves an operator
 * that has none yet.
 */
export async function keyedSourcesOf(plan: OperatorPlan, key?: StoredSerializer): Promise<Map<number, KeyedSource>> {
  const operator = await plan.current();
  const opened = await operator.keyed();
  const sources = readableSources(opened);
  const header = [...sources.values()][0]?.header ?? (key && { compressed: false, key, states: [] });
  if (!header) throw opened.errors[0] ?? new SavescopeError({ problem: "this operator has no keyed state" });
  return new Map(
    plan.runningSubtasks().map((index) => {
      const range = rangeOfSubtask(index, operator.state);
      const source = sources.get(index) ?? emptySource(range, header);
      if (source.range.first === range.first && source.range.count === range.count) return [index, source];
      const problem = `subtask ${index} does not hold the key groups that are its own`;
      throw new SavescopeError({ problem, remedy: "Run verify on this snapshot." });
    }),
  );
}

export async function plannedKeyed(plan: OperatorPlan): Promise<KeyedOperator> {
  return keyedOperatorOf(await keyedSourcesOf(plan), plan.source.state.maxParallelism) as KeyedOperator;
}

/** Derives each subtask's keyed state from what it is now. Subtasks may number and describe their states differently. */
export async function transformKeyed(
  plan: OperatorPlan,
  derive: (source: KeyedSource, subtask: number) => Derivation,
  key?: StoredSerializer,
): Promise<void> {
  const sources = [...(await keyedSourcesOf(plan, key))];
  const keyed = new Map(sources.map(([index, source]) => [index, deriveSource(source, derive(source, index))]));
  await plan.replace({ keyed });
}

/** Gives a key to an operator that has no keyed state. */
export function setKeyType(plan: OperatorPlan, key: StoredSerializer): Promise<void> {
  return transformKeyed(plan, () => ({}), key);
}

export async function addKeyedState(plan: OperatorPlan, state: KeyedState, key?: StoredSerializer): Promise<void> {
  await expectFreeName(plan, state.name);
  await transformKeyed(plan, ({ header }) => ({ header: { ...header, states: [...header.states, state] } }), key);
}

/** Declares a list, union or broadcast state, empty in every running subtask. */
export async function addOperatorState(plan: OperatorPlan, state: OperatorStateInfo): Promise<void> {
  await expectFreeName(plan, state.name);
  const elements = state.mode === "broadcast" ? [joinBroadcast([])] : [];
  plan.setOperatorState(new Map(plan.runningSubtasks().map((index) => [index, { state, elements }])));
}

/** The names of the keyed states, timers included, and of the operator states. */
async function stateNames(plan: OperatorPlan): Promise<{ keyed: Set<string>; lists: Set<string> }> {
  const operator = await plan.current();
  const keyed = [...readableSources(await operator.keyed()).values()].flatMap(({ header }) => header.states);
  const lists = operator.state.subtasks.flatMap(({ managedOperator }) => managedOperator?.states ?? []);
  return { keyed: new Set(keyed.map(({ name }) => name)), lists: new Set(lists.map(({ name }) => name)) };
}

async function expectFreeName(plan: OperatorPlan, name: string): Promise<void> {
  const { keyed, lists } = await stateNames(plan);
  if (!keyed.has(name) && !lists.has(name)) return;
  const problem = `the operator ${plan.label} already has a state "${name}"`;
  throw new SavescopeError({ problem, remedy: "Rename or remove one of the two first." });
}
