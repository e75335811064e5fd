import type { KeyedState } from "../../backends/keyed-header";
import type { OperatorStateInfo } from "../../backends/operator-state";
import { listNames, SavescopeError } from "../../bytes/errors";
import { readableSources, type Operator } from "../../tables/operator";

export type AnyState = KeyedState | OperatorStateInfo;

/** Each keyed and operator state once, as the first subtask that has it describes it. Timers are left out. */
export async function statesOf(operator: Operator): Promise<AnyState[]> {
  const keyed = [...readableSources(await operator.keyed()).values()].flatMap(({ header }) => header.states);
  const lists = [...readableSources(await operator.operatorStates()).values()].flatMap(({ states }) => states);
  const states = new Map<string, AnyState>();
  for (const state of [...keyed.filter(({ kind }) => kind !== "timers"), ...lists]) {
    const id = `${"mode" in state} ${state.name}`;
    if (!states.has(id)) states.set(id, state);
  }
  return [...states.values()];
}

export async function findState(operator: Operator, name: string): Promise<AnyState> {
  const states = await statesOf(operator);
  const found = states.filter((state) => state.name === name);
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const problem = `the operator ${operator.label} has both a keyed state and an operator state "${name}"`;
    throw new SavescopeError({ problem, remedy: "Rename one of the two first." });
  }
  const remedy = `Its states are ${listNames(states.map((state) => state.name))}.`;
  throw new SavescopeError({ problem: `the operator ${operator.label} has no state "${name}"`, remedy });
}
