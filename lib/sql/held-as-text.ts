import type { Fault } from "../bytes/errors";
import type { ValueType } from "../values/type";
import { isObject, type Value, type ValueObject } from "../values/value";
import type { SqlDatabase } from "./database";
import { SqlError } from "./errors";
import { nodesOf, parseQuery } from "./guard";
import type { LoadedColumn } from "./load-rows";
import { distinctNames, foldCase, quoteName } from "./names";
import { storedFields, type Shape } from "./shape";
import { tokenize } from "./tokens";

// A number or a time that no DuckDB type holds exactly is text, and text compares letter by letter: '10' < '5.00'.

/** A column, or a part of one. */
interface Place {
  /** What SQL calls it within its parent. */
  name: string;
  /** As a query would write it. */
  path: string;
  type: ValueType;
  shape: Shape;
}

const CASTS: Partial<Record<ValueType["kind"], string>> = {
  byte: "BIGINT",
  short: "BIGINT",
  int: "BIGINT",
  long: "BIGINT",
  float: "DOUBLE",
  double: "DOUBLE",
  decimal: "DECIMAL(38,18)",
  date: "DATE",
  datetime: "TIMESTAMP",
  instant: "TIMESTAMPTZ",
};
const COMPARING =
  /^(min|max|greatest|least|median|quantile\w*|(arg_?(min|max)|(min|max)_by)|(list|array)_(min|max|sort|reverse_sort|contains))$/;
const ELEMENT_OF = /^(unnest|(list|array)_(extract|element|first|last))$/;
const SAME_AS = /^(ifnull|nullif|first|last|any_value)$/;

function placesOf(columns: readonly LoadedColumn[]): Place[] {
  return columns.map(({ sql, type, shape }) => ({ name: tokenize(sql)[0].text, path: sql, type, shape }));
}

function fieldsOf({ path, type, shape }: Place): Place[] {
  if (shape.sql !== "STRUCT") return [];
  const records = type.kind === "record" ? [type, ...(type.subclasses ?? [])] : [];
  const typed =
    type.kind === "choice" ? type.options : records.flatMap((one) => (one.kind === "record" ? one.fields : []));
  const stored = storedFields(shape);
  return distinctNames(stored.map(({ name }) => name)).flatMap((name, index) => {
    const field = typed.find((one) => one.name === stored[index].name);
    return field ? [{ name, path: `${path}.${quoteName(name)}`, type: field.type, shape: stored[index].shape }] : [];
  });
}

/** A list's elements, or a map's values. */
function itemOf({ name, path, type, shape }: Place): Place | undefined {
  const item = { name, path: `${path}[…]` };
  if (type.kind === "list" && shape.sql === "LIST") return { ...item, type: type.element, shape: shape.element };
  return type.kind === "map" && shape.sql === "MAP" ? { ...item, type: type.value, shape: shape.value } : undefined;
}

function withParts(place: Place): Place[] {
  return [
    place,
    ...fieldsOf(place)
      .concat(itemOf(place) ?? [])
      .flatMap(withParts),
  ];
}

function named(places: readonly Place[], name: string): Place[] {
  return places.filter((place) => foldCase(place.name) === foldCase(name));
}

function isText({ type, shape }: Place): boolean {
  return (shape.sql === "VARCHAR" || shape.sql === "JSON") && type.kind in CASTS;
}

function castFor({ path, type }: Place): string {
  return `Write try_cast(${path} AS ${CASTS[type.kind]}), which rounds finer digits and is NULL for what it cannot hold.`;
}

function operandsOf({ children, arguments: given, left, right, input, lower, upper }: ValueObject): Value[] {
  const listed = [children, given].flatMap((list) => (Array.isArray(list) ? list : []));
  const operands = [...listed, left, right, input, lower, upper].filter((operand) => isObject(operand));
  return operands.map((operand) => (operand.class === undefined ? operand.expression : operand));
}

function functionOf({ function_name: name }: ValueObject): string {
  return typeof name === "string" ? foldCase(name) : "";
}

/** The places whose values an expression passes on unchanged. A name counts in any scope, so this may find too many. */
function sourcesOf(node: Value | undefined, scope: readonly Place[]): Place[] {
  if (!isObject(node)) return [];
  if (node.class === "COLUMN_REF") {
    const names = node.column_names as string[];
    const descend = (places: Place[], name: string): Place[] => named(places.flatMap(fieldsOf), name);
    // Any number of names may stand for the table.
    return names.flatMap((name, at) => names.slice(at + 1).reduce(descend, named(scope, name)));
  }
  const [operands, name] = [operandsOf(node), functionOf(node)];
  if (node.type === "OPERATOR_COALESCE" || SAME_AS.test(name)) return operands.flatMap((one) => sourcesOf(one, scope));
  const isExtract = /^(STRUCT|ARRAY)_EXTRACT$/.test(String(node.type)) || name === "struct_extract";
  if (!isExtract && !ELEMENT_OF.test(name)) return [];
  const field = [...nodesOf(operands[1])].find(({ kind }) => kind === "STRING")?.text ?? "";
  return sourcesOf(operands[0], scope).flatMap((place) => itemOf(place) ?? named(fieldsOf(place), field as string));
}

/** The names that a query gives to such values: its aliases, and the parameters of its lambdas. */
function namesGiven(nodes: readonly ValueObject[], columns: readonly Place[]): Place[] {
  return nodes.flatMap((node) => {
    if (typeof node.alias === "string")
      return sourcesOf(node, columns).map((place) => ({ ...place, name: node.alias as string }));
    const [list, lambda] = operandsOf(node);
    if (!isObject(lambda) || lambda.class !== "LAMBDA") return [];
    const [name = ""] = [...nodesOf(lambda.lhs)].flatMap(({ column_names }) => (column_names ?? []) as string[]);
    return sourcesOf(list, columns)
      .flatMap((place) => itemOf(place) ?? [])
      .map((item) => ({ ...item, name }));
  });
}

function comparedIn(node: ValueObject): Value[] {
  if (/^COMPARE_/.test(String(node.type)) || COMPARING.test(functionOf(node))) return operandsOf(node);
  const clauses = [node, ...(Array.isArray(node.modifiers) ? node.modifiers : [])] as ValueObject[];
  const selected = (node.select_list ?? []) as Value[];
  return clauses
    .flatMap(({ orders }) => (orders ?? []) as ValueObject[])
    .flatMap(({ expression }) => {
      const { class: kind, literal } = expression as ValueObject;
      // ORDER BY ALL, and ORDER BY 2.
      return kind === "STAR" ? selected : isObject(literal) ? [selected[Number(literal.text) - 1]] : [expression];
    });
}

/** One fault for each number or time that is held as text, and that `tree` compares or sorts without a cast. */
export function textComparisons(tree: ValueObject, columns: readonly LoadedColumn[]): Fault[] {
  const places = placesOf(columns).filter((place) => withParts(place).some(isText));
  if (places.length === 0) return [];
  const nodes = [...nodesOf(tree)];
  const scope = [...places, ...namesGiven(nodes, places)];
  const compared = nodes.flatMap(comparedIn).flatMap((operand) => sourcesOf(operand, scope));
  const byPath = new Map(
    compared
      .map((place) => itemOf(place) ?? place)
      .filter(isText)
      .map((place) => [place.path, place]),
  );
  return [...byPath.values()].map((place) => ({
    problem: `no SQL type holds every value of ${place.path} exactly, so it is text, and is compared here letter by letter`,
    remedy: `${castFor(place)} To compare the text, add ::VARCHAR.`,
  }));
}

/** For SQL that decides what is written. `expression` has passed `checkExpression`. */
export async function expectNoTextComparison(
  database: SqlDatabase,
  expression: string,
  columns: readonly LoadedColumn[],
): Promise<void> {
  if (!placesOf(columns).flatMap(withParts).some(isText)) return;
  const [fault] = textComparisons(await parseQuery(database, expression, "SELECT "), columns);
  if (fault) throw new SqlError(fault);
}

/** Replaces DuckDB's list of candidates with the cause, where `sql` names a column whose type may be a surprise. */
export function withTypeHints(error: unknown, sql: string, columns: readonly LoadedColumn[]): unknown {
  if (!(error instanceof SqlError)) return error;
  const words = new Set(tokenize(sql).map(({ text }) => foldCase(text)));
  const hints = placesOf(columns)
    .flatMap(withParts)
    .filter(({ name, shape }) => words.has(foldCase(name)) && error.problem.includes(shape.sql))
    .flatMap((place) => {
      const { path, shape } = place;
      if (isText(place))
        return `No SQL type holds every value of ${path} exactly, so it is ${shape.sql}. ${castFor(place)}`;
      if (!shape.sql.endsWith("_NS")) return [];
      return `${path} has nanoseconds, so it is ${shape.sql}, which few functions take. Write ${path}::${shape.sql.slice(0, -3)}, which rounds to microseconds.`;
    });
  return hints.length === 0
    ? error
    : new SqlError({ problem: error.problem, remedy: [...new Set(hints)].join(" ") }, { cause: error });
}
