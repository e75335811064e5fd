import { valueIdentity } from "../values/identity";
import { sameValue, type Value } from "../values/value";

// An edit gives a whole new value. These find which stored parts its parts stand for, or are like.

/** A stored value or part, in both of its forms. */
export interface Stored {
  plain: Value;
  exact: Value;
}

function groupBy<T>(labelled: Iterable<readonly [string, T]>): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const [label, item] of labelled) {
    const group = groups.get(label);
    if (group) group.push(item);
    else groups.set(label, [item]);
  }
  return groups;
}

function positionsByText(texts: readonly string[]): Map<string, number[]> {
  return groupBy(texts.map((text, index) => [text, index]));
}

/**
 * For each value, the index of the stored one that it equals, each taken once. Stored values that look alike but
 * differ, such as an Integer and a Long, are matched in order only while all of them remain.
 */
export function matchByValue(values: readonly Value[], stored: readonly Stored[]): (number | undefined)[] {
  const storedAt = positionsByText(stored.map(({ plain }) => valueIdentity(plain)));
  const matches = new Array<number | undefined>(values.length).fill(undefined);
  for (const [text, positions] of positionsByText(values.map(valueIdentity))) {
    const twins = storedAt.get(text) ?? [];
    const isClear =
      twins.length === positions.length || twins.every((at) => sameValue(stored[at].exact, stored[twins[0]].exact));
    if (isClear) positions.forEach((position, order) => (matches[position] = twins[order]));
  }
  return matches;
}

/** As `matchByValue`, but by position where the list keeps its length and no element has moved. */
export function matchElements(values: readonly Value[], stored: readonly Stored[]): (number | undefined)[] {
  if (values.length !== stored.length) return matchByValue(values, stored);
  const positions = [...values.keys()];
  const changed = positions.filter((index) => !sameValue(values[index], stored[index].plain));
  const displaced = new Set(changed.map((index) => valueIdentity(stored[index].plain)));
  return changed.some((index) => displaced.has(valueIdentity(values[index])))
    ? matchByValue(values, stored)
    : positions;
}

/** The indexes of a map's entries: the stored ones in their stored order, then the new ones. */
export function storedOrder(matches: readonly (number | undefined)[]): number[] {
  const rank = (index: number): number => matches[index] ?? Number.MAX_SAFE_INTEGER;
  return [...matches.keys()].sort((a, b) => rank(a) - rank(b));
}

/** Stored values of one place, such as the elements of a list. What is asked of them is worked out once. */
export class Examples<T> {
  private parts?: Map<string, Examples<T>>;
  private readonly summaries = new Map<unknown, unknown>();

  /** `partsOf` labels the parts of a value by the place that they have in it. */
  constructor(
    readonly all: readonly T[],
    private readonly partsOf: (whole: T) => (readonly [label: string, part: T])[],
  ) {}

  /** The parts that have this label: one group, or none. */
  at(label: string): Examples<T>[] {
    if (!this.parts) {
      const groups = [...groupBy(this.all.flatMap(this.partsOf))];
      this.parts = new Map(groups.map(([name, group]) => [name, new Examples(group, this.partsOf)]));
    }
    const found = this.parts.get(label);
    return found ? [found] : [];
  }

  summary<R>(summarize: (all: readonly T[]) => R): R {
    if (!this.summaries.has(summarize)) this.summaries.set(summarize, summarize(this.all));
    return this.summaries.get(summarize) as R;
  }
}

/** The examples for one part: for each label in turn, its groups from the nearest outwards. */
export function examplesAt<T>(groups: readonly Examples<T>[], ...labels: string[]): Examples<T>[] {
  return labels.flatMap((label) => groups.flatMap((group) => group.at(label)));
}

export const ELEMENT = "element";
export const MAP_KEY = "key";
export const MAP_VALUE = "value";
export const fieldLabel = (name: string): string => `.${name}`;
export const entryLabel = (key: Value): string => `=${valueIdentity(key)}`;
