import type { OperatorStateContent } from "../../backends/operator-state";
import { listsNoTimerService } from "../../backends/raw-timers/reader";
import { NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { emptySubtask } from "../../metadata/metadata";
import type { SubtaskState } from "../../metadata/model";
import { stateSize } from "../../metadata/streams";
import { readableSources, type Operator } from "../../tables/operator";
import { contentsOf } from "../derived-operator";
import type { PlanContext } from "../operation";
import { unlikeSubtasks } from "./pooled-keyed";
import { describeAlike } from "./same-layout";

/** By subtask. */
export type Lists = Map<number, OperatorStateContent[]>;

export async function listsOf(operator: Operator): Promise<Lists> {
  const lists: Lists = new Map();
  for (const [index, source] of readableSources(await operator.operatorStates())) {
    lists.set(index, await contentsOf(source));
  }
  return lists;
}

/** The operator state over another number of subtasks, with every element once and in its order. */
export async function dealLists(operator: Operator, parallelism: number): Promise<Lists> {
  const dealt = Array.from({ length: parallelism }, () => new Map<string, OperatorStateContent>());
  const lists = await listsOf(operator);
  for (const [index, contents] of lists) {
    const states = dealt[Math.floor((index * parallelism) / Math.max(parallelism, operator.state.parallelism))];
    for (const { state, elements } of contents) {
      const held = states.get(state.name);
      if (held && state.mode === "broadcast") continue;
      if (held && !describeAlike(held.state.meta, state.meta)) throw unlikeSubtasks(`the state "${state.name}"`);
      states.set(state.name, held ? { ...held, elements: held.elements.concat(elements) } : { state, elements });
    }
  }
  // At the same parallelism Flink hands each subtask its own state, so each needs a copy of a broadcast state.
  for (const content of [...lists.values()].flat().filter(({ state }) => state.mode === "broadcast")) {
    for (const states of dealt) if (!states.has(content.state.name)) states.set(content.state.name, content);
  }
  return new Map(dealt.map((states, index) => [index, [...states.values()]]));
}

export function hasFinishedSubtasks({ state }: Operator): boolean {
  return state.subtasks.some(({ finished }) => finished);
}

/**
 * Lets finished subtasks take state. Flink runs them again anyway unless their whole operator has finished, but it
 * wants the marks of neighbouring operators to agree, so they go from all.
 */
export async function reopenSubtasks(context: PlanContext): Promise<void> {
  for (const plan of context.operators().filter(({ source }) => hasFinishedSubtasks(source))) {
    const { parallelism, subtasks } = plan.source.state;
    await plan.replace({ state: { subtasks: runningSubtasks(parallelism, subtasks) } });
  }
}

/** That many subtasks, none of them finished. `kept` go on with their state. */
export function runningSubtasks(parallelism: number, kept: readonly SubtaskState[] = []): SubtaskState[] {
  const byIndex = new Map(kept.map((subtask) => [subtask.index, subtask]));
  return Array.from({ length: parallelism }, (_, index) => ({
    ...(byIndex.get(index) ?? emptySubtask(index)),
    finished: false,
  }));
}

/** No write keeps in-flight data, but it must still count as a loss when the subtasks that held it are gone. */
export function withInFlightData([first, ...rest]: SubtaskState[], gone: readonly SubtaskState[]): SubtaskState[] {
  if (!gone.some(({ channels }) => channels)) return [first, ...rest];
  const size = [first, ...gone].reduce((sum, subtask) => sum + stateSize(subtask, "in-flight"), 0);
  return [{ ...first, channels: { encoded: NO_BYTES, size, streams: [] } }, ...rest];
}

/** Raw state is in a layout that only the operator's own code knows. Timers are the exception. */
export async function hasRawState(operator: Operator, role: "raw-keyed" | "raw-operator"): Promise<boolean> {
  const holders = operator.state.subtasks.filter((subtask) => stateSize(subtask, role) > 0);
  if (role === "raw-operator") return holders.length > 0;
  const { sources } = await operator.keyed();
  for (const { index, rawKeyed: handle } of holders) {
    if (sources.get(index)?.holdsRawTimers) continue;
    if (handle?.kind !== "key-groups" || !(await listsNoTimerService(handle, operator.context))) return true;
  }
  return false;
}

export async function expectNoRawState(operator: Operator, role: "raw-keyed" | "raw-operator"): Promise<void> {
  if (!(await hasRawState(operator, role))) return;
  const [missing] = (await operator.files()).missing;
  throw new SavescopeError({
    problem: `the operator ${operator.label} has ${role.replace("-", " ")} state, which only its own code can take apart`,
    remedy: missing
      ? `Or it is unreadable because ${missing.path} is missing: save this as a savepoint first.`
      : undefined,
  });
}
