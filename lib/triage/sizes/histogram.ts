import { DAY, HOUR, MINUTE, SECOND } from "./duration";
import type { TimeHistogram } from "./model";

/** Each is a multiple of the one before, so that buckets merge exactly. */
const WIDTHS = [
  ...[1, 5, 10, 50, 100, 500],
  ...[1, 5, 10, 30].map((count) => count * SECOND),
  ...[1, 5, 10, 30].map((count) => count * MINUTE),
  ...[1, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 7, 28, 84, 336, 1680, 8400, 42_000, 210_000].map((count) => count * DAY),
];
const [FIRST_TIME, LAST_TIME] = [Date.parse("0000-01-01T00:00:00Z"), Date.parse("9999-12-31T23:59:59.999Z")];
const MOST_KEPT = 4096;
const MOST_SHOWN = 60;
const STRAY_SHARE = 0.01;
/** Strays are set apart only if that makes the buckets this many times finer. */
const LEAST_GAIN = 20;

/** A counter as plain data. */
export interface CountedTimes {
  level: number;
  buckets: Map<number, { count: number }>;
  earliest: number;
  latest: number;
  outside: { earlier: number; later: number; never: number };
}

/** Counts times in one pass and bounded memory, by widening its buckets whenever there are too many. */
export class TimeCounter {
  private level = 0;
  private buckets = new Map<number, { count: number }>();
  private earliest = Infinity;
  private latest = -Infinity;
  private readonly outside = { earlier: 0, later: 0, never: 0 };

  add(time: number): void {
    if (time > LAST_TIME) return void this.outside.never++;
    if (time < FIRST_TIME) return void this.outside.earlier++;
    this.earliest = Math.min(this.earliest, time);
    this.latest = Math.max(this.latest, time);
    this.count(Math.floor(time / WIDTHS[this.level]), 1);
    while (this.buckets.size > MOST_KEPT) this.widen();
  }

  counted(): CountedTimes {
    const { level, buckets, earliest, latest, outside } = this;
    return { level, buckets, earliest, latest, outside };
  }

  /** Ends as it would have with the other's times given one by one. */
  merge({ level, buckets, earliest, latest, outside }: CountedTimes): void {
    while (this.level < level) this.widen();
    const ratio = WIDTHS[this.level] / WIDTHS[level];
    for (const [index, { count }] of buckets) this.count(Math.floor(index / ratio), count);
    while (this.buckets.size > MOST_KEPT) this.widen();
    this.earliest = Math.min(this.earliest, earliest);
    this.latest = Math.max(this.latest, latest);
    this.outside.earlier += outside.earlier;
    this.outside.never += outside.never;
  }

  /** Undefined if it was given no time. */
  histogram(): TimeHistogram | undefined {
    const kept = [...this.buckets]
      .map(([index, { count }]) => ({ time: index * WIDTHS[this.level], count }))
      .sort((a, b) => a.time - b.time);
    const outside = { ...this.outside };
    if (kept.length === 0) {
      const isEmpty = outside.earlier + outside.never === 0;
      return isEmpty ? undefined : { start: 0, width: 1, counts: [], ...outside, earliest: null, latest: null };
    }
    const { start, width, length } = this.frame(kept);
    const counts = new Array<number>(length).fill(0);
    for (const { time, count } of kept) {
      const index = Math.floor((time - start) / width);
      if (index < 0) outside.earlier += count;
      else if (index >= length) outside.later += count;
      else counts[index] += count;
    }
    return { start, width, counts, ...outside, earliest: this.earliest, latest: this.latest };
  }

  private frame(kept: { time: number; count: number }[]): { start: number; width: number; length: number } {
    const between = (first: number, last: number): { start: number; width: number; length: number } => {
      const lengthAt = (width: number): number => Math.floor(last / width) - Math.floor(first / width) + 1;
      const width = WIDTHS.slice(this.level).find((each) => lengthAt(each) <= MOST_SHOWN) as number;
      return { start: Math.floor(first / width) * width, width, length: lengthAt(width) };
    };
    const strays = STRAY_SHARE * kept.reduce((sum, { count }) => sum + count, 0);
    const firstPastStrays = (ordered: typeof kept): number => {
      let passed = 0;
      return (ordered.find(({ count }) => (passed += count) > strays) ?? ordered[0]).time;
    };
    const whole = between(kept[0].time, kept[kept.length - 1].time);
    const trimmed = between(firstPastStrays(kept), firstPastStrays(kept.toReversed()));
    return trimmed.width * LEAST_GAIN <= whole.width ? trimmed : whole;
  }

  private count(index: number, count: number): void {
    const bucket = this.buckets.get(index);
    if (bucket) bucket.count += count;
    else this.buckets.set(index, { count });
  }

  private widen(): void {
    const { buckets } = this;
    const ratio = WIDTHS[this.level + 1] / WIDTHS[this.level];
    this.level++;
    this.buckets = new Map();
    for (const [index, { count }] of buckets) this.count(Math.floor(index / ratio), count);
  }
}
