import { enrolState } from "../../backends/combine";
import type { KeyedState } from "../../backends/keyed-header";
import { isObject, isOpaque, type Value } from "../../values/value";
import { EntryStore } from "../entry-store";
import { PREVIEW_ITEMS } from "../keyed-changes";
import type { Effect } from "../model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { addEntries, transformKeyed } from "../reshape";

export const SAMPLE_ROWS = 5;
const MOST_WARNINGS = 6;

/** What a bulk change does, gathered row by row. It is remembered from plan to plan, so it holds none. */
export class Outcome {
  /** Its state IDs are those of each group's own subtask, with that subtask's `newStates` appended. */
  readonly store: EntryStore;
  /** By subtask, the states that it is given values of, but has not registered. */
  readonly newStates = new Map<number, KeyedState[]>();
  readonly sample: { before?: Value; after?: Value }[] = [];
  readonly warnings = new Set<string>();
  subject = "";
  count = 0;

  constructor(maxParallelism: number) {
    this.store = new EntryStore(maxParallelism);
  }

  get wantsSample(): boolean {
    return this.sample.length < SAMPLE_ROWS;
  }

  addSample(before: Value, after?: Value): void {
    this.sample.push({ before: cutShort(before), ...(after !== undefined && { after: cutShort(after) }) });
  }

  warn(sentences: string[]): void {
    for (const sentence of sentences) if (this.warnings.size < MOST_WARNINGS) this.warnings.add(sentence);
  }
}

function cutShort(value: Value): Value {
  if (Array.isArray(value)) return value.slice(0, PREVIEW_ITEMS).map(cutShort);
  if (!isObject(value) || isOpaque(value)) return value;
  const fields = Object.entries(value).slice(0, PREVIEW_ITEMS);
  return Object.fromEntries(fields.map(([name, field]) => [name, cutShort(field)]));
}

/** Works a change out once, and lays it over the plan. Key groups that it leaves alone are still copied as bytes. */
export async function changeInBulk(
  context: PlanContext,
  plan: OperatorPlan,
  work: (outcome: Outcome) => Promise<void>,
): Promise<Effect> {
  const { store, newStates, subject, count, sample, warnings } = await context.remember(async () => {
    const outcome = new Outcome(plan.source.state.maxParallelism);
    await work(outcome);
    await outcome.store.finish();
    if (outcome.count === 0) outcome.warnings.add("Nothing matches, so this changes nothing.");
    if ((await plan.original.files()).missing.length > 0)
      outcome.warnings.add("Files of this operator are missing, so this change sees only the rows that remain.");
    return outcome;
  });
  if (newStates.size > 0) {
    await transformKeyed(plan, ({ header }, subtask) => {
      const states = [...header.states];
      for (const state of newStates.get(subtask) ?? []) enrolState(states, state);
      return { header: { ...header, states } };
    });
  }
  if (store.count > 0) await addEntries(plan, store);
  return { subject, rows: { count, sample }, warnings: [...warnings] };
}
