import type { KeyedState } from "../backends/keyed-header";
import { listElement, listElementEnds, unwrapMapValue } from "../backends/state-value";
import { copyBytes } from "../bytes/bytes";
import { usesSiblings } from "../codecs/edit";
import { errand, runErrand } from "../tables/errands";
import { reopenedKeyed, type KeyedOperator } from "../tables/keyed-operator";
import type { PlanContext } from "./operation";
import type { OperatorPlan } from "./operator-plan";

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

/** By state name. It spares the next plan of a draft the reading. */
const SAMPLES = new WeakMap<KeyedOperator, Map<string, Uint8Array[]>>();

export const SAMPLE_VALUES = errand("write.sample-values", async (operator, state: string) =>
  sampleValues(await reopenedKeyed(operator), state),
);

/**
 * Values of other keys. They give Java classes to a new value, and a codec that the user supplied must fit them. A plan
 * keeps the first that it takes of a state, so they depend on its changes alone, and not on a thread or another plan.
 */
export async function witnessesOf(plan: OperatorPlan, state: KeyedState, signal?: AbortSignal): Promise<Uint8Array[]> {
  if (!usesSiblings(state.value.type)) return [];
  const witnesses = plan.witnesses.get(state) ?? (await sampleOfSource(plan, state.name, signal));
  plan.witnesses.set(state, witnesses);
  return witnesses;
}

/** The same as steps of a plan, from any keyed state of the operator. */
export async function settledWitnesses(
  { witnesses: taken }: OperatorPlan,
  keyed: KeyedOperator,
  state: KeyedState,
  context: PlanContext,
): Promise<Uint8Array[]> {
  if (!usesSiblings(state.value.type)) return [];
  const witnesses =
    (await context.settle(async () => taken.get(state))) ??
    (await context.examine(() => sampleValues(keyed, state.name)));
  taken.set(state, witnesses);
  return witnesses;
}

async function sampleOfSource(plan: OperatorPlan, name: string, signal?: AbortSignal): Promise<Uint8Array[]> {
  const keyed = await plan.keyed();
  const samples = SAMPLES.get(keyed) ?? new Map<string, Uint8Array[]>();
  const sample = samples.get(name) ?? (await runErrand(SAMPLE_VALUES, plan.source, name, { signal }));
  SAMPLES.set(keyed, samples.set(name, sample));
  return sample;
}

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
