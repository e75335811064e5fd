import { parse, stringify } from "lossless-json";

/** JSON in which an integer that a double cannot hold is a bigint. */
export type Json = null | boolean | number | bigint | string | Json[] | { [name: string]: Json };
export type Row = Record<string, Json>;

function exactNumber(literal: string): number | bigint {
  const number = Number(literal);
  return /^-?\d+$/.test(literal) && !Number.isSafeInteger(number) ? BigInt(literal) : number;
}

export function parseExact(text: string): Json {
  return parse(text, null, exactNumber) as Json;
}

export function printExact(value: unknown): string {
  const negativeZero = { test: (each: unknown) => Object.is(each, -0), stringify: () => "-0.0" };
  return stringify(value, null, undefined, [negativeZero]) ?? "null";
}

export function parseLines(text: string): Row[] {
  return text
    .split("\n")
    .filter((line) => line !== "")
    .map((line) => parseExact(line) as Row);
}

function isRow(value: Json): value is Row {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isMapEntry(value: Json): boolean {
  return isRow(value) && Object.keys(value).join() === "key,value";
}

function sortedByText<T>(values: T[]): T[] {
  return values
    .map((value) => ({ value, text: printExact(value) }))
    .sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text))
    .map(({ value }) => value);
}

function comparable(value: Json): Json {
  if (Array.isArray(value)) {
    const elements = value.map(comparable);
    return elements.every(isMapEntry) ? sortedByText(elements) : elements;
  }
  if (!isRow(value)) return value;
  const names = Object.keys(value).filter((name) => name !== "$class" || !("$opaque" in value));
  return Object.fromEntries(names.sort().map((name) => [name, comparable(value[name] ?? null)]));
}

/**
 * Rows without what Flink leaves open: the order of rows, of fields and of map entries, and the class of an opaque
 * value. The order of a list is kept.
 */
export function comparableRows(rows: Row[]): Row[] {
  return sortedByText(rows.map((row) => comparable(row) as Row));
}
