import type { Json } from "./exact-json";

export const BASICS_JOB = "savescope.basics.BasicsJob";

/** Keys by operator UID. As input, the job gives each key the values that go with its position. */
export type Keys = Record<string, Json[]>;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

export const BASICS_KEYS = {
  longs: [...upTo(8), -1, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)],
  ints: [...upTo(4), -1, 2 ** 31 - 1, -(2 ** 31)],
  strings: ["ada", "bob", "", "Zoë", "東京", "\u{1f600}", "nul\0inside", "half \ud800 a pair", "k".repeat(200)],
  tuples: upTo(6).map((index) => ({ f0: `région-${index % 2}`, f1: index - 2 })),
  edges: upTo(8),
  sealed: upTo(6),
  partial: upTo(8),
} satisfies Keys;
