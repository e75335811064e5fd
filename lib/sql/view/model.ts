// Nothing here needs Node, so the browser uses it too.
import type { PageRow } from "../../tables/model";
import type { Value } from "../../values/value";

export const TESTS = ["=", "!=", "<", "<=", ">", ">=", "contains", "starts with", "is null", "is not null"] as const;

export type Test = (typeof TESTS)[number];

export interface Condition {
  /** See `fieldsOf`. A field inside a list or map passes if any item does. */
  field: string;
  test: Test;
  value?: string | number | bigint | boolean;
}

/** Conditions that must all hold, or one condition in SQL. */
export type Filter = Condition[] | string;

export interface Sort {
  field: string;
  descending?: boolean;
}

export interface ViewRequest {
  filter?: Filter;
  sort?: Sort;
}

export interface ViewRow extends PageRow {
  /** The bytes that it is stored in, where the view is sorted by them. */
  size?: number;
}

export interface Profile {
  rows: number;
  /** For a field inside a list or map, each item counts. */
  values: number;
  nulls: number;
  distinct: number;
  /** Null where there are no values, or they have no order. */
  min: Value;
  max: Value;
  /** Of the finite numbers or times. It is a double, like the histogram's bounds. */
  mean?: number;
  /** The most frequent values. */
  top: { value: Value; count: number }[];
  /** Bins of equal width, each without its upper bound, except the last. Times are in epoch milliseconds. */
  histogram: { from: number; to: number; count: number }[];
}
