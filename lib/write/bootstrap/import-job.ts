import { haveSameSerializers } from "../../backends/combine";
import type { KeyedState } from "../../backends/keyed-header";
import { listNames, SavescopeError } from "../../bytes/errors";
import type { SqlDatabase } from "../../sql/database";
import type { RowSource, SourceOutline } from "../../sql/import/model";
import { withRows } from "../../sql/import/open";
import type { ByteSource } from "../../storage/storage";
import { keyedOperatorOf, type KeyedOperator } from "../../tables/keyed-operator";
import type { Snapshot } from "../../tables/snapshot";
import { formatJson, previewJson } from "../../values/json";
import type { Value, ValueObject } from "../../values/value";
import type { Effect } from "../model";
import type { Oversight, PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { settledWitnesses } from "../siblings";
import type { ImportChange, WindowsChange } from "./schemas";

// What all imports share.

export const SAMPLE_ROWS = 10;
const LONGEST_SAMPLE = 2000;

/** The way out for an import that cannot run on a cluster. */
export const OWN_WRITE = "Make this import in a write of its own, on one machine.";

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

/** An import's effect, once all that it counts is known. */
export type LateImport = () => Omit<Effect, "subject">;

export interface ImportFile {
  size: number;
  /** It differs once the file has changed. */
  stamp: string;
  /** Names that a CSV header may have. */
  expected: string[];
  open(): Promise<ByteSource>;
}

export async function findImportFile(
  change: ImportChange | WindowsChange,
  { locate, storage }: PlanContext,
  expected: string[],
): Promise<ImportFile> {
  const location = locate(change.file);
  const info = await storage.stat(location);
  if (info?.kind === "folder") {
    const remedy = "Name one file. For several, give an import change for each.";
    throw new SavescopeError({ file: location, problem: "this is a folder, not a file", remedy });
  }
  const stampOf = (found: typeof info): string => `${found?.size} ${found?.modified}`;
  return {
    size: info?.size ?? 0,
    stamp: stampOf(info),
    expected: [...expected, ...Object.values(change.columns ?? {}).filter((name) => name !== null)],
    async open() {
      const bytes = await storage.open(location);
      // Units read it at different times, and must all read the same.
      if (stampOf(await storage.stat(location)) === stampOf(info)) return bytes;
      const remedy = "Try again once it no longer changes.";
      throw new SavescopeError({ file: location, problem: "this file has changed while it was read", remedy });
    },
  };
}

/** What messages need of a source, as plain data. */
export type PlainOutline = Pick<SourceOutline, "name" | "format" | "unit" | "columns" | "delimiter">;

export function plainOutline({ name, format, unit, columns, delimiter }: SourceOutline): PlainOutline {
  return { name, format, unit, columns, delimiter };
}

export interface FileRead<T> {
  result: T;
  rows: NonNullable<Effect["rows"]>;
  notes: string[];
}

/** Reads all of a file, in one go. */
export async function readWhole<T>(
  file: ImportFile,
  change: ImportChange | WindowsChange,
  { snapshot, signal, progress }: Oversight & { snapshot: Snapshot },
  work: (reading: Reading) => Promise<T>,
): Promise<FileRead<T>> {
  const prepared = change.query ? 0.4 : 0;
  const stage = (from: number, to: number) => (fraction: number) =>
    progress(prepared + (1 - prepared) * (from + (to - from) * fraction));
  const onProgress = (fraction: number): void => progress(prepared * fraction);
  const request = { file: await file.open(), options: change, expected: file.expected, signal, onProgress };
  return withRows(request, async (source, database) => {
    const tally = new RowTally();
    const result = await work({ source, snapshot, signal, database, tally, stage });
    return { result, rows: { count: tally.count, sample: tally.sample }, notes: [...source.notes] };
  });
}

export function readingWarnings(rows: number, notes: string[]): string[] {
  return [...(rows > 0 ? [] : ["This brings no rows."]), ...new Set(notes)];
}

/** A column that fills nothing is passed over, unless something that it may have been meant for stays unfilled. */
export function judgeLeftOver(source: SourceOutline, leftOver: string[], unfilled: string[], isMapped: boolean): void {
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

/** Stored values to learn Java classes from. The source's serve even where an earlier change has deleted them. */
export async function examplesFor(
  plan: OperatorPlan,
  keyed: KeyedOperator,
  state: KeyedState,
  context: PlanContext,
): Promise<Uint8Array[]> {
  const original = keyedOperatorOf((await plan.original.keyed()).sources, plan.original.state.maxParallelism);
  const stored = original?.states.find((one) => one.name === state.name && haveSameSerializers(one, state));
  const examples = original && stored ? await settledWitnesses(plan, original, stored, context) : [];
  return examples.length > 0 ? examples : settledWitnesses(plan, keyed, state, context);
}

export function replacedWarning(names: string[]): string[] {
  return names.length > 0 ? [`All that was in ${listNames(names)} is replaced.`] : [];
}
