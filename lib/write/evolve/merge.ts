import { z } from "zod";
import { enrolState, renumberedBatches, renumberedEntries } from "../../backends/combine";
import { EntryBatch, packedEntries } from "../../backends/entry-batch";
import type { EntryFilter, KeyedSource, RawEntry } from "../../backends/keyed";
import { equalBytes } from "../../bytes/bytes";
import { listNames, SavescopeError } from "../../bytes/errors";
import { sortEntries, type RowEntry } from "../../tables/sort";
import { describeType } from "../../values/type";
import { deriveSource, type Batches } from "../derived-keyed";
import type { Effect, StatePart } from "../model";
import { operatorField, type PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { keyedSourcesOf } from "../reshape";
import { partOf, partsOf } from "./parts";
import { cautionsOf, keyedOf, poolKeyed, type PooledKeyed } from "./pooled-keyed";
import { regroup } from "./regroup";
import { describeAlike, haveSameLayout } from "./same-layout";
import {
  dealLists,
  expectNoRawState,
  hasFinishedSubtasks,
  listsOf,
  reopenSubtasks,
  runningSubtasks,
  withInFlightData,
} from "./subtasks";

export const MERGE_OPERATOR = z.strictObject({
  op: z.literal("mergeOperator"),
  operator: operatorField,
  into: operatorField,
});

export async function mergeOperator(change: z.output<typeof MERGE_OPERATOR>, context: PlanContext): Promise<Effect> {
  const [from, into] = [context.operator(change.operator), context.operator(change.into)];
  if (from === into) throw new SavescopeError({ problem: "an operator cannot be merged into itself" });
  const [moved, target] = [await from.current(), await into.current()];
  for (const plan of [from, into]) plan.runningSubtasks();
  for (const role of ["raw-keyed", "raw-operator"] as const) await expectNoRawState(moved, role);
  const [movedParts, ownParts] = [await partsOf(moved), await partsOf(target)];
  const warnings = sharedTimerWarnings(movedParts, ownParts, into.label);

  if (hasFinishedSubtasks(target)) await reopenSubtasks(context);
  const { parallelism, subtasks } = target.state;
  const [ownFiles, movedFiles] = [await target.files(), await moved.files()];
  await into.replace({
    state: { subtasks: withInFlightData(runningSubtasks(parallelism, subtasks), moved.state.subtasks) },
    coordinator: moved.state.coordinator?.data,
    files: {
      missing: [...ownFiles.missing, ...movedFiles.missing],
      damaged: [...ownFiles.damaged, ...movedFiles.damaged],
    },
  });
  await mergeKeyed(from, into, context, warnings);
  if (movedParts.some(({ scope }) => scope === "operator")) {
    const [own, dealt] = [await listsOf(target), await dealLists(moved, parallelism)];
    const lists = [...dealt].map(([index, contents]) => [index, (own.get(index) ?? []).concat(contents)] as const);
    await into.replace({ operatorStates: new Map(lists) });
  }
  from.removed = true;

  const names = movedParts.map(({ name }) => name);
  return {
    subject: `all its states, into ${into.label}`,
    before: { [from.label]: names },
    after: { [into.label]: names },
    warnings,
  };
}

/** Throws for any other name that both have. Nearly every keyed operator has the same timer service. */
function sharedTimerWarnings(moved: StatePart[], own: StatePart[], into: string): string[] {
  const shared = moved.filter(({ name }) => own.some((part) => part.name === name));
  const isTimers = ({ name }: StatePart): boolean =>
    [...moved, ...own].every((part) => part.name !== name || part.scope === "timers");
  const conflicts = shared.filter((part) => !isTimers(part)).map(({ name }) => name);
  if (conflicts.length > 0) {
    const problem = `both operators have ${conflicts.length === 1 ? "a state" : "states"} named ${listNames(conflicts, 50)}`;
    throw new SavescopeError({ problem, remedy: "Rename or remove one of each pair first." });
  }
  return shared.map(({ name }) => `Both have the timer service "${name}", so the timers of both will fire in ${into}.`);
}

async function mergeKeyed(
  from: OperatorPlan,
  into: OperatorPlan,
  context: PlanContext,
  warnings: string[],
): Promise<void> {
  const keyed = await keyedOf(await from.current());
  if (!keyed) return;
  const [{ header }] = keyed.sources.values();
  const sources = await keyedSourcesOf(into, header.key);
  const [{ header: own }] = sources.values();
  if (!haveSameLayout(header.key, own.key)) {
    const [movedType, ownType] = [header, own].map(({ key }) => describeType(key.codec.type));
    const difference = movedType === ownType ? `two different types of ${ownType}` : `${movedType} and ${ownType}`;
    const remedy = "Only operators with the same key type can be merged.";
    throw new SavescopeError({ problem: `the key types differ: they are ${difference}`, remedy });
  }
  const { maxParallelism } = into.source.state;
  const isRegrouped = maxParallelism !== keyed.maxParallelism;
  if (isRegrouped) warnings.push(`The keys move from max parallelism ${keyed.maxParallelism} to ${maxParallelism}.`);
  const pooled = isRegrouped ? await regroup({ from, keyed, into, maxParallelism }, context) : poolKeyed(keyed);
  await into.replace({ keyed: new Map([...sources].map(([index, source]) => [index, joined(source, pooled)])) });
}

function joined(own: KeyedSource, moved: PooledKeyed): KeyedSource {
  const states = [...own.header.states];
  const ids = moved.header.states.map((state) => {
    const id = enrolState(states, state);
    if (describeAlike(states[id].meta, state.meta, haveSameLayout)) return id;
    const problem = `both operators have the timer service "${partOf(state).name}", with different types of window`;
    throw new SavescopeError({ problem, remedy: "Rename or remove one of the two first." });
  });
  const isShared = (id: number): boolean => id < own.header.states.length && ids.includes(id);
  return deriveSource(
    { ...own, ...cautionsOf([{ ...own, origins: own.origins ?? [own] }, moved.cautions]) },
    {
      header: { ...own.header, states },
      async *packed(keyGroup, { stateIds = new Set(states.keys()), keyPrefix }) {
        const [apart, shared] = [false, true].map((wanted) => [...stateIds].filter((id) => isShared(id) === wanted));
        const ownIds = apart.filter((id) => id < own.header.states.length);
        const filterOf = (wanted: number[]): EntryFilter => ({ stateIds: new Set(wanted), keyPrefix });
        yield* packedEntries(own, keyGroup, filterOf(ownIds));
        yield* renumberedBatches(moved, ids, keyGroup, filterOf(apart));
        if (shared.length === 0) return;
        yield* distinctTimers(
          own.entries(keyGroup, filterOf(shared)),
          renumberedEntries(moved, ids, keyGroup, filterOf(shared)),
        );
      },
    },
  );
}

/** A timer that both have set is one timer. */
async function* distinctTimers(...sources: Batches[]): AsyncGenerator<EntryBatch> {
  async function* all(): AsyncGenerator<RowEntry[]> {
    for (const batches of sources)
      for await (const batch of batches)
        yield batch.map(({ stateId, key, value }) => ({ column: stateId, rowEnd: key.length, key, value }));
  }
  let last: RawEntry | undefined;
  for await (const sorted of sortEntries(all())) {
    const timers: RawEntry[] = [];
    for (const { column, key, value } of sorted)
      if (last?.stateId !== column || !equalBytes(last.key, key)) timers.push((last = { stateId: column, key, value }));
    yield EntryBatch.of(timers);
  }
}
