// RocksDB finds a key by its bytes, and so does any backend for a SQL row. A new key is of use only if the job is
// certain to write the same bytes for it.
import { expectDecimal } from "../values/decimal";
import { expectEntries } from "../values/expect";
import type { ValueType } from "../values/type";
import { getField, isObject, isOpaque, type Value } from "../values/value";
import { spellingDoubt } from "./flink/big-numbers";

type Part = [type: ValueType, value: Value | undefined];

function partsOf(type: ValueType, value: Value): Part[] {
  if (type.kind === "list" && Array.isArray(value)) return value.map((item) => [type.element, item]);
  if (type.kind === "map") {
    return expectEntries(value).flatMap((entry): Part[] => [
      [type.key, entry.key],
      [type.value, entry.value],
    ]);
  }
  if (!isObject(value) || (type.kind !== "record" && type.kind !== "choice")) return [];
  const subclass = type.kind === "record" && type.subclasses?.find(({ name }) => name === value.$class);
  if (subclass) return [[subclass, value]];
  const fields = type.kind === "record" ? type.fields : type.options;
  return fields.map((field) => [field.type, getField(value, field.name)]);
}

function doubtAboutNull(type: ValueType): string | undefined {
  const isSql = type.kind === "decimal" ? type.precision !== undefined : type.name?.startsWith("TIMESTAMP");
  return isSql && type.manyForms ? "Flink stores a null of such a decimal or timestamp in two ways" : undefined;
}

function ownDoubt(type: ValueType, value: Value): string | undefined {
  if (type.kind === "map" && expectEntries(value).length > 1) return "the entries of a map may be stored in any order";
  if (type.kind === "list" && type.name?.endsWith("Set") && Array.isArray(value) && value.length > 1) {
    return "the elements of a set may be stored in any order";
  }
  if (!type.manyForms) return undefined;
  if (type.name === "VARIANT") return "a variant can be stored in many ways";
  // What is left with a name is Kryo's, which writes each number in one way.
  if (type.name !== undefined) return undefined;
  if (type.kind === "float" || type.kind === "double")
    return value === "NaN" ? "a NaN has many bit patterns" : undefined;
  const isBigNumber = type.kind === "bigint" || (type.kind === "decimal" && type.precision === undefined);
  return isBigNumber && !isObject(value) ? spellingDoubt(expectDecimal(String(value)).unscaled) : undefined;
}

/** A clause on why the job may write this key with other bytes than we do, if it may. `key` is as `read` gives it. */
export function keyDoubt(type: ValueType, key: Value | undefined): string | undefined {
  if (key === undefined || isOpaque(key)) return undefined;
  if (key === null) return doubtAboutNull(type);
  return (
    ownDoubt(type, key) ??
    partsOf(type, key)
      .map((part) => keyDoubt(...part))
      .find(Boolean)
  );
}
