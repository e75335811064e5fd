import type { Run } from "./measure";

/** The times are medians, and the memory is the most that any run took. */
export interface Summary extends Run {
  fastest: number;
  slowest: number;
}

export function median(values: number[]): number {
  if (values.length === 0) throw new Error("There is no median of nothing.");
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function summaryOf(runs: Run[]): Summary {
  const times = runs.map(({ seconds }) => seconds);
  return {
    seconds: median(times),
    fastest: Math.min(...times),
    slowest: Math.max(...times),
    cpuSeconds: median(runs.map(({ cpuSeconds }) => cpuSeconds)),
    peakMb: Math.max(...runs.map(({ peakMb }) => peakMb)),
  };
}

/** Three digits, or all those before the point. */
export function rounded(value: number): string {
  return value >= 99.95 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(3);
}
