// Nothing here needs Node, so the browser uses it too.
import { listNames, SavescopeError } from "../../bytes/errors";
import type { ColumnOutline, Row, TableOutline } from "../../tables/model";
import { parseNamedPath, type OpenPath } from "../../values/path";
import { isTextType, type FieldType, type ValueType } from "../../values/type";
import { formatPath, getField, isObject, type Value } from "../../values/value";

export const SIZE_FIELD = "size()";
const ANY: ValueType = { kind: "dynamic" };
const COUNT: ValueType = { kind: "long" };
const DEEPEST = 8;
const MOST_FOUND = 40;

/** What a table can be filtered, sorted or profiled by. */
export interface Field {
  /** `balance.cents`, `recent[].amount`, `limits.daily`, `limits[].key`, `count(recent)` or `size()`. */
  name: string;
  /** Absent for the row's size. */
  column?: ColumnOutline;
  path: OpenPath;
  /** It is the number of items at the path. */
  isCount?: boolean;
  /** It is when a value with a time to live was last accessed. */
  isLastAccess?: boolean;
  type: ValueType;
}

export function isUntyped({ kind }: ValueType): boolean {
  return kind === "dynamic" || kind === "union";
}

export function hasParts({ kind }: ValueType): boolean {
  return ["record", "choice", "list", "map"].includes(kind);
}

function partsOf(type: ValueType): FieldType[] {
  if (type.kind === "choice") return type.options;
  if (type.kind !== "record") return [];
  const isWindow = type.role === "time-window";
  const all = [...type.fields, ...(type.subclasses ?? []).flatMap(partsOf)];
  return all
    .filter(({ name }, index) => all.findIndex((first) => first.name === name) === index)
    .map((field) => (isWindow ? { ...field, type: { ...field.type, unit: "epoch-ms" } } : field));
}

/** The type one step inside, if there is such a part. An item of a map is a record of its key and value. */
export function typeInside(type: ValueType, step: OpenPath[number]): ValueType | undefined {
  if (isUntyped(type)) return ANY;
  if (type.kind === "list") return typeof step === "string" ? undefined : type.element;
  if (type.kind !== "map") return partsOf(type).find(({ name }) => name === step)?.type;
  if (step !== null) return typeof step === "string" && isTextType(type.key) ? type.value : undefined;
  return { kind: "record", fields: (["key", "value"] as const).map((name) => ({ name, type: type[name] })) };
}

function nameOf({ name }: ColumnOutline, path: OpenPath): string {
  return name + path.map((step) => (step === null ? "[]" : formatPath(["_", step]).slice(1))).join("");
}

function* fieldsAt(column: ColumnOutline, path: OpenPath, type: ValueType, samples: Value[]): Generator<Field> {
  const name = nameOf(column, path);
  const isCollection = type.kind === "list" || type.kind === "map";
  if (path.at(-1) !== null || !hasParts(type)) yield { name, column, path, type };
  if (isCollection) yield { name: `count(${name})`, column, path, isCount: true, type: COUNT };
  if (path.length >= DEEPEST) return;

  const steps = new Set<OpenPath[number]>(partsOf(type).map((field) => field.name));
  if (isCollection || (isUntyped(type) && samples.some(Array.isArray))) steps.add(null);
  for (const sample of isUntyped(type) || type.kind === "map" ? samples.filter(isObject) : []) {
    for (const found of Object.keys(sample)) if (steps.size < MOST_FOUND && !found.startsWith("$")) steps.add(found);
  }
  for (const step of steps) {
    const inner = typeInside(type, step);
    const parts = samples.flatMap((sample) =>
      step === null
        ? Array.isArray(sample)
          ? sample
          : []
        : [(isObject(sample) && getField(sample, `${step}`)) || null],
    );
    const isLastAccess = type.kind === "record" && type.role === "ttl" && step === "lastAccess";
    for (const field of inner ? fieldsAt(column, [...path, step], inner, parts) : [])
      yield isLastAccess ? { ...field, isLastAccess } : field;
  }
}

/** Every field of a table. `rows` show what the types do not: the fields inside Kryo, and the keys of maps. */
export function fieldsOf({ columns }: TableOutline, rows: readonly Row[] = []): Field[] {
  const fields = columns.flatMap((column) => {
    const samples = rows.map((row) => getField(row, column.name) ?? null);
    return [...fieldsAt(column, [], column.type, samples)];
  });
  const all = [...fields, { name: SIZE_FIELD, path: [], type: COUNT }];
  return [...new Map(all.toReversed().map((field) => [field.name, field])).values()].reverse();
}

export function findField(table: TableOutline, name: string): Field {
  const counted = /^count\((.*)\)$/s.exec(name)?.[1];
  const direct = parseNamedPath(name, table.columns);
  if (!direct && name === SIZE_FIELD) return { name, path: [], type: COUNT };
  const [column, path = []] = direct ?? (counted === undefined ? [] : (parseNamedPath(counted, table.columns) ?? []));
  const type = path.reduce<ValueType | undefined>((outer, step) => outer && typeInside(outer, step), column?.type);
  if (type && direct) return { name, column, path, type };
  if (type && (type.kind === "list" || type.kind === "map" || isUntyped(type)))
    return { name, column, path, isCount: true, type: COUNT };
  const known = fieldsOf(table).filter((field) => (column ? field.column === column : field.path.length === 0));
  const remedy = `There are ${listNames(known.map((field) => field.name))}.`;
  throw new SavescopeError({ problem: `the table has no field "${name}"`, remedy });
}
