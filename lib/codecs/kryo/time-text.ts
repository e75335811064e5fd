import { expectInt, expectString } from "../../values/expect";
import { expectDateTime, formatTime, timeOfSecond } from "../../values/time";
import type { Value } from "../../values/value";
import { mismatch } from "../../values/value-error";

// The texts of java.time that only Kryo stores.

const OFFSET = /^([+-])(\d\d):([0-5]\d)(?::([0-5]\d))?$/;
const LARGEST_OFFSET = 18 * 3600;

export function isValidOffset(seconds: number): boolean {
  return Math.abs(seconds) <= LARGEST_OFFSET;
}

export function formatOffset(seconds: number): string {
  if (seconds === 0) return "Z";
  return (seconds < 0 ? "-" : "+") + formatTime(timeOfSecond(Math.abs(seconds), 0)).replace(/:00$/, "");
}

function parseOffset(text: string): number | undefined {
  if (text === "Z") return 0;
  const [, sign, hours, minutes, rest = "0"] = OFFSET.exec(text) ?? [];
  const seconds = Number(hours) * 3600 + Number(minutes) * 60 + Number(rest);
  return isValidOffset(seconds) ? (sign === "-" ? -seconds : seconds) | 0 : undefined;
}

export function expectOffset(value: Value): number {
  const seconds = parseOffset(expectString(value));
  if (seconds === undefined) throw mismatch('an offset, such as "Z" or "+05:30",', value);
  return seconds;
}

function isRegion(id: string): boolean {
  try {
    const known = new Intl.DateTimeFormat("en", { timeZone: id }).resolvedOptions().timeZone;
    // Intl ignores case and takes abbreviations. Java does neither.
    return /^([A-Z][\w+-]*\/)+[A-Z][\w+-]*$/.test(id) && (known === id || known.toLowerCase() !== id.toLowerCase());
  } catch {
    return false;
  }
}

export function expectZone(value: Value): string {
  const id = expectString(value);
  if (id === "UTC" || id === "GMT" || parseOffset(id) !== undefined || isRegion(id)) return id;
  throw mismatch('a zone, such as "Europe/Paris" or "+05:30",', value);
}

/** Splits a local date and time from what follows it, which is the second group of `pattern`. */
export function splitDateTime(value: Value, pattern: RegExp, example: string): [local: string, rest: string] {
  const [, local, rest] = pattern.exec(expectString(value)) ?? [];
  if (rest === undefined) throw mismatch(`a date and time such as "${example}"`, value);
  expectDateTime(local);
  return [local, rest];
}

export function splitOffset(value: Value): [local: string, offset: string] {
  return splitDateTime(value, /^(.*:.*?)(Z|[+-][\d:]+)$/, "2025-01-31T23:59:30+01:00");
}

export function expectNanos(value: Value): number {
  const nanos = expectInt(value);
  if (nanos < 0 || nanos >= 1e9) throw mismatch("nanoseconds from 0 to 999999999", value);
  return nanos;
}
