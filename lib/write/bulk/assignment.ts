import { listNames, SavescopeError } from "../../bytes/errors";
import { convertValue } from "../../sql/convert";
import type { ColumnOutline, TableOutline } from "../../tables/model";
import { parseNamedPath, replaceAt, valueAt } from "../../values/path";
import { isTextType, type ValueType } from "../../values/type";
import { formatPath, isObject, sameValue, type Value, type ValuePath } from "../../values/value";
import { ValueError } from "../../values/value-error";

const ANY: ValueType = { kind: "dynamic" };

/** What one field of an update's `set` gives a value to. */
export interface Assignment {
  /** As it was written. */
  name: string;
  column: ColumnOutline;
  path: ValuePath;
  type: ValueType;
}

function partType(type: ValueType, step: string | number): ValueType {
  if (type.kind === "dynamic" || type.kind === "union") return ANY;
  if (type.kind === "list" && typeof step === "number") return type.element;
  if (type.kind === "map" && isTextType(type.key) && typeof step === "string") return type.value;
  if (type.kind !== "record" && type.kind !== "choice") throw new ValueError("there is no such part to assign");
  const classes = type.kind === "record" ? [type, ...(type.subclasses ?? [])] : [];
  const fields = type.kind === "choice" ? type.options : classes.flatMap((one) => ("fields" in one ? one.fields : []));
  const [field, ...namesakes] = fields.filter(({ name }) => name === step);
  if (field) return namesakes.every((other) => other.type.kind === field.type.kind) ? field.type : ANY;
  throw new ValueError(`there is no such field; the fields are ${listNames(new Set(fields.map(({ name }) => name)))}`);
}

function typeAt({ name, type }: ColumnOutline, path: ValuePath): ValueType {
  return path.reduce((outer: ValueType, step, index) => {
    try {
      return partType(outer, step);
    } catch (error) {
      throw error instanceof ValueError ? new ValueError(error.reason, [name, ...path.slice(0, index + 1)]) : error;
    }
  }, type);
}

function assignmentOf(name: string, table: TableOutline): Assignment {
  const assignable = table.columns.filter(({ stateKind, role }) => stateKind || role === "timestamp");
  const [column, path] = parseNamedPath(name, assignable) ?? [];
  if (column && path?.every((step) => step !== null)) return { name, column, path, type: typeAt(column, path) };
  const remedy = `In ${table.kind}, "set" takes ${listNames(assignable.map((column) => column.name))}, or a path into one.`;
  throw new SavescopeError({ problem: `"${name}" cannot be assigned`, remedy });
}

export function parseAssignments(names: readonly string[], table: TableOutline): Assignment[] {
  const assignments = names.map((name) => assignmentOf(name, table));
  for (const outer of assignments) {
    const isInside = ({ column, path }: Assignment): boolean =>
      column === outer.column && sameValue(path.slice(0, outer.path.length), outer.path);
    const inner = assignments.find((other) => other !== outer && isInside(other));
    if (inner) throw new SavescopeError({ problem: `"${inner.name}" is assigned twice, also as "${outer.name}"` });
  }
  return assignments;
}

/** Where the snapshot gives no type, as inside Kryo, SQL's 1.5 is a decimal, but the stored number stays what it is. */
function fittedToStored(value: Value, from: ValueType, stored: Value | undefined): Value {
  if (from.kind === "decimal" && typeof stored === "bigint") return convertValue(value, from, { kind: "bigint" });
  if (from.kind === "decimal" && typeof stored === "number") return convertValue(value, from, { kind: "double" });
  return value;
}

/** A state's value with one result of the type `from` assigned. Undefined stands for a state that is not there. */
export function assign(
  whole: Value | undefined,
  assignment: Assignment,
  result: Value,
  from: ValueType,
): Value | undefined {
  const { column, path, type } = assignment;
  const stored = valueAt(whole, path);
  // An expression over a part that this row lacks is NULL, and must not create it.
  if (result === null && stored === undefined) return whole;
  const isBare = result !== null && !isObject(result) && !(typeof result === "string" && result.startsWith("{"));
  if (isBare && type.kind === "record" && type.role === "ttl") {
    const reason = `the value has a time to live. Assign "${assignment.name}.value", or a struct of value and lastAccess`;
    throw new ValueError(reason, path);
  }
  let part: Value;
  try {
    const isUntyped = type.kind === "dynamic" || type.kind === "union";
    part = isUntyped ? fittedToStored(result, from, stored) : convertValue(result, from, type);
  } catch (error) {
    throw error instanceof ValueError ? new ValueError(error.reason, [...path, ...error.path]) : error;
  }
  const start = whole === undefined && column.stateKind === "map" && path.length === 1 ? {} : whole;
  const parent = valueAt(start, path.slice(0, -1));
  if (path.length > 0 && !isObject(parent) && !Array.isArray(parent)) {
    const parentName = formatPath([column.name, ...path.slice(0, -1)]);
    throw new ValueError(`this row has no ${parentName}. Assign that whole, or leave such rows out in "where"`, path);
  }
  return replaceAt(start ?? null, path, part);
}

/** Only the parts of a value that lie at these paths. An element keeps its index, as the name of a field. */
export function partsAt(whole: Value | undefined, paths: readonly ValuePath[]): Value {
  if (whole === undefined || whole === null || paths.some((path) => path.length === 0)) return whole ?? null;
  return Object.fromEntries(
    paths.map(([step]) => {
      const inner = paths.filter(([first]) => first === step).map((path) => path.slice(1));
      return [step, partsAt(valueAt(whole, [step]), inner)];
    }),
  );
}
