import { listNames } from "../bytes/errors";
import { mapValue } from "../codecs/map-form";
import { expectDecimal, formatDecimal, rescale, type Decimal } from "../values/decimal";
import {
  doubleValue,
  expectDouble,
  expectEntries,
  expectFloat,
  expectInt,
  expectLong,
  floatValue,
} from "../values/expect";
import { parseJson } from "../values/json";
import { expectEpochMillis } from "../values/time";
import { findType, type FieldType, type ValueType } from "../values/type";
import { getField, isObject, isOpaque, setField, type Value, type ValueObject } from "../values/value";
import { atPath, mismatch, ValueError } from "../values/value-error";
import { foldCase } from "./names";

const ANY: ValueType = { kind: "dynamic" };
const INTEGER_BITS = { byte: 8, short: 16, int: 32 } as const;

/**
 * A value of a query's result, whose column has the type `from`, in the JSON form of the type `to`. Throws a
 * ValueError where a digit would be lost. What has no conversion is passed on, for the target's codec to judge.
 */
export function convertValue(value: Value, from: ValueType, to: ValueType): Value {
  if (value === null || isOpaque(value)) return value;
  switch (to.kind) {
    case "byte":
    case "short":
    case "int":
      return expectInt(wholeNumber(value, from), INTEGER_BITS[to.kind]);
    case "long":
      if (from.kind !== "instant" || to.unit !== "epoch-ms") return expectLong(wholeNumber(value, from));
      return expectEpochMillis(value);
    case "bigint":
      return wholeNumber(value, from);
    case "double":
      return doubleValue(from.kind === "float" ? Math.fround(expectDouble(value)) : nearestDouble(value));
    case "float":
      return floatValue(expectFloat(doubleValue(nearestDouble(value))));
    case "decimal":
      return decimalText(value, to.scale);
    case "instant":
      return from.kind === "datetime"
        ? `${value as string}Z`
        : from.kind === "date"
          ? `${value as string}T00:00:00Z`
          : value;
    case "datetime":
      return from.kind === "instant"
        ? (value as string).replace(/Z$/, "")
        : from.kind === "date"
          ? `${value as string}T00:00:00`
          : value;
    case "date":
      return from.kind === "instant" || from.kind === "datetime"
        ? (value as string).replace(/T00:00:00Z?$/, "")
        : value;
    case "list":
    case "map":
    case "record":
    case "choice":
      return from.kind === "string" ? convertParts(parseJson(value as string), ANY, to) : convertParts(value, from, to);
    case "union":
      return findType(to, ({ kind }) => kind === "decimal") ? value : withNumbers(value, from);
    case "dynamic":
      return withNumbers(value, from);
    default:
      return value;
  }
}

/** SQL takes `1.5` for a DECIMAL, whose JSON form would pass for text where no type says otherwise. */
function withNumbers(value: Value, from: ValueType): Value {
  if (value === null || !findType(from, ({ kind }) => kind === "decimal")) return value;
  if (from.kind === "decimal") return from.scale === 0 ? wholeNumber(value, from) : nearestDouble(value);
  if (from.kind === "list") return convertParts(value, from, { kind: "list", element: ANY });
  if (from.kind === "map") return convertParts(value, from, { kind: "map", key: ANY, value: ANY });
  return convertParts(value, from, { kind: "record", fields: Object.keys(value).map((name) => ({ name, type: ANY })) });
}

function decimalOf(value: Value): Decimal {
  if (typeof value === "object" || typeof value === "boolean") throw mismatch("a number", value);
  if (typeof value === "string" && !/^[+-]?\.?\d/.test(value)) throw mismatch("a finite number", value);
  return expectDecimal(String(value));
}

function wholeNumber(value: Value, from: ValueType): bigint {
  if (typeof value === "bigint") return value;
  if (typeof value === "number") {
    const number = from.kind === "float" ? Math.fround(value) : value;
    if (Number.isSafeInteger(number)) return BigInt(number);
    if (Number.isInteger(number))
      throw new ValueError(`${value} is a DOUBLE, which has already lost digits at this size`);
  }
  const whole = rescale(decimalOf(value), 0);
  if (whole === undefined) throw mismatch("a whole number", value);
  return whole;
}

/** A decimal must be the double's own shortest spelling, or its exact value. */
function nearestDouble(value: Value): number {
  if (typeof value !== "string" || /^(NaN|-?Infinity)$/.test(value)) return expectDouble(value);
  const [given, double] = [decimalOf(value), Number(value)];
  const spellings = Number.isFinite(double) ? [String(double), double.toPrecision(100)] : [];
  if (spellings.some((text) => rescale(expectDecimal(text), given.scale) === given.unscaled)) return double;
  throw new ValueError(`a double cannot hold ${value}; the nearest is ${double}`);
}

function decimalText(value: Value, scale: number | undefined): string {
  const decimal = decimalOf(value);
  const wanted = scale ?? (typeof value === "string" ? decimal.scale : Math.max(decimal.scale, 0));
  const unscaled = rescale(decimal, wanted);
  if (unscaled === undefined) throw mismatch(`a number with at most ${wanted} digits after the point`, value);
  return formatDecimal({ unscaled, scale: wanted });
}

function fieldsOf(type: ValueType): FieldType[] {
  if (type.kind === "choice") return type.options;
  return type.kind === "record" ? [...type.fields, ...(type.subclasses ?? []).flatMap(fieldsOf)] : [];
}

function convertParts(value: Value, from: ValueType, to: ValueType): Value {
  if (value === null || isOpaque(value)) return value;
  if (to.kind === "list") {
    if (!Array.isArray(value)) throw mismatch("a list", value);
    const element = from.kind === "list" ? from.element : ANY;
    return value.map((item, index) => atPath(index, () => convertValue(item, element, to.element)));
  }
  if (to.kind === "map") {
    const pair = from.kind === "list" ? fieldsOf(from.element).map(({ type }) => type) : [];
    const [keyType = ANY, valueType = ANY] = from.kind === "map" ? [from.key, from.value] : pair;
    const pairs = expectEntries(value).map((entry) => ({
      key: entry.within("key", () => convertValue(entry.key, keyType, to.key)),
      value: entry.within("value", () => convertValue(entry.value, valueType, to.value)),
    }));
    const keysAsShown: ValueType = to.key.kind === "dynamic" && isObject(value) ? { kind: "string" } : to.key;
    // An object would swallow a key that is given twice, which the codec must see.
    return new Set(pairs.map(({ key }) => key)).size < pairs.length ? pairs : mapValue(keysAsShown, pairs);
  }
  if (!isObject(value)) throw mismatch("a struct", value);
  return convertFields(value, from, to);
}

/** By name, and failing that in any letter case. `row(1, 2)` has no names, and goes by position. */
function convertFields(value: ValueObject, from: ValueType, to: ValueType): ValueObject {
  const subclass =
    to.kind === "record" ? to.subclasses?.find(({ name }) => name === getField(value, "$class")) : undefined;
  const targets = to.kind === "record" && !subclass ? to.fields : fieldsOf(subclass ?? to);
  const sources = fieldsOf(from);
  const isByPosition = from.kind === "record" && from.role === "tuple" && to.kind === "record";
  if (isByPosition && sources.length !== targets.length) {
    throw mismatch(`a value for each of ${listNames(targets.map(({ name }) => name))}`, Object.values(value));
  }
  const converted: ValueObject = {};
  Object.entries(value).forEach(([name, field], index) => {
    const alike = targets.filter((target) => foldCase(target.name) === foldCase(name));
    const target = isByPosition
      ? targets[index]
      : alike.length === 1
        ? alike[0]
        : alike.find((one) => one.name === name);
    const source = sources.find((one) => one.name === name)?.type ?? ANY;
    if (target && Object.hasOwn(converted, target.name)) throw new ValueError("this field is given twice", [name]);
    if (to.kind === "choice" && field === null && Object.keys(value).length > 1) return;
    setField(
      converted,
      target?.name ?? name,
      target ? atPath(name, () => convertValue(field, source, target.type)) : field,
    );
  });
  return converted;
}
