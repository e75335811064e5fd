import { isTextType, type FieldType, type ScalarKind, type ValueType } from "../values/type";
import type { Value } from "../values/value";
import { distinctNames, quoteName } from "./names";

/**
 * How a column is stored in DuckDB, as plain data. It starts as the narrowest type that the ValueType allows, and
 * is widened by any value that it would not give back exactly.
 */
export type Shape = ScalarShape | DecimalShape | ListShape | MapShape | StructShape;

export type ScalarSql =
  | "BOOLEAN"
  | "TINYINT"
  | "SMALLINT"
  | "INTEGER"
  | "BIGINT"
  | "HUGEINT"
  | "BIGNUM"
  | "FLOAT"
  | "DOUBLE"
  | "VARCHAR"
  | "BLOB"
  | "DATE"
  | "TIME"
  | "TIME_NS"
  | "TIMESTAMP"
  | "TIMESTAMP_NS"
  | "TIMESTAMPTZ"
  | "TIMESTAMPTZ_NS"
  | "JSON"
  /** Its first value decides. */
  | "UNKNOWN";

export interface ScalarShape {
  sql: ScalarSql;
}

export interface DecimalShape {
  sql: "DECIMAL";
  precision: number;
  /** Its first value decides, where the type does not. */
  scale?: number;
}

export interface ListShape {
  sql: "LIST";
  element: Shape;
}

export interface MapShape {
  sql: "MAP";
  key: Shape;
  value: Shape;
  /** Whether its type makes it an object in its JSON form. */
  hasTextKeys: boolean;
}

export interface FieldShape {
  name: string;
  shape: Shape;
}

export interface StructShape {
  sql: "STRUCT";
  fields: FieldShape[];
  /** Set once a value has had other fields than the declared ones. These follow FIELD_LIST. */
  extra?: FieldShape[];
  /** What may yet become extra. */
  spare: FieldShape[];
}

/** In a struct: the names of the fields that this value has, as JSON. Null if it has just those before this one. */
export const FIELD_LIST = "$fields";

const MOST_DECIMAL_DIGITS = 38;

const SCALARS: Record<ScalarKind | "enum" | "dynamic", ScalarSql> = {
  void: "UNKNOWN",
  dynamic: "UNKNOWN",
  boolean: "BOOLEAN",
  byte: "TINYINT",
  short: "SMALLINT",
  int: "INTEGER",
  long: "BIGINT",
  bigint: "HUGEINT",
  float: "FLOAT",
  double: "DOUBLE",
  char: "VARCHAR",
  string: "VARCHAR",
  enum: "VARCHAR",
  bytes: "BLOB",
  date: "DATE",
  time: "TIME",
  datetime: "TIMESTAMP",
  instant: "TIMESTAMPTZ",
};

const text = (name: string): FieldShape => ({ name, shape: { sql: "VARCHAR" } });

function fieldShapes(fields: readonly FieldType[]): FieldShape[] {
  return fields.map(({ name, type }) => ({ name, shape: shapeOf(type) }));
}

function structShape(fields: FieldShape[], spare: FieldShape[] = []): StructShape {
  return { sql: "STRUCT", fields, spare: [...["$opaque", "$class", "$kind"].map(text), ...spare] };
}

/** A name that two subclasses use for different types is left for the values to decide. */
function subclassFields(subclasses: readonly ValueType[]): FieldShape[] {
  const shapes = new Map<string, Shape>();
  for (const { name, shape } of subclasses.flatMap((type) =>
    type.kind === "record" ? fieldShapes(type.fields) : [],
  )) {
    const isAgreed = JSON.stringify(shapes.get(name) ?? shape) === JSON.stringify(shape);
    shapes.set(name, isAgreed ? shape : { sql: "UNKNOWN" });
  }
  return [...shapes].map(([name, shape]) => ({ name, shape }));
}

export function shapeOf(type: ValueType): Shape {
  switch (type.kind) {
    case "decimal": {
      const { precision = MOST_DECIMAL_DIGITS, scale } = type;
      const digits = Math.min(precision, MOST_DECIMAL_DIGITS);
      return scale !== undefined && (scale < 0 || scale > digits)
        ? { sql: "VARCHAR" }
        : { sql: "DECIMAL", precision: digits, scale };
    }
    case "list":
      return { sql: "LIST", element: shapeOf(type.element) };
    case "map":
      return { sql: "MAP", key: shapeOf(type.key), value: shapeOf(type.value), hasTextKeys: isTextType(type.key) };
    case "record":
      return structShape(fieldShapes(type.fields), subclassFields(type.subclasses ?? []));
    case "choice":
      return { ...structShape([]), extra: fieldShapes(type.options) };
    case "opaque":
      return { sql: "STRUCT", fields: [], extra: [text("$opaque"), text("$class")], spare: [] };
    case "union": {
      const options = type.options.filter(({ kind }) => kind !== "void");
      return options.length === 1 ? shapeOf(options[0]) : { sql: "UNKNOWN" };
    }
    default:
      return { sql: SCALARS[type.kind] };
  }
}

/** A map whose JSON form is a list of pairs, although its keys are text or null. */
export function pairsShape({ key, value }: MapShape): ListShape {
  const fields = [
    { name: "key", shape: key },
    { name: "value", shape: value },
  ];
  return { sql: "LIST", element: structShape(fields) };
}

const WIDER: Partial<Record<Shape["sql"], ScalarSql>> = {
  HUGEINT: "BIGNUM",
  TIME: "TIME_NS",
  TIMESTAMP: "TIMESTAMP_NS",
  TIMESTAMPTZ: "TIMESTAMPTZ_NS",
  DECIMAL: "VARCHAR",
  DATE: "VARCHAR",
  TIME_NS: "VARCHAR",
  TIMESTAMP_NS: "VARCHAR",
  TIMESTAMPTZ_NS: "VARCHAR",
};

/** The next type to try for a value that does not fit. JSON holds everything. */
export function widerScalar(sql: Shape["sql"], value: Value): ScalarSql {
  if (typeof value === "object") return "JSON";
  if (sql === "UNKNOWN") {
    return typeof value === "string" ? "VARCHAR" : typeof value === "boolean" ? "BOOLEAN" : "BIGINT";
  }
  if (sql === "BIGINT" && typeof value === "number") return "DOUBLE";
  return WIDER[sql] ?? "JSON";
}

/** All of a struct's fields, in their stored order. */
export function storedFields({ fields, extra }: StructShape): FieldShape[] {
  return extra || fields.length === 0 ? [...fields, text(FIELD_LIST), ...(extra ?? [])] : fields;
}

export function sqlTypeOfShape(shape: Shape): string {
  switch (shape.sql) {
    case "UNKNOWN":
      return "JSON";
    case "DECIMAL":
      return `DECIMAL(${shape.precision},${shape.scale ?? 0})`;
    case "LIST":
      return `${sqlTypeOfShape(shape.element)}[]`;
    case "MAP":
      return `MAP(${sqlTypeOfShape(shape.key)}, ${sqlTypeOfShape(shape.value)})`;
    case "STRUCT": {
      const fields = storedFields(shape);
      const names = distinctNames(fields.map(({ name }) => name));
      return `STRUCT(${fields.map((field, index) => `${quoteName(names[index])} ${sqlTypeOfShape(field.shape)}`).join(", ")})`;
    }
    default:
      return shape.sql;
  }
}
