// The heap format and compressed operator state are converted by reading every value, so a dry run looks for one that
// cannot be read.
import type { KeyedSource } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import type { OperatorStateSource } from "../backends/operator-state";
import { withoutDamagedTimers } from "../backends/timer-damage";
import type { Codec } from "../codecs/codec";
import { groupsIn } from "../metadata/key-groups";
import { VanishedError } from "../storage/errors";
import { errand, runErrand } from "../tables/errands";
import { hasOneForm } from "../tables/find-keys";
import { isAboutContent, ownerOf, type Operator, type Owner } from "../tables/operator";
import { withWayOut } from "./damage-remedy";

const FAULTS = new WeakMap<KeyedSource, string[]>();

export const READING_FAULTS = errand("write.reading-faults", async (operator, subtask: number, signal) => {
  const source = withoutDamagedTimers(await operator.keyed()).get(subtask);
  if (!source) throw new VanishedError(`The keyed state of subtask ${subtask} of ${operator.label}`);
  try {
    for (const keyGroup of groupsIn(source.range)) {
      for await (const batch of source.entries(keyGroup)) void batch;
      signal?.throwIfAborted();
    }
    return [];
  } catch (error) {
    if (isAboutContent(error)) return [withWayOut(error).message];
    throw error;
  }
});

async function faultsOf(source: KeyedSource, { operator, subtask }: Owner, signal?: AbortSignal): Promise<string[]> {
  const faults = FAULTS.get(source) ?? (await runErrand(READING_FAULTS, operator, subtask, { signal }));
  FAULTS.set(source, faults);
  return faults;
}

function mayHideEntries({ layout, header }: KeyedSource): boolean {
  const codecsOf = ({ kind, namespace, entryKey, value }: KeyedState): Codec[] =>
    kind === "timers" ? [namespace] : [namespace, value, entryKey ?? value];
  return layout === "heap" && ![header.key.codec, ...header.states.flatMap(codecsOf)].every(hasOneForm);
}

export async function undecodableRefusals(operator: Operator, signal?: AbortSignal): Promise<string[]> {
  for (const [subtask, source] of (await operator.keyed()).sources) {
    // What is learnt of a stored source serves every plan. A derived one may still get by without the bad state.
    for (const origin of (source.origins ?? [source]).filter(mayHideEntries)) {
      const owner = ownerOf(origin);
      if (owner && (await faultsOf(origin, owner, signal)).length === 0) continue;
      const faults = await faultsOf(source, { operator, subtask }, signal);
      if (faults.length > 0) return faults;
    }
  }
  return [];
}

function doubtfulStates({ compressed, states }: OperatorStateSource): string[] {
  return compressed ? states.filter(({ value }) => !hasOneForm(value)).map(({ name }) => name) : [];
}

export const FIND_ELEMENTS = errand("write.find-elements", async (operator, _: undefined, signal) => {
  for (const source of (await operator.operatorStates()).sources.values()) {
    signal?.throwIfAborted();
    for (const name of doubtfulStates(source)) await source.elements(name);
  }
});

export async function expectElementsFound(operator: Operator, signal?: AbortSignal): Promise<void> {
  const { sources } = await operator.operatorStates();
  if ([...sources.values()].some((source) => doubtfulStates(source).length > 0))
    await runErrand(FIND_ELEMENTS, operator, undefined, { signal });
}
