import { isObject, isOpaque, type Value } from "../../values/value";
import { PREVIEW_ITEMS } from "../keyed-changes";

const SAMPLE_ROWS = 5;
const MOST_DOUBTS = 6;

/** What a change does to some key groups, as plain data. */
export interface Outcome {
  /** Of the rows or entries that it concerns. */
  count: number;
  /** Whatever else the change counts, by names of its own. */
  counts: Map<string, number>;
  sample: { before?: Value; after?: Value }[];
  warnings: Set<string>;
  /** Warnings on single values, of which only the first few are kept. */
  doubts: Set<string>;
  /** The key groups in which it changes an entry. */
  changedGroups: number[];
}

export function newOutcome(): Outcome {
  return { count: 0, counts: new Map(), sample: [], warnings: new Set(), doubts: new Set(), changedGroups: [] };
}

export function mergeOutcomes(earlier: Outcome, later: Outcome): Outcome {
  const merged: Outcome = {
    count: earlier.count + later.count,
    counts: new Map(earlier.counts),
    sample: [...earlier.sample, ...later.sample].slice(0, SAMPLE_ROWS),
    warnings: new Set([...earlier.warnings, ...later.warnings]),
    doubts: new Set(earlier.doubts),
    changedGroups: earlier.changedGroups.concat(later.changedGroups),
  };
  for (const [name, count] of later.counts) addCount(merged, name, count);
  addDoubts(merged, later.doubts);
  return merged;
}

export function addCount({ counts }: Outcome, name: string, count = 1): void {
  counts.set(name, (counts.get(name) ?? 0) + count);
}

export function addDoubts({ doubts }: Outcome, sentences: Iterable<string>): void {
  for (const sentence of sentences) if (doubts.size < MOST_DOUBTS) doubts.add(sentence);
}

export function wantsSample({ sample }: Outcome): boolean {
  return sample.length < SAMPLE_ROWS;
}

export function addSample({ sample }: Outcome, before: Value, after?: Value): void {
  sample.push({ before: cutShort(before), ...(after !== undefined && { after: cutShort(after) }) });
}

function cutShort(value: Value): Value {
  if (Array.isArray(value)) return value.slice(0, PREVIEW_ITEMS).map(cutShort);
  if (!isObject(value) || isOpaque(value)) return value;
  const fields = Object.entries(value).slice(0, PREVIEW_ITEMS);
  return Object.fromEntries(fields.map(([name, field]) => [name, cutShort(field)]));
}
