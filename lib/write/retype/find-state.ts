import type { KeyedState } from "../../backends/keyed-header";
import type { OperatorStateInfo } from "../../backends/operator-state";
import { listNames, SavescopeError } from "../../bytes/errors";
import { readableSources, type Operator } from "../../tables/operator";

export type AnyState = KeyedState | OperatorStateInfo;

export type Scope = "keyed" | "operator";

export function scopeOf(state: AnyState): Scope {
  return "mode" in state ? "operator" : "keyed";
}

/** Each keyed and operator state once, as the first subtask that has it describes it. Timers are left out. */
export async function statesOf(operator: Operator): Promise<AnyState[]> {
  const keyed = [...readableSources(await operator.keyed()).values()].flatMap(({ header }) => header.states);
  const lists = [...readableSources(await operator.operatorStates()).values()].flatMap(({ states }) => states);
  const states = new Map<string, AnyState>();
  for (const state of [...keyed.filter(({ kind }) => kind !== "timers"), ...lists]) {
    const id = `${scopeOf(state)} ${state.name}`;
    if (!states.has(id)) states.set(id, state);
  }
  return [...states.values()];
}

export async function findState(operator: Operator, name: string, scope?: Scope): Promise<AnyState> {
  const states = await statesOf(operator);
  const found = states.filter((state) => state.name === name && (!scope || scope === scopeOf(state)));
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    const problem = `the operator ${operator.label} has both a keyed state and an operator state "${name}"`;
    throw new SavescopeError({ problem, remedy: 'Say which with "scope": "keyed" or "operator".' });
  }
  const remedy = `Its states are ${listNames(states.map((state) => state.name))}.`;
  throw new SavescopeError({ problem: `the operator ${operator.label} has no state "${name}"`, remedy });
}
