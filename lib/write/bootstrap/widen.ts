import { renumberedEntries } from "../../backends/combine";
import type { KeyedSource } from "../../backends/keyed";
import { rangeOfSubtask } from "../../metadata/key-groups";
import { keyedOperatorOf } from "../../tables/keyed-operator";
import { readableSources } from "../../tables/operator";
import { contentsOf } from "../derived-operator";
import type { OperatorPlan } from "../operator-plan";

export function isNewOperator({ id, original }: OperatorPlan): boolean {
  return (
    id !== original.state.hash &&
    original.state.subtasks.every((subtask) => !subtask.managedKeyed && !subtask.managedOperator)
  );
}

/** Gives a new operator at least this many subtasks, so that imported rows keep theirs. */
export async function widen(plan: OperatorPlan, parallelism: number): Promise<void> {
  const operator = await plan.current();
  const { maxParallelism } = operator.state;
  if (parallelism <= operator.state.parallelism) return;
  const subtasks = Array.from({ length: parallelism }, (_, index) => index);
  const lists = readableSources(await operator.operatorStates());
  const blank = (await contentsOf(lists.get(0))).map(({ state, elements }) => ({
    state,
    elements: state.key ? elements : [],
  }));
  const stored = keyedOperatorOf(readableSources(await operator.keyed()), maxParallelism);
  const keyed =
    stored &&
    subtasks.map((index): [number, KeyedSource] => {
      const [{ header }] = stored.sources.values();
      return [
        index,
        {
          layout: "canonical",
          range: rangeOfSubtask(index, { parallelism, maxParallelism }),
          header: { ...header, states: stored.states },
          async *entries(keyGroup, filter = {}) {
            const source = stored.sourceOf(keyGroup);
            const ids = source?.header.states.map(({ name }) =>
              stored.states.findIndex((state) => state.name === name),
            );
            if (source && ids) yield* renumberedEntries(source, ids, keyGroup, filter);
          },
        },
      ];
    });
  await plan.replace({
    state: { parallelism },
    keyed: keyed && new Map(keyed),
    operatorStates: new Map(subtasks.slice(operator.state.parallelism).map((index) => [index, blank])),
  });
}
