/**
 * A decoded value in its JSON form (docs/types.md). Longs are bigints. Nothing in this folder needs Node, so the
 * browser uses it too.
 */
export type Value = null | boolean | number | bigint | string | Value[] | ValueObject;

export interface ValueObject {
  [field: string]: Value;
}

/** Field names and list indexes, from the outside in. */
export type ValuePath = (string | number)[];

/** What could not be decoded. */
export type OpaqueValue = { $opaque: string; $class?: string };

export function isObject(value: Value | undefined): value is ValueObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isOpaque(value: Value | undefined): value is OpaqueValue {
  if (!isObject(value) || typeof value.$opaque !== "string") return false;
  return Object.keys(value).every((name) => name === "$opaque" || name === "$class");
}

export function hasOpaquePart(value: Value): boolean {
  return typeof value === "object" && value !== null && (isOpaque(value) || Object.values(value).some(hasOpaquePart));
}

/** Names come from state, and plain assignment would swallow `__proto__`. */
export function setField(object: ValueObject, name: string, value: Value): void {
  if (name !== "__proto__") object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

/** The object's own field, never one that JavaScript lends it, such as `constructor`. */
export function getField(object: ValueObject, name: string): Value | undefined {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

/** Fields may be in any order, 5 is 5n, and 0 is not -0. */
export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  if (Array.isArray(a)) {
    return Array.isArray(b) && a.length === b.length && a.every((item, index) => sameValue(item, b[index]));
  }
  if (isObject(a)) {
    if (!isObject(b) || Object.keys(a).length !== Object.keys(b).length) return false;
    return Object.entries(a).every(([name, field]) => sameValue(field, getField(b, name)));
  }
  if (typeof a === "bigint" && typeof b === "number") return sameValue(b, a);
  if (typeof a === "number" && typeof b === "bigint")
    return Number.isInteger(a) && !Object.is(a, -0) && BigInt(a) === b;
  return Object.is(a, b);
}

/** `profile.addresses[2].zip` */
export function formatPath(path: ValuePath): string {
  const steps = path.map((step) =>
    typeof step === "string" && /^[\p{L}_$][\p{L}\d_$-]*$/u.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`,
  );
  return steps.join("").replace(/^\./, "");
}
