import { SavescopeError } from "../../bytes/errors";
import type { OpenPath } from "../../values/path";
import type { ValueType } from "../../values/type";
import type { LoadedTable } from "../load-table";
import { distinctNames, foldCase, quoteName, quoteText } from "../names";
import { pairsShape, storedFields, type Shape } from "../shape";
import { typeInside, type Field } from "./fields";

/** A loaded table under the name that its expressions know it by. */
export interface NamedTable extends LoadedTable {
  name: string;
}

/** SQL for a part of a row. Its shape may be wider than its type, where some value needed that. */
export interface Part {
  sql: string;
  shape: Shape;
}

export interface FieldSql extends Part {
  /** `sql` is a list of such parts, since the field lies inside a list or map. */
  isList: boolean;
}

const JSON_SHAPE: Shape = { sql: "JSON" };
const WHOLE_NUMBER: Shape = { sql: "BIGINT" };

function isJson({ sql }: Shape): boolean {
  return sql === "JSON" || sql === "UNKNOWN";
}

/** JSON's own null becomes SQL's. */
function insideJson(sql: string, step: string | number): Part {
  const pointer = `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`;
  return { sql: `nullif(json_extract(${sql}, ${quoteText(pointer)}), 'null'::JSON)`, shape: JSON_SHAPE };
}

function inside({ sql, shape }: Part, type: ValueType, step: string | number): Part {
  if (shape.sql === "STRUCT") {
    const fields = storedFields(shape);
    const index = fields.findIndex(({ name }) => name === step);
    const name = distinctNames(fields.map((field) => field.name))[index];
    if (index >= 0) return { sql: `${sql}.${quoteName(name)}`, shape: fields[index].shape };
  } else if (shape.sql === "MAP" && typeof step === "string") {
    return { sql: `${sql}[${quoteText(step)}]`, shape: shape.value };
  } else if (shape.sql === "LIST" && typeof step === "number") {
    return { sql: `${sql}[${step + 1}]`, shape: shape.element };
  } else if (shape.sql === "LIST" && type.kind === "map") {
    const pair = `list_filter(${sql}, lambda pair: pair."key" = ${quoteText(String(step))})[1]`;
    return inside({ sql: pair, shape: shape.element }, { kind: "dynamic" }, "value");
  } else if (isJson(shape)) return insideJson(sql, step);
  // No stored value has this part.
  return { sql: "NULL::JSON", shape: JSON_SHAPE };
}

/** The list of a collection's items, and the shape of one. */
function items({ sql, shape }: Part, type: ValueType): Part {
  if (shape.sql === "LIST") return { sql, shape: shape.element };
  if (shape.sql === "MAP") return { sql: `map_entries(${sql})`, shape: pairsShape(shape).element };
  if (!isJson(shape)) return { sql: "NULL::JSON[]", shape: JSON_SHAPE };
  const pairs = `list_transform(list_zip(json_keys(${sql}), json_extract(${sql}, '$.*')), lambda pair: json_object('key', pair[1], 'value', pair[2]))`;
  const ofObject = type.kind === "map" ? ` WHEN 'OBJECT' THEN ${pairs}` : "";
  return {
    sql: `CASE json_type(${sql}) WHEN 'ARRAY' THEN json_extract(${sql}, '$[*]')${ofObject} END`,
    shape: JSON_SHAPE,
  };
}

function follow(part: Part, type: ValueType, path: OpenPath, isCount: boolean): FieldSql {
  if (path.length === 0) {
    if (!isCount) return { ...part, isList: false };
    const count = part.shape.sql === "MAP" ? `cardinality(${part.sql})::BIGINT` : `len(${items(part, type).sql})`;
    return { sql: `coalesce(${count}, 0)`, shape: WHOLE_NUMBER, isList: false };
  }
  const [step, ...rest] = path;
  const innerType = typeInside(type, step) as ValueType;
  if (step !== null) return follow(inside(part, type, step), innerType, rest, isCount);
  const list = items(part, type);
  const item = `item${rest.length || ""}`;
  const inner = follow({ sql: item, shape: list.shape }, innerType, rest, isCount);
  const each = inner.sql === item ? list.sql : `list_transform(${list.sql}, lambda ${item}: ${inner.sql})`;
  return { sql: inner.isList ? `flatten(${each})` : each, shape: inner.shape, isList: true };
}

export function fieldSql(table: NamedTable, { column, path, isCount = false }: Field): FieldSql {
  if (!column) return { sql: table.size, shape: WHOLE_NUMBER, isList: false };
  const loaded = table.columns.find(({ name }) => name === column.name);
  if (!loaded) throw new SavescopeError({ problem: `the table has no column "${column.name}"` });
  // Before a dot, the table's name would win over a column's.
  const sql = foldCase(loaded.name) === foldCase(table.name) ? `(${loaded.sql})` : loaded.sql;
  return follow({ sql, shape: loaded.shape }, column.type, path, isCount);
}

/** The list of `change` of each value, or `change` of the one. */
function eachValue({ sql, isList }: FieldSql, change: (sql: string) => string): string {
  if (!isList) return change(sql);
  return change("item") === "item" ? sql : `list_transform(${sql}, lambda item: ${change("item")})`;
}

/** Whether a number is stored as text or JSON, which would put 10 before 9. */
export function isSpelledOut(shape: Shape, type: ValueType): boolean {
  return isJson(shape) || (shape.sql === "VARCHAR" && type.kind === "decimal");
}

export function asText(sql: string, shape: Shape): string {
  return isJson(shape) ? `json_extract_string(${sql}, '$')` : shape.sql === "VARCHAR" ? sql : `${sql}::VARCHAR`;
}

const TIME_TYPES: Partial<Record<ValueType["kind"], string>> = {
  date: "DATE",
  datetime: "TIMESTAMP",
  instant: "TIMESTAMPTZ",
};

/** For a time that is stored as text: SQL for it as a time, infinite where it lies beyond DuckDB's. */
export function spelledTime(sql: string, shape: Shape, { kind }: ValueType): string | undefined {
  const type = TIME_TYPES[kind];
  if (!type || (shape.sql !== "VARCHAR" && !isJson(shape))) return undefined;
  const text = asText(sql, shape);
  const far = `CASE left(${text}, 1) WHEN '-' THEN '-infinity' WHEN '+' THEN 'infinity' END::${type}`;
  return `coalesce(try_cast(ltrim(${text}, '+') AS ${type}), ${far})`;
}

/** What to order by, most telling first. A list counts by its item that would come first. */
export function sortKeys(part: FieldSql, { type }: Field, descending: boolean): string[] {
  const { shape } = part;
  const spelled = [
    (sql: string) => `try_cast(${asText(sql, shape)} AS DOUBLE)`,
    (sql: string) => `try_cast(${asText(sql, shape)} AS HUGEINT)`,
    (sql: string) => asText(sql, shape),
  ];
  const plain = (sql: string): string => sql;
  const timed = [(sql: string) => spelledTime(sql, shape, type) ?? sql, plain];
  return (spelledTime("v", shape, type) ? timed : isSpelledOut(shape, type) ? spelled : [plain]).map((key) => {
    const values = eachValue(part, key);
    return `${part.isList ? `list_${descending ? "max" : "min"}(${values})` : values} ${descending ? "DESC" : "ASC"} NULLS LAST`;
  });
}
