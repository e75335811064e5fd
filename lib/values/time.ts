import type { Value } from "./value";
import { mismatch } from "./value-error";

// ISO 8601 as java.time has it: the Gregorian calendar for all years, nanoseconds, and a sign on years beyond four
// digits. JavaScript's Date holds neither the range nor the precision. Each `expect…` throws a ValueError.

export interface CalendarDate {
  year: number;
  month: number;
  day: number;
}

export interface TimeOfDay {
  hour: number;
  minute: number;
  second: number;
  nano: number;
}

export type DateTime = CalendarDate & TimeOfDay;

/** Seconds since 1970, and the nanoseconds after them, from 0 to 999,999,999. */
export interface Instant {
  seconds: bigint;
  nanos: number;
}

const LAST_YEAR = 999_999_999;
const DAYS_IN_400_YEARS = 146_097;
const DAYS_FROM_MARCH_0000_TO_1970 = 719_468;
const SECONDS_IN_DAY = 86_400n;
const FIRST_SECOND = -31_557_014_167_219_200n;
const LAST_SECOND = 31_556_889_864_403_199n;

const DATE = String.raw`(\d{4}|[+-]\d{4,10})-(\d\d)-(\d\d)`;
const TIME = String.raw`(\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?`;
const DATE_PATTERN = new RegExp(`^${DATE}$`);
const TIME_PATTERN = new RegExp(`^${TIME}$`);
const DATE_TIME_PATTERN = new RegExp(`^${DATE}[T ]${TIME}$`);
const INSTANT_PATTERN = new RegExp(String.raw`^${DATE}[T ]${TIME}(?:Z|([+-])([01]\d)(?::?([0-5]\d))?)$`);

/** Days since 1970-01-01. Years are counted from March, which puts the leap day last. */
export function epochDayOf({ year, month, day }: CalendarDate): number {
  const marchYear = month > 2 ? year : year - 1;
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return 365 * marchYear + leapDays + dayOfYear - DAYS_FROM_MARCH_0000_TO_1970;
}

export function dateOfEpochDay(epochDay: number): CalendarDate {
  const firstOfMarch = (year: number): number => epochDayOf({ year, month: 3, day: 1 });
  let marchYear = Math.floor(((epochDay + DAYS_FROM_MARCH_0000_TO_1970) / DAYS_IN_400_YEARS) * 400) + 1;
  if (firstOfMarch(marchYear) > epochDay) marchYear--;
  if (firstOfMarch(marchYear) > epochDay) marchYear--;
  const dayOfYear = epochDay - firstOfMarch(marchYear);
  const monthFromMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const month = ((monthFromMarch + 2) % 12) + 1;
  const day = dayOfYear - Math.floor((153 * monthFromMarch + 2) / 5) + 1;
  return { year: month > 2 ? marchYear : marchYear + 1, month, day };
}

export function secondOfDay({ hour, minute, second }: TimeOfDay): number {
  return hour * 3600 + minute * 60 + second;
}

export function timeOfSecond(second: number, nano: number): TimeOfDay {
  return { hour: Math.floor(second / 3600), minute: Math.floor(second / 60) % 60, second: second % 60, nano };
}

function floorDivide(dividend: bigint, divisor: bigint): [quotient: bigint, rest: number] {
  const rest = ((dividend % divisor) + divisor) % divisor;
  return [(dividend - rest) / divisor, Number(rest)];
}

/** The date and time in UTC. */
export function dateTimeOfInstant({ seconds, nanos }: Instant): DateTime {
  const [epochDay, second] = floorDivide(seconds, SECONDS_IN_DAY);
  return { ...dateOfEpochDay(Number(epochDay)), ...timeOfSecond(second, nanos) };
}

/** Takes the date and time to be in UTC. */
export function instantOfDateTime(dateTime: DateTime): Instant {
  const seconds = BigInt(epochDayOf(dateTime)) * SECONDS_IN_DAY + BigInt(secondOfDay(dateTime));
  return { seconds, nanos: dateTime.nano };
}

export function instantOfMillis(millis: bigint, nanosOfMilli = 0): Instant {
  const [seconds, milli] = floorDivide(millis, 1000n);
  return { seconds, nanos: milli * 1_000_000 + nanosOfMilli };
}

/** Rounds down: `nanos % 1_000_000` is left over. */
export function millisOfInstant({ seconds, nanos }: Instant): bigint {
  return seconds * 1000n + BigInt(Math.floor(nanos / 1_000_000));
}

function isInCalendar({ year, month, day }: CalendarDate): boolean {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day >= 1 && day <= [31, isLeap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
}

export function isValidDate(date: CalendarDate): boolean {
  return Math.abs(date.year) <= LAST_YEAR && isInCalendar(date);
}

export function isValidTime({ hour, minute, second, nano }: TimeOfDay): boolean {
  return Math.min(hour, minute, second, nano) >= 0 && hour < 24 && minute < 60 && second < 60 && nano < 1e9;
}

export function isValidInstant({ seconds, nanos }: Instant): boolean {
  return seconds >= FIRST_SECOND && seconds <= LAST_SECOND && nanos >= 0 && nanos < 1e9;
}

function padded(value: number, width = 2): string {
  return String(value).padStart(width, "0");
}

export function formatDate({ year, month, day }: CalendarDate): string {
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${padded(Math.abs(year), 4)}-${padded(month)}-${padded(day)}`;
}

/** Always with seconds. A fraction has 3, 6 or 9 digits. */
export function formatTime({ hour, minute, second, nano }: TimeOfDay): string {
  const fraction = nano === 0 ? "" : `.${padded(nano, 9).replace(/(000){1,2}$/, "")}`;
  return `${padded(hour)}:${padded(minute)}:${padded(second)}${fraction}`;
}

export function formatDateTime(dateTime: DateTime): string {
  return `${formatDate(dateTime)}T${formatTime(dateTime)}`;
}

export function formatInstant(instant: Instant): string {
  return `${formatDateTime(dateTimeOfInstant(instant))}Z`;
}

function partsOf(value: Value, pattern: RegExp): string[] | undefined {
  return typeof value === "string" ? pattern.exec(value)?.slice(1) : undefined;
}

function dateOfParts([year, month, day]: string[]): CalendarDate {
  return { year: Number(year) || 0, month: Number(month), day: Number(day) };
}

function timeOfParts([hour, minute, second = "0", fraction = ""]: string[]): TimeOfDay {
  return { hour: Number(hour), minute: Number(minute), second: Number(second), nano: Number(fraction.padEnd(9, "0")) };
}

function dateTimeOfParts(parts: string[]): DateTime {
  return { ...dateOfParts(parts), ...timeOfParts(parts.slice(3)) };
}

export function expectDate(value: Value): CalendarDate {
  const parts = partsOf(value, DATE_PATTERN);
  const date = parts && dateOfParts(parts);
  if (!date || !isValidDate(date)) throw mismatch('a date that exists, such as "2025-01-31",', value);
  return date;
}

export function expectTime(value: Value): TimeOfDay {
  const parts = partsOf(value, TIME_PATTERN);
  const time = parts && timeOfParts(parts);
  if (!time || !isValidTime(time)) throw mismatch('a time of day, such as "23:59:30.250",', value);
  return time;
}

export function expectDateTime(value: Value): DateTime {
  const parts = partsOf(value, DATE_TIME_PATTERN);
  const dateTime = parts && dateTimeOfParts(parts);
  if (!dateTime || !isValidDate(dateTime) || !isValidTime(dateTime)) {
    throw mismatch('a date and time with no zone, such as "2025-01-31T23:59:30",', value);
  }
  return dateTime;
}

/** Needs `Z` or an offset: a time with neither names no instant. */
export function expectInstant(value: Value): Instant {
  const parts = partsOf(value, INSTANT_PATTERN);
  const dateTime = parts && dateTimeOfParts(parts);
  if (dateTime && isInCalendar(dateTime) && isValidTime(dateTime)) {
    const [sign, hours = "0", minutes = "0"] = parts.slice(7);
    const offset = BigInt((Number(hours) * 3600 + Number(minutes) * 60) * (sign === "-" ? -1 : 1));
    const instant = { seconds: instantOfDateTime(dateTime).seconds - offset, nanos: dateTime.nano };
    if (isValidInstant(instant)) return instant;
  }
  throw mismatch('an instant with its zone, such as "2025-01-31T23:59:30Z",', value);
}

/** An instant as epoch milliseconds. Refuses finer digits, and what a long cannot hold. */
export function expectEpochMillis(value: Value): bigint {
  const instant = expectInstant(value);
  const millis = millisOfInstant(instant);
  if (instant.nanos % 1_000_000 !== 0) throw mismatch("an instant in whole milliseconds", value);
  if (BigInt.asIntN(64, millis) !== millis) throw mismatch("an instant within 292 million years of 1970", value);
  return millis;
}
