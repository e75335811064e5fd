import type { OperatorStateContent } from "../../backends/operator-state";
import { NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { emptySubtask } from "../../metadata/metadata";
import type { SubtaskState } from "../../metadata/model";
import { stateSize } from "../../metadata/streams";
import { readableSources, type Operator } from "../../tables/operator";
import { contentsOf } from "../derived-operator";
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

/**
 * That many subtasks, none of them finished: Flink runs a finished subtask of an unfinished operator again, with the
 * key groups of its place. `kept` go on as they are.
 */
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
  const { sources } = await operator.keyed();
  return operator.state.subtasks.some(
    (subtask) => stateSize(subtask, role) > 0 && !(role === "raw-keyed" && sources.get(subtask.index)?.holdsRawTimers),
  );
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
