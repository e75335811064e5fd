import type { TableOutline } from "../tables/model";
import { MARK } from "../values/half-pairs";
import { isObject, type Value, type ValueObject } from "../values/value";
import { nodesOf, outsideSources, pathOf } from "./guard";
import { distinctNames, escapeText, foldCase } from "./names";
import type { ColumnPath, Selection } from "./selection";

// What a query may read of a table, from DuckDB's parse of it. A name counts in any scope, so this finds too much
// rather than too little, and whatever reads columns without naming them counts as reading all.

const UNNAMED_READERS = ["PIVOT", "SHOW_REF", "POSITIONAL_REFERENCE"];

function listOf(value: Value | undefined): ValueObject[] {
  return Array.isArray(value) ? (value as ValueObject[]) : [];
}

/** The stars of a SELECT that stand only for what the query has named elsewhere. */
function harmlessStars(select: ValueObject, tables: readonly ValueObject[]): Value[] {
  const from = select.from_table;
  const isDerived =
    isObject(from) && (from.type === "SUBQUERY" || (from.type === "BASE_TABLE" && !tables.includes(from)));
  const orders = listOf(select.modifiers).flatMap((modifier) => listOf(modifier.orders));
  const isPlain = (star: Value): boolean =>
    Object.keys(star as ValueObject).every((trait) => /^(class|type|columns|query_location\w*)$/.test(trait));
  // ORDER BY ALL means the select list.
  const sorted = orders.length === 1 ? [orders[0].expression] : [];
  return [...sorted, ...(isDerived ? listOf(select.select_list) : [])].filter(isPlain);
}

function readsAll(tree: ValueObject, tableNames: readonly string[]): boolean {
  const [nodes, tables] = [[...nodesOf(tree)], outsideSources(tree)];
  const harmless = new Set(nodes.flatMap((node) => (node.type === "SELECT_NODE" ? harmlessStars(node, tables) : [])));
  const aliases = nodes.flatMap((node) =>
    node.class === undefined && typeof node.alias === "string" ? node.alias : [],
  );
  const rowNames = new Set(
    [...tableNames, ...aliases, ...tables.flatMap((table) => pathOf(table).slice(-1))].map(foldCase),
  );
  // A table's name stands for its whole row, also before a function, as in t.to_json().
  const wholeValues = (node: ValueObject): string[] =>
    node.class === "COLUMN_REF"
      ? (node.column_names as string[]).slice(-1)
      : node.class
        ? pathOf(node).slice(0, -1)
        : [];
  return nodes.some(
    (node) =>
      (node.class === "STAR" && !harmless.has(node)) ||
      UNNAMED_READERS.includes(node.type as string) ||
      node.ref_type === "NATURAL" ||
      (node.column_name_alias !== undefined && node.type !== "SUBQUERY" && node.type !== "TABLE_FUNCTION") ||
      wholeValues(node).some((name) => rowNames.has(foldCase(name))),
  );
}

/** Every text in a tree, followed by the names after it if it is part of a dotted name. */
function* mentions(tree: Value): Generator<string[]> {
  if (typeof tree === "string") yield [foldCase(tree)];
  if (typeof tree !== "object" || tree === null) return;
  if (isObject(tree) && tree.class === "COLUMN_REF") {
    const names = (tree.column_names as string[]).map(foldCase);
    for (const start of names.keys()) yield names.slice(start);
  } else for (const part of Object.values(tree)) yield* mentions(part);
}

/** `columns` are the names of all of a table's. `tableNames` are what it is called where the trees do not name it. */
export function pathsUsed(
  trees: readonly ValueObject[],
  columns: readonly string[],
  tableNames: readonly string[] = [],
): ColumnPath[] {
  if (trees.some((tree) => readsAll(tree, tableNames))) return columns.map((name) => [name]);
  const mentioned = trees.flatMap((tree) => [...mentions(tree)]);
  return distinctNames(columns).flatMap((sqlName, index): ColumnPath[] => {
    // The parse spells such a name otherwise than the query does.
    if (escapeText(sqlName).includes(MARK)) return [[columns[index]]];
    return mentioned
      .filter(([first]) => first === foldCase(sqlName))
      .map(([, ...fields]) => [columns[index], ...fields]);
  });
}

/** As `pathsUsed`, by whole columns. */
export function columnsUsed(
  trees: readonly ValueObject[],
  columns: readonly string[],
  tableNames: readonly string[] = [],
): string[] {
  return [...new Set(pathsUsed(trees, columns, tableNames).map(([column]) => column))];
}

const NULL_BLIND = ["sum", "avg", "min", "max", "count"];
const PLAIN_SELECT = /^(type|cte_map|select_list|from_table|where_clause|aggregate_handling|query_location\w*)$/;

/** Whether `FROM (query)` only aggregates states of one table, such as `sum(total)`, for which a row of nulls is no row. */
function ignoresNulls(tree: ValueObject, { columns }: TableOutline): boolean {
  const [, select, ...others] = [...nodesOf(tree)].filter(({ type }) => String(type).endsWith("_NODE"));
  const [outer, from] = [tree.from_table, select?.from_table];
  if (!isObject(outer) || outer.type !== "SUBQUERY" || others.length > 0 || !isObject(from)) return false;
  const isPlain = Object.keys(select).every((trait) => PLAIN_SELECT.test(trait));
  if (!isPlain || from.type !== "BASE_TABLE" || from.sample || from.column_name_alias) return false;
  const tableNames = [...pathOf(from), String(from.alias ?? ""), "memory"].map(foldCase);
  const states = distinctNames(columns.map(({ name }) => name))
    .map(foldCase)
    .filter((name, index) => columns[index].stateKind && !tableNames.includes(name));
  return listOf(select.select_list).every((item) => {
    const [{ expression } = { expression: null }, ...more] = listOf(item.arguments);
    const isBlind = item.class === "FUNCTION" && NULL_BLIND.includes(foldCase(pathOf(item).join(".")));
    if (!isBlind || more.length > 0 || !isObject(expression) || expression.class !== "COLUMN_REF") return false;
    return states.includes(foldCase((expression.column_names as string[])[0]));
  });
}

/** What a query or an expression needs of a table that it names. */
export function selectionFor(tree: ValueObject, outline: TableOutline): Selection {
  const names = outline.columns.map(({ name }) => name);
  return { paths: pathsUsed([tree], names), identity: false, isSparse: ignoresNulls(tree, outline) };
}
