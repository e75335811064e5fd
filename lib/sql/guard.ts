import { listNames } from "../bytes/errors";
import { parseJson } from "../values/json";
import { isObject, type Value, type ValueObject } from "../values/value";
import type { SqlDatabase } from "./database";
import { NO_FILES, SqlError } from "./errors";
import { foldCase, quoteText } from "./names";
import { asSubquery, normalize } from "./tokens";

// The database is locked down already. On top of that, what a user types is parsed by DuckDB itself, and may only
// read: it changes no table, and names none but its own, nor a file in the database's folder.

const TABLE_FUNCTIONS = [
  "range",
  "generate_series",
  "unnest",
  "repeat",
  "repeat_row",
  "json_each",
  "json_tree",
  "duckdb_functions",
  "duckdb_keywords",
];
/** These bind SQL that is given to them as text, or tell of the machine. */
const REFUSED_FUNCTIONS = ["json_serialize_plan", "getenv", "current_setting", "write_log"];
const READING_NODES = ["SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE"];

export const ONLY_QUERIES = {
  problem: "only a query can be run: SELECT, FROM, WITH, VALUES, DESCRIBE or SUMMARIZE",
  remedy: "To change state, use an update or delete change. PIVOT needs its values listed with IN (…).",
};

/** Every object in a syntax tree, outermost first. */
export function* nodesOf(tree: Value | undefined): Generator<ValueObject> {
  if (typeof tree !== "object" || tree === null) return;
  if (!Array.isArray(tree)) yield tree;
  for (const part of Object.values(tree)) yield* nodesOf(part);
}

/** The parts of the dotted name of a table or a function. */
export function pathOf(node: Value): string[] {
  return isObject(node) && isObject(node.qualified_name) ? ((node.qualified_name.path as string[]) ?? []) : [];
}

/** The syntax tree of one query. Places in it count the UTF-8 bytes of `text`. */
export async function parseQuery(database: SqlDatabase, text: string, lead = ""): Promise<ValueObject> {
  if (/[\0\p{Surrogate}]/u.test(text)) throw new SqlError({ problem: "the SQL holds a NUL or half a character" });
  const sql = `SELECT json_serialize_sql(${quoteText(lead + text)}, skip_null := true, skip_empty := true)::VARCHAR`;
  const [[json]] = await database.all(sql);
  const parsed = parseJson(json as string) as ValueObject;
  if (parsed.error_type === "not implemented") throw new SqlError(ONLY_QUERIES);
  if (parsed.error) {
    const offset = Math.max(0, Number(parsed.position) - lead.length);
    const position = Number.isNaN(offset) ? undefined : Buffer.from(text).subarray(0, offset).toString().length;
    const lines = text.slice(0, position).split("\n");
    const place =
      position === undefined ? "" : ` at line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
    throw new SqlError({ problem: `the SQL is not valid${place}: ${parsed.error_message as string}`, position });
  }
  const statements = (parsed.statements ?? []) as ValueObject[];
  if (statements.length === 0) throw new SqlError({ problem: "the query is empty" });
  if (statements.length > 1)
    throw new SqlError({ problem: "this is more than one statement", remedy: "Run one at a time." });
  return statements[0].node as ValueObject;
}

/** Refuses what does more than read. Gives the tables and table functions that are left for the caller to resolve. */
export function outsideSources(query: ValueObject): ValueObject[] {
  const nodes = [...nodesOf(query)];
  const subqueryNames = nodes.flatMap(({ query_node, cte_map }) => {
    if (query_node !== undefined && !READING_NODES.includes((query_node as ValueObject).type as string))
      throw new SqlError(ONLY_QUERIES);
    return isObject(cte_map) ? ((cte_map.map ?? []) as ValueObject[]).map(({ key }) => foldCase(key as string)) : [];
  });
  return nodes.filter((node) => {
    const { type, function_name: name } = node;
    if (typeof type === "string" && type.endsWith("_NODE") && !READING_NODES.includes(type))
      throw new SqlError(ONLY_QUERIES);
    if (typeof name === "string" && REFUSED_FUNCTIONS.includes(foldCase(name))) throw refusedFunction(name);
    if (type === "TABLE_FUNCTION") return !TABLE_FUNCTIONS.includes(foldCase(pathOf(node.function).join(".")));
    if (type === "SHOW_REF") return node.query === undefined;
    if (type !== "BASE_TABLE") return false;
    // DuckDB takes a name with a dot in it for a file, wherever no WITH of that name is in scope.
    const path = pathOf(node).join(".");
    return path.includes(".") || !subqueryNames.includes(foldCase(path));
  });
}

function refusedFunction(name: string): SqlError {
  return new SqlError({ problem: `the function ${name} cannot be used here`, remedy: NO_FILES });
}

/** For a source that the caller does not know either. `remedy` says which tables there are. */
export function unknownSource(source: ValueObject, remedy: string): SqlError {
  if (source.type === "TABLE_FUNCTION") return refusedFunction(pathOf(source.function).join("."));
  if (source.type === "SHOW_REF") return new SqlError(ONLY_QUERIES);
  const name = pathOf(source).join(".");
  const isFile = /[/\\]|\.(csv|tsv|json|jsonl|ndjson|parquet|duckdb|db|txt|gz)$/i.test(name);
  return new SqlError({ problem: `there is no table "${name}"`, remedy: isFile ? `${NO_FILES} ${remedy}` : remedy });
}

export function expectOnly(query: ValueObject, tables: readonly string[]): void {
  const allowed = tables.map(foldCase);
  const stray = outsideSources(query).find(
    (source) => source.type !== "BASE_TABLE" || !allowed.includes(foldCase(pathOf(source).join("."))),
  );
  if (stray)
    throw unknownSource(
      stray,
      tables.length > 0 ? `The tables are: ${listNames(tables)}.` : "No table can be named here.",
    );
}

/** What a user typed, parsed and found to be just that, in parentheses. Its sources are yet to be checked. */
export interface Parsed {
  sql: string;
  tree: ValueObject;
  /** What stood before `sql` when it was parsed. */
  lead: string;
}

export async function parseUserQuery(database: SqlDatabase, typed: string): Promise<Parsed> {
  const text = normalize(typed);
  await parseQuery(database, text);
  const [sql, lead] = [asSubquery(text), "FROM "];
  return { sql, lead, tree: await parseQuery(database, sql, lead) };
}

export async function parseUserExpression(database: SqlDatabase, typed: string): Promise<Parsed> {
  if (typed.trim() === "") throw new SqlError({ problem: "the expression is empty" });
  const text = normalize(typed);
  const [sql, lead] = [`(${text}\n)`, "SELECT "];
  // Parsing it bare proves that its parentheses balance, and parsing it enclosed, that no clause follows it.
  const bare = await parseQuery(database, text, lead);
  const [first, ...others] = (bare.select_list ?? []) as ValueObject[];
  const isAlone = bare.type === "SELECT_NODE" && others.length === 0 && first?.class !== "STAR";
  const tree = isAlone && (await parseQuery(database, sql, lead).catch(() => undefined));
  if (!tree) throw new SqlError({ problem: `${JSON.stringify(typed)} is not one SQL expression` });
  return { sql, lead, tree };
}

/**
 * Makes sure that `text` is one query that reads only `tables`, and gives it in parentheses. Supply those around it:
 * `WITH source AS (…) FROM ${checked}`.
 */
export async function checkQuery(database: SqlDatabase, text: string, tables: readonly string[] = []): Promise<string> {
  const { sql, tree } = await parseUserQuery(database, text);
  expectOnly(tree, tables);
  return sql;
}

/** Makes sure that `text` is one expression whose subqueries read only `tables`, and gives it in parentheses. */
export async function checkExpression(
  database: SqlDatabase,
  text: string,
  tables: readonly string[] = [],
): Promise<string> {
  const { sql, tree } = await parseUserExpression(database, text);
  expectOnly(tree, tables);
  return sql;
}
