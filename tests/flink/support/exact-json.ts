/** JSON in which an integer that a double cannot hold is a bigint. */
export type Json = null | boolean | number | bigint | string | Json[] | { [name: string]: Json };
export type Row = Record<string, Json>;

// The library has a JSON parser of its own, but a rounding fault there must not reach both sides of a comparison.
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const WRAPPED_LITERAL = /\{"\$literal":"([^"]*)"\}/g;

export function parseExact(text: string): Json {
  const wrapped = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `{"$literal":"${token}"}` : token,
  );
  return JSON.parse(wrapped, (_name, value) => (value?.$literal ? BigInt(value.$literal) : value)) as Json;
}

export function printExact(json: unknown): string {
  const wrapped = JSON.stringify(json, (_name, value: unknown) => {
    if (typeof value === "bigint") return { $literal: String(value) };
    return Object.is(value, -0) ? { $literal: "-0.0" } : value;
  });
  return wrapped.replace(WRAPPED_LITERAL, "$1");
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
