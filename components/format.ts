import type { OperatorOutline } from "@/lib/tables/model";
import type { Value } from "@/lib/values/value";

const UNITS = ["B", "KB", "MB", "GB", "TB", "PB"];
/** The end of the year 9999. Later times are markers such as Long.MAX_VALUE, and read better as numbers. */
const LAST_TIME = 253_402_300_799_999;

/** `toLocaleString` may build one of these on each call. */
const COUNTS = new Intl.NumberFormat("en-US");

export function formatCount(count: number): string {
  return COUNTS.format(count);
}

export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power === 0 || amount >= 100 ? 0 : 1)} ${UNITS[power]}`;
}

/** Epoch milliseconds as `2025-03-01 12:00:00 UTC`, if they are a time at all. */
export function formatTime(ms: Value | undefined): string | undefined {
  if (typeof ms !== "number" || !Number.isInteger(ms) || ms < 0 || ms > LAST_TIME) return undefined;
  return new Date(ms)
    .toISOString()
    .replace("T", " ")
    .replace(/(\.000)?Z$/, " UTC");
}

export function formatAge(ms: number): string {
  const minutes = Math.floor((Date.now() - ms) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  return minutes < 24 * 60 ? `${Math.floor(minutes / 60)} h ago` : `${countOf(Math.floor(minutes / 1440), "day")} ago`;
}

/** Before Flink 2.0 a snapshot holds neither UIDs nor names. */
export function operatorLabel({ uid, name, hash }: Pick<OperatorOutline, "uid" | "name" | "hash">): string {
  return uid ?? name ?? hash.slice(0, 12);
}

/** The last part of a location, for display only. */
export function lastName(location: string): string {
  return /([^\\/]+)[\\/]*$/.exec(location)?.[1] ?? location;
}

export function classes(...names: (string | false | null | undefined)[]): string {
  return names.filter(Boolean).join(" ");
}
