import type { KeyedState } from "../backends/keyed-header";
import { listElement, listElementEnds, unwrapMapValue } from "../backends/state-value";
import { copyBytes } from "../bytes/bytes";
import { usesSiblings } from "../codecs/edit";
import { errand } from "../tables/errands";
import { reopenedKeyed, type KeyedOperator } from "../tables/keyed-operator";
import type { PlanContext } from "./operation";

const SIBLINGS_CONSULTED = 50;

/** Other stored values of a state, as many as an edit needs to learn from. */
export function someSiblings<T>(stored: readonly T[]): T[] {
  return stored.slice(0, SIBLINGS_CONSULTED);
}

/** The values, list elements or map values that one entry holds. */
export function valuesIn(state: KeyedState, bytes: Uint8Array): Uint8Array[] | undefined {
  if (state.kind === "map") return [unwrapMapValue(bytes)].filter((value) => value !== null);
  if (state.kind !== "list") return [bytes];
  const ends = listElementEnds(state.value, bytes);
  return ends?.map((_, index) => listElement(bytes, ends, index));
}

const WITNESSES = new WeakMap<KeyedState, Uint8Array[]>();

/** Values of other keys. They give Java classes to a new value, and a codec that the user supplied must fit them. */
export async function witnessesOf(
  keyed: KeyedOperator,
  state: KeyedState,
  sample = (): Promise<Uint8Array[]> => sampleValues(keyed, state.name),
): Promise<Uint8Array[]> {
  if (!usesSiblings(state.value.type)) return [];
  const witnesses = WITNESSES.get(state) ?? (await sample());
  WITNESSES.set(state, witnesses);
  return witnesses;
}

export const SAMPLE_VALUES = errand("write.sample-values", async (operator, state: string) =>
  sampleValues(await reopenedKeyed(operator), state),
);

async function sampleValues(keyed: KeyedOperator, name: string): Promise<Uint8Array[]> {
  const sample: Uint8Array[] = [];
  for (const keyGroup of keyed.keyGroups) {
    const source = keyed.sourceOf(keyGroup);
    const stateId = source?.header.states.findIndex((state) => state.name === name) ?? -1;
    if (!source || stateId < 0) continue;
    for await (const batch of source.entries(keyGroup, { stateIds: new Set([stateId]) })) {
      for (const { value } of batch) {
        sample.push(...someSiblings(valuesIn(source.header.states[stateId], value) ?? [value]).map(copyBytes));
        if (sample.length >= SIBLINGS_CONSULTED) return sample;
      }
    }
  }
  return sample;
}

/** As a step of a plan. */
export async function settledWitnesses(
  keyed: KeyedOperator,
  state: KeyedState,
  context: PlanContext,
): Promise<Uint8Array[]> {
  return usesSiblings(state.value.type) ? context.examine(() => witnessesOf(keyed, state)) : [];
}
