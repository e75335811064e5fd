import { enrolState, renumberedBatches } from "../../backends/combine";
import { packedSource } from "../../backends/entry-batch";
import type { EntryFilter, KeyedSource } from "../../backends/keyed";
import type { KeyedHeader, KeyedState } from "../../backends/keyed-header";
import { SavescopeError } from "../../bytes/errors";
import { rangeOfSubtask } from "../../metadata/key-groups";
import type { OperatorState } from "../../metadata/model";
import { keyedOperatorOf, type KeyedOperator } from "../../tables/keyed-operator";
import { readableSources, type Operator } from "../../tables/operator";
import type { Batches } from "../derived-keyed";
import { areSiblings, describeAlike, fuller } from "./same-layout";

export type Cautions = Pick<KeyedSource, "missingFiles" | "conversionRefusal" | "restoreNotes" | "origins">;

/** An operator's keyed state under one header, so that its key groups can go to any subtask. */
export interface PooledKeyed {
  header: KeyedHeader;
  cautions: Cautions;
  entries(keyGroup: number, filter?: EntryFilter): Batches;
}

export async function keyedOf(operator: Operator): Promise<KeyedOperator | undefined> {
  return keyedOperatorOf(readableSources(await operator.keyed()), operator.state.maxParallelism);
}

export function cautionsOf(sources: readonly Cautions[]): Cautions {
  return {
    origins: sources.flatMap(({ origins = [] }) => origins),
    missingFiles: sources.flatMap(({ missingFiles = [] }) => missingFiles),
    conversionRefusal: sources.find(({ conversionRefusal }) => conversionRefusal)?.conversionRefusal,
    restoreNotes: [...new Set(sources.flatMap(({ restoreNotes = [] }) => restoreNotes))],
  };
}

export function poolKeyed(keyed: KeyedOperator): PooledKeyed {
  const sources = [...keyed.sources.values()];
  const states: KeyedState[] = [];
  const ids = new Map<KeyedSource, number[]>();
  for (const source of sources) {
    if (!areSiblings(source.header.key, sources[0].header.key)) throw unlikeSubtasks("the key");
    const own = source.header.states.map((state) => {
      const id = enrolState(states, state);
      if (states[id].kind !== state.kind || !describeAlike(states[id].meta, state.meta))
        throw unlikeSubtasks(`the state "${state.name}"`);
      states[id] = fuller(states[id], state);
      return id;
    });
    ids.set(source, own);
  }
  return {
    header: { ...sources[0].header, states },
    cautions: { ...cautionsOf(sources), origins: sources.flatMap((source) => source.origins ?? [source]) },
    entries: packedSource(async function* (keyGroup, filter = {}) {
      const source = keyed.sourceOf(keyGroup);
      if (source) yield* renumberedBatches(source, ids.get(source) ?? [], keyGroup, filter);
    }),
  };
}

export function unlikeSubtasks(what: string): SavescopeError {
  return new SavescopeError({
    problem: `the subtasks store ${what} with different serializers, so its entries cannot move between them`,
    remedy: "Give it one type with changeType first, or let the job use it in every subtask and take a new savepoint.",
  });
}

/** By subtask. */
export function dealKeyed(
  { header, cautions, entries }: PooledKeyed,
  shape: Pick<OperatorState, "parallelism" | "maxParallelism">,
): Map<number, KeyedSource> {
  return new Map(
    Array.from({ length: shape.parallelism }, (_, index) => [
      index,
      { ...cautions, layout: "canonical", range: rangeOfSubtask(index, shape), header, entries },
    ]),
  );
}
