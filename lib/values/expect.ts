import { listNames } from "../bytes/errors";
import { getField, isObject, type Value, type ValueObject } from "./value";
import { atPath, mismatch, ValueError } from "./value-error";

// Checks of input against a type. Each returns the value in the form that a writer needs, or throws a ValueError.

const NON_FINITE = new Map<Value, number>([
  ["NaN", NaN],
  ["Infinity", Infinity],
  ["-Infinity", -Infinity],
]);

export function expectBoolean(value: Value): boolean {
  if (typeof value !== "boolean") throw mismatch("true or false", value);
  return value;
}

export function expectString(value: Value): string {
  if (typeof value !== "string") throw mismatch("a string", value);
  return value;
}

export function expectArray(value: Value): Value[] {
  if (!Array.isArray(value)) throw mismatch("an array", value);
  return value;
}

/** A whole number of any size, bare or in a string. */
export function expectBigInt(value: Value): bigint {
  if (typeof value === "bigint") return value;
  if (typeof value === "number" && Number.isSafeInteger(value)) return BigInt(value);
  if (typeof value === "string" && /^[+-]?\d+$/.test(value)) return BigInt(value);
  throw mismatch("a whole number with all its digits", value);
}

function expectWidth(value: Value, bits: number): bigint {
  const integer = expectBigInt(value);
  if (BigInt.asIntN(bits, integer) === integer) return integer;
  const limit = 1n << BigInt(bits - 1);
  throw mismatch(`a whole number from ${-limit} to ${limit - 1n}`, value);
}

export function expectInt(value: Value, bits: 8 | 16 | 32 = 32): number {
  return Number(expectWidth(value, bits));
}

export function expectLong(value: Value): bigint {
  return expectWidth(value, 64);
}

export function expectDouble(value: Value): number {
  if (typeof value === "number") return value;
  if (typeof value === "bigint") {
    // JavaScript prints doubles up to 1e21 as padded integers, which must read back.
    const nearest = Number(value);
    if (Number.isFinite(nearest) && (BigInt(nearest) === value || String(nearest) === String(value))) return nearest;
    throw new ValueError(`a double cannot hold ${value}; the nearest is ${nearest}`);
  }
  const special = NON_FINITE.get(value);
  if (special === undefined) throw mismatch('a number, "NaN", "Infinity" or "-Infinity"', value);
  return special;
}

/** Refuses digits that a float would lose. */
export function expectFloat(value: Value): number {
  const given = expectDouble(value);
  const float = Math.fround(given);
  if (Object.is(float, given)) return float;
  const digits = given.toExponential().replace(/^-|\.|e.*/g, "").length;
  if (Number(float.toPrecision(digits)) === given || floatValue(float) === given) return float;
  throw new ValueError(`a float cannot hold ${given}; the nearest is ${floatValue(float)}`);
}

/** The JSON form of a double. */
export function doubleValue(double: number): number | string {
  return Number.isFinite(double) ? double : String(double);
}

/** The JSON form of a float: the fewest digits that read back to it. */
export function floatValue(float: number): number | string {
  if (!Number.isFinite(float) || float === 0) return doubleValue(float);
  for (let digits = 1; ; digits++) {
    const short = Number(float.toPrecision(digits));
    if (Math.fround(short) === float) return short;
  }
}

/** An object with all of `names`, and nothing else but `optional` ones. */
export function expectFields(value: Value, names: readonly string[], optional: readonly string[] = []): ValueObject {
  if (!isObject(value)) throw mismatch(`an object with the fields ${listNames(names)}`, value);
  const stray = Object.keys(value).find((name) => !names.includes(name) && !optional.includes(name));
  if (stray !== undefined) throw new ValueError(`there is no such field; the fields are ${listNames(names)}`, [stray]);
  const missing = names.find((name) => getField(value, name) === undefined);
  if (missing !== undefined) throw new ValueError("this field is missing", [missing]);
  return value;
}

export interface MapEntry {
  key: Value;
  value: Value;
  /** Where the entry's key and value stand in the input, for errors. */
  within<T>(part: "key" | "value", work: () => T): T;
}

/** The entries of a map in either of its forms: an object, or `[{key, value}]`. */
export function expectEntries(map: Value): MapEntry[] {
  if (isObject(map)) {
    return Object.entries(map).map(([key, value]) => ({ key, value, within: (_part, work) => atPath(key, work) }));
  }
  if (!Array.isArray(map)) throw mismatch('a map, as an object or as [{"key": …, "value": …}]', map);
  return map.map((item, index) => {
    const { key, value } = atPath(index, () => expectFields(item, ["key", "value"]));
    return { key, value, within: (part, work) => atPath(index, () => atPath(part, work)) };
  });
}
