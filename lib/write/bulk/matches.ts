import type { ResultColumn } from "../../sql/model";
import type { RowLayout } from "../../tables/row-layout";
import type { Value } from "../../values/value";
import type { GroupPass } from "./change-groups";
import type { Stretch } from "./group-rows";

/** Some rows of a stretch that meet the condition. */
export interface Matches {
  /** Their numbers in the batch, in order. */
  rows: readonly number[];
  /** For each expression, a value for each of the rows. */
  values: readonly (readonly Value[])[];
  /** One for each expression. */
  columns: readonly ResultColumn[];
}

/** It must be given all of a key group's stretches, in order. */
export type GroupMatcher = (stretch: Stretch) => AsyncIterable<Matches>;

/** Evaluates a condition, and expressions for the rows that meet it. */
export interface Matcher {
  /** One for each expression. Only damaged values can give some matches other ones. */
  columns: readonly ResultColumn[];
  /** The states whose values the rows must hold. */
  states: readonly string[];
  inGroup(layout: RowLayout, pass: GroupPass): GroupMatcher;
}

export function columnsOf({ stateNames }: RowLayout, states: readonly string[]): Set<number> {
  return new Set(states.map((name) => stateNames.indexOf(name)));
}
