import { haveSameSerializers } from "../../backends/combine";
import type { KeyedState } from "../../backends/keyed-header";
import { listNames, SavescopeError } from "../../bytes/errors";
import type { SqlDatabase } from "../../sql/database";
import type { RowSource } from "../../sql/import/model";
import { withRows } from "../../sql/import/open";
import { keyedOperatorOf, type KeyedOperator } from "../../tables/keyed-operator";
import type { Snapshot } from "../../tables/snapshot";
import { formatJson, previewJson } from "../../values/json";
import type { Value, ValueObject } from "../../values/value";
import { mapBatches } from "../derived-keyed";
import type { EntryStore } from "../entry-store";
import type { Effect } from "../model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { addEntries, keyedSourcesOf, transformKeyed } from "../reshape";
import { witnessesOf } from "../siblings";
import type { ImportChange, WindowsChange } from "./schemas";

// What all imports share.

const SAMPLE_ROWS = 10;
const LONGEST_SAMPLE = 2000;

/** Counts the rows of an import, and keeps the first for its preview. */
export class RowTally {
  count = 0;
  readonly sample: { after: Value }[] = [];

  add(row: () => ValueObject): void {
    if (this.count++ >= SAMPLE_ROWS) return;
    const cells = Object.entries(row()).map(([name, cell]) => [
      name,
      formatJson(cell).length > LONGEST_SAMPLE ? previewJson(cell, 200) : cell,
    ]);
    this.sample.push({ after: Object.fromEntries(cells) as ValueObject });
  }
}

export interface Reading {
  source: RowSource;
  snapshot: Snapshot;
  signal?: AbortSignal;
  database(): Promise<SqlDatabase>;
  tally: RowTally;
  /** Makes a listener for the progress of a stage that takes this part of the work. */
  stage(from: number, to: number): (fraction: number) => void;
}

/** Reads the change's file with `work`, unless an earlier plan has done so and the file is unchanged. */
export async function readSource<T>(
  change: ImportChange | WindowsChange,
  context: PlanContext,
  expected: string[],
  work: (reading: Reading) => Promise<T>,
): Promise<{ result: T; rows: NonNullable<Effect["rows"]>; warnings: string[] }> {
  const location = context.locate(change.file);
  const info = await context.storage.stat(location);
  if (info?.kind === "folder") {
    const remedy = "Name one file. For several, give an import change for each.";
    throw new SavescopeError({ file: location, problem: "this is a folder, not a file", remedy });
  }
  const prepared = change.query ? 0.4 : 0;
  const stage = (from: number, to: number) => (fraction: number) =>
    context.progress(prepared + (1 - prepared) * (from + (to - from) * fraction));
  return context.remember(async () => {
    const request = {
      file: await context.storage.open(location),
      options: change,
      expected: [...expected, ...Object.values(change.columns ?? {}).filter((name) => name !== null)],
      signal: context.signal,
      onProgress: (fraction: number) => context.progress(prepared * fraction),
    };
    return withRows(request, async (source, database) => {
      const tally = new RowTally();
      const result = await work({ source, snapshot: context.snapshot, signal: context.signal, database, tally, stage });
      const { count, sample } = tally;
      return {
        result,
        rows: { count, sample },
        warnings: [...(count > 0 ? [] : ["This brings no rows."]), ...source.notes],
      };
    });
  }, `${info?.size} ${info?.modified}`);
}

/** A column that fills nothing is passed over, unless something that it may have been meant for stays unfilled. */
export function judgeLeftOver(source: RowSource, leftOver: string[], unfilled: string[], isMapped: boolean): void {
  if (leftOver.length === 0) return;
  const subject =
    leftOver.length > 1 ? `columns ${listNames(leftOver)} match` : `column ${listNames(leftOver)} matches`;
  if (isMapped || unfilled.length === 0)
    return void source.notes.add(`The ${subject} nothing here, and will be left out.`);
  const example = `"columns": {${JSON.stringify(unfilled[0])}: ${JSON.stringify(leftOver[0])}}`;
  throw new SavescopeError({
    file: source.name,
    problem: `the ${subject} no state, while nothing fills ${listNames(unfilled)}`,
    remedy: `Say what goes where, as in ${example}, or give "columns": {} to leave the rest out.`,
  });
}

export async function currentKeyed(plan: OperatorPlan): Promise<KeyedOperator> {
  return keyedOperatorOf(await keyedSourcesOf(plan), plan.source.state.maxParallelism) as KeyedOperator;
}

/** Stored values to learn Java classes from. The source's serve even where an earlier change has deleted them. */
export async function examplesFor(plan: OperatorPlan, keyed: KeyedOperator, state: KeyedState): Promise<Uint8Array[]> {
  const original = keyedOperatorOf((await plan.original.keyed()).sources, plan.original.state.maxParallelism);
  const stored = original?.states.find((one) => one.name === state.name && haveSameSerializers(one, state));
  const examples = original && stored ? await witnessesOf(original, stored) : [];
  return examples.length > 0 ? examples : witnessesOf(keyed, state);
}

export interface KeyedImport {
  store: EntryStore;
  /** What the store's IDs stand for. */
  states: KeyedState[];
}

/** Lays imported entries over the keyed state, after emptying the states that are named. */
export async function layOver(plan: OperatorPlan, { store, states }: KeyedImport, emptied: string[]): Promise<void> {
  if (emptied.length > 0) {
    await transformKeyed(plan, (source) => {
      const isKept = source.header.states.map(({ name }) => !emptied.includes(name));
      return {
        entries: (keyGroup, { keyPrefix }) =>
          mapBatches(source.entries(keyGroup, { keyPrefix }), (batch) =>
            batch.filter(({ stateId }) => isKept[stateId]),
          ),
      };
    });
  }
  await addEntries(plan, store, states);
}

export function replacedWarning(names: string[]): string[] {
  return names.length > 0 ? [`All that was in ${listNames(names)} is replaced.`] : [];
}
