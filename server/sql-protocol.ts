// What the routes of SQL and of search send, a line of JSON at a time.
import type { LoadProgress, ResultColumn } from "../lib/sql/model";
import type { SearchHit } from "../lib/sql/search";
import type { Progress } from "../lib/tables/model";
import type { Value } from "../lib/values/value";
import type { Problem } from "./protocol";

export const MOST_RESULT_ROWS = 200_000;
export const MOST_HITS = 10_000;

/** The last line. A stream without one was cut. */
export type StreamEnd = { done: true } | { problem: Problem };

/** Each event has one of these fields. */
export interface QueryEvent {
  progress?: LoadProgress;
  warning?: string;
  columns?: ResultColumn[];
  rows?: Value[][];
  /** More rows follow those that were sent: they passed the request's limit, or the limit on their size. */
  cut?: "rows" | "size";
}

/** Each event has one of these fields. */
export interface SearchEvent {
  progress?: Progress;
  warning?: string;
  hit?: SearchHit;
  /** The search stopped at a hit past the request's limit. */
  cut?: "rows";
}
