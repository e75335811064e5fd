import { valueAt } from "../values/path";
import type { ValueType } from "../values/type";
import { formatPath, getField, isObject, type Value, type ValuePath } from "../values/value";

/** A snapshot does not say whether a POJO's field is a `long` or a `Long`, and null in the first fails the job. */
export function nullWarnings(type: ValueType, after: Value | undefined, before: Value | undefined): string[] {
  return [...doubtfulNulls(type, after, [])]
    .filter((path) => valueAt(before, path) !== null)
    .slice(0, 3)
    .map((path) => `${formatPath(path)} is null. If its Java field is a primitive, the job fails when it reads this.`);
}

/** `values` are those that an edit puts into a map state. */
export function nullEntryWarnings(type: ValueType, values: (Value | undefined)[]): string[] {
  if (type.nullable || !values.includes(null)) return [];
  return [
    "An entry is null, which its type cannot write. On the hashmap backend, the job's next canonical savepoint fails.",
  ];
}

function* doubtfulNulls(type: ValueType, value: Value | undefined, path: ValuePath): Generator<ValuePath> {
  if (value === null && type.maybePrimitive) yield path;
  if (typeof value !== "object" || value === null) return;
  if (type.kind === "list" && Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* doubtfulNulls(type.element, item, [...path, index]);
  } else if (type.kind === "map") {
    for (const [name, item] of Object.entries(value)) {
      if (Array.isArray(value))
        yield* doubtfulNulls(type.value, valueAt(item, ["value"]), [...path, Number(name), "value"]);
      else yield* doubtfulNulls(type.value, item, [...path, name]);
    }
  } else if (isObject(value) && (type.kind === "record" || type.kind === "choice")) {
    const subclass = type.kind === "record" && type.subclasses?.find(({ name }) => name === value.$class);
    if (subclass) return yield* doubtfulNulls(subclass, value, path);
    for (const { name, type: inner } of type.kind === "record" ? type.fields : type.options) {
      yield* doubtfulNulls(inner, getField(value, name), [...path, name]);
    }
  }
}
