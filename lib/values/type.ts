/** What a codec's values look like, as plain data. Editors and checks follow from it. */
export type ValueType = Traits &
  (
    | { kind: ScalarKind }
    | { kind: "decimal"; precision?: number; scale?: number }
    | { kind: "enum"; symbols: string[] }
    | { kind: "list"; element: ValueType }
    /** An object where the keys are text and none is null, else `[{key, value}]`. Input takes both. */
    | { kind: "map"; key: ValueType; value: ValueType }
    /** A value of one of the `subclasses` has that subclass's fields, and its name in `$class`. */
    | { kind: "record"; role?: RecordRole; fields: FieldType[]; subclasses?: ValueType[] }
    /** An object with exactly one of these fields, such as Either. */
    | { kind: "choice"; options: FieldType[] }
    /** A plain value of any of these types, such as an Avro union. */
    | { kind: "union"; options: ValueType[] }
    /** Any JSON: each value describes itself, as in Kryo, or the type is recursive. */
    | { kind: "dynamic" }
    /** Always `{"$opaque": …}`. */
    | { kind: "opaque" }
  );

export type ScalarKind =
  | "void"
  | "boolean"
  | "byte"
  | "short"
  | "int"
  | "long"
  | "bigint"
  | "float"
  | "double"
  | "char"
  | "string"
  | "bytes"
  | "date"
  | "time"
  | "datetime"
  | "instant";

export type RecordRole = "pojo" | "tuple" | "case-class" | "row" | "avro" | "ttl" | "time-window" | "stream-record";

export interface FieldType {
  name: string;
  type: ValueType;
  /** The name that a change set gave this field of a ROW. Flink does not store it. */
  alias?: string;
}

export interface Traits {
  nullable?: boolean;
  /** The Java class, or the SQL type, where the snapshot names one. */
  name?: string;
  /** A long that is a time. */
  unit?: "epoch-ms";
  /** A POJO field that takes null in its bytes, but fails the job if its class declares it as a primitive. */
  maybePrimitive?: boolean;
  /** Equal values can be stored as different bytes, so keys of this type are compared after decoding. */
  manyForms?: boolean;
  /** It rests on the user's word, not on the snapshot. */
  supplied?: boolean;
  /** Why values of this type cannot be edited. */
  limit?: { level: "read-only" | "opaque"; reason: string };
}

export interface Support {
  level: "editable" | "read-only" | "opaque";
  /** A sentence. An editable type has one if some part of it is not. */
  reason?: string;
}

function innerTypes(type: ValueType): ValueType[] {
  switch (type.kind) {
    case "list":
      return [type.element];
    case "map":
      return [type.key, type.value];
    case "record":
      return [...type.fields.map((field) => field.type), ...(type.subclasses ?? [])];
    case "choice":
      return type.options.map((option) => option.type);
    case "union":
      return type.options;
    default:
      return [];
  }
}

/** The first type that passes the test: this one, or one inside it at any depth. */
export function findType(type: ValueType, test: (type: ValueType) => unknown): ValueType | undefined {
  if (test(type)) return type;
  for (const inner of innerTypes(type)) {
    const found = findType(inner, test);
    if (found) return found;
  }
  return undefined;
}

export function supportOf(type: ValueType): Support {
  if (type.limit) return type.limit;
  const inner = innerTypes(type).map(supportOf);
  const limited = inner.find((support) => support.reason);
  if (!limited) return { level: "editable" };
  // The other fields of a record can still be edited, but a collection is only as good as its elements.
  const hasOtherParts = type.kind !== "list" && type.kind !== "map" && inner.some(({ level }) => level === "editable");
  if (hasOtherParts) return { level: "editable", reason: limited.reason };
  return inner.find(({ level }) => level !== "editable") ?? limited;
}

/** Whether a map with keys of this type is shown as an object. */
export function isTextType(type: ValueType): boolean {
  return type.kind === "string" || type.kind === "char" || type.kind === "enum";
}

export function simpleName(className: string): string {
  return className.replace(/^[\w.$]*[.$](?=\w)/, "");
}

/** A short label, such as `map<string, Account>`. */
export function describeType(type: ValueType): string {
  switch (type.kind) {
    case "list":
      return `list<${describeType(type.element)}>`;
    case "map":
      return `map<${describeType(type.key)}, ${describeType(type.value)}>`;
    case "decimal":
      return type.precision === undefined ? "decimal" : `decimal(${type.precision}, ${type.scale ?? 0})`;
    case "record":
      if (type.role === "ttl") return `${describeType(type.fields[0].type)} with TTL`;
      if (type.name && type.role !== "tuple") return simpleName(type.name);
      return `${type.role ?? "record"}<${type.fields.map((field) => describeType(field.type)).join(", ")}>`;
    case "choice":
    case "union":
      return innerTypes(type).map(describeType).join(" | ");
    case "enum":
    case "dynamic":
    case "opaque":
      return type.name ? simpleName(type.name) : type.kind;
    default:
      return type.kind;
  }
}
