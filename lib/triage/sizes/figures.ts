// Figures that follow from the sizes. The browser loads this file.
import { parseTimerStateName } from "../../backends/timer-names";
import type { TimeHistogram } from "./model";

export interface Spread {
  least: number;
  mean: number;
  most: number;
  /** The index of the one that has most. */
  fullest: number;
}

export function spreadOf(amounts: readonly number[]): Spread {
  const most = amounts.reduce((a, b) => Math.max(a, b), 0);
  return {
    least: amounts.reduce((a, b) => Math.min(a, b), most),
    mean: amounts.reduce((a, b) => a + b, 0) / Math.max(1, amounts.length),
    most,
    fullest: amounts.indexOf(most),
  };
}

/** It says 0% and 100% only where that is exact. */
export function formatShare(part: number, whole: number): string {
  if (part === 0 || whole === 0) return "0%";
  const percent = Math.round((100 * part) / whole);
  return percent === 0 ? "<1%" : percent === 100 && part < whole ? ">99%" : `${percent}%`;
}

export function timesIn({ counts, earlier, later, never }: TimeHistogram): number {
  return counts.reduce((sum, count) => sum + count, earlier + later + never);
}

/** What people call a state. Flink's own name for timers is `_timer_state/event_user-timers`. */
export function stateLabel({ name }: { name: string }): string {
  const { domain, service } = parseTimerStateName(name);
  return domain ? `${service} (${domain} time)` : name;
}

/** What lies outside the buckets: `2 earlier, 1 later`. */
export function describeStrays({ earlier, later, never }: TimeHistogram): string {
  const strays = Object.entries({ earlier, later, "after the year 9999": never }).filter(([, count]) => count > 0);
  return strays.map(([when, count]) => `${count.toLocaleString("en")} ${when}`).join(", ");
}
