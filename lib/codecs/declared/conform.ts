import { getField, isObject, isOpaque, setField, type Value, type ValueObject } from "../../values/value";
import { atPath, mismatch } from "../../values/value-error";
import { allTypes, type DeclaredField, type DeclaredType, type PojoType } from "./model";

// A spelling says two things that its snapshot does not: the names of a ROW's fields, and where null is barred.

type Conform = (value: Value) => Value;

function saysMore(type: DeclaredType): boolean {
  const hasNames = type.kind === "ROW" && type.fields.some(({ name }, index) => name !== `f${index}`);
  return hasNames || type.notNull === true;
}

/** Turns a value as its spelling describes it into one for its codec. Undefined where the two are the same. */
export function conformer(type: DeclaredType): Conform | undefined {
  if (!allTypes(type).some(saysMore)) return undefined;
  const inner = innerConformer(type);
  return (value) => {
    if (value === null && type.notNull) throw mismatch("a value, as this is NOT NULL,", value);
    return value === null || isOpaque(value) || !inner ? value : inner(value);
  };
}

function innerConformer(type: DeclaredType): Conform | undefined {
  switch (type.kind) {
    case "ARRAY":
    case "LIST":
    case "SET":
    case "INFERRED_LIST":
    case "INFERRED_SET":
      return eachElement(conformer(type.parts[0]));
    case "MAP":
    case "INFERRED_MAP":
      return mapConformer(type.parts);
    case "NULLABLE":
      return conformer(type.parts[0]);
    case "EITHER":
      return eachField(type.parts.map((part, index) => ({ name: ["left", "right"][index], type: part })));
    case "TTL":
    case "STREAM_RECORD":
      return eachField([{ name: "value", type: type.parts[0] }]);
    case "TUPLE":
      return eachField(type.parts.map((part, index) => ({ name: `f${index}`, type: part })));
    case "POJO":
      return pojoConformer(type);
    case "ROW":
      return rowConformer(type.fields);
    default:
      return undefined;
  }
}

function eachElement(element: Conform | undefined): Conform | undefined {
  return element && ((list) => (Array.isArray(list) ? list.map((item, at) => atPath(at, () => element(item))) : list));
}

/** What is not an object, or lacks a field, is left for the codec to refuse. */
function eachField(fields: readonly DeclaredField[]): Conform {
  const steps = fields.flatMap(({ name, type }) => {
    const conform = conformer(type);
    return conform ? [{ name, conform }] : [];
  });
  return (record) => {
    if (!isObject(record)) return record;
    const result = { ...record };
    for (const { name, conform } of steps) {
      const field = getField(record, name);
      if (field === undefined) continue;
      setField(
        result,
        name,
        atPath(name, () => conform(field)),
      );
    }
    return result;
  };
}

function pojoConformer({ fields, registered, subclasses }: PojoType): Conform {
  const own = eachField(fields);
  const byClass = new Map<Value, Conform>(
    [...registered, ...subclasses].map((pojo) => [pojo.className, eachField(pojo.fields)]),
  );
  return (value) => ((isObject(value) && byClass.get(value.$class)) || own)(value);
}

function mapConformer([key, value]: DeclaredType[]): Conform {
  const entries = eachElement(eachField(Object.entries({ key, value }).map(([name, type]) => ({ name, type }))));
  const conformValue = conformer(value) ?? ((same: Value): Value => same);
  return (map) => {
    if (!isObject(map)) return (entries as Conform)(map);
    return Object.fromEntries(
      Object.entries(map).map(([name, item]) => [name, atPath(name, () => conformValue(item))]),
    );
  };
}

/** Takes the declared names, or `f0`, `f1`, … as an export has them. */
function rowConformer(fields: readonly DeclaredField[]): Conform {
  const byName = eachField(fields);
  const byPosition = eachField(fields.map(({ type }, index) => ({ name: `f${index}`, type })));
  const positions = new Map(fields.map(({ name }, index) => [name, `f${index}`]));
  return (row) => {
    if (!isObject(row)) return row;
    const given = Object.keys(row).filter((name) => name !== "$kind");
    const isNamed = given.every((name) => positions.has(name));
    if (!isNamed && given.every((name) => /^f\d+$/.test(name))) return byPosition(row);
    if (!isNamed || given.length < fields.length) {
      throw mismatch(`an object with the fields ${[...positions.keys()].join(", ")}`, row);
    }
    const named = Object.entries(byName(row) as ValueObject);
    return Object.fromEntries(named.map(([name, field]) => [positions.get(name) ?? name, field]));
  };
}
