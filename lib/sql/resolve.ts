import type { TableOutline } from "../tables/model";
import { openSnapshot, type Snapshot } from "../tables/snapshot";
import type { ValueObject } from "../values/value";
import { selectionFor } from "./columns-used";
import type { SqlDatabase } from "./database";
import { SqlError } from "./errors";
import { findTable } from "./find-table";
import { expectOnly, outsideSources, parseQuery, pathOf, unknownSource, type Parsed } from "./guard";
import { metadataListing, tableListing } from "./listings";
import type { LoadedTable } from "./load-table";
import type { QueryOptions } from "./model";
import { distinctNames, foldCase, quoteName } from "./names";
import type { TableStore } from "./table-store";
import { applySplices, isName, isSign, isWord, tokenize, type Splice, type Token } from "./tokens";

// DuckDB's names ignore case, and cannot be a UID's hash before the UID is known. So its catalog never holds
// "OP"."T": each such name in a query is replaced with that of a view on the loaded table.

const HOW_TO_NAME = 'A table is "OP"."T", and SHOW TABLES lists them.';
const BEFORE_BARE_TABLE = ["describe", "desc", "show", "summarize", "table"];

export interface Scope {
  database: SqlDatabase;
  store: TableStore;
  snapshot: Snapshot;
  /** The paths of the views made so far, by loaded table and name. */
  views: Map<string, Promise<string[]>>;
}

export interface ResolveOptions extends QueryOptions {
  /** The names that the caller supplies around the text. */
  tables?: readonly string[];
}

export interface Resolved {
  /** In parentheses. */
  sql: string;
  tree: ValueObject;
  tables: LoadedTable[];
}

/**
 * A view hides the row's identity, and keeps the name by which a query qualifies its columns. It has those that are not
 * loaded too, so that DuckDB can suggest them after a typo. No query reads one, but a join may carry it
 * along, so it cannot be an error().
 */
async function viewOn(
  { database, views }: Scope,
  { sql, columns }: LoadedTable,
  outline: TableOutline,
  name: string,
): Promise<string[]> {
  const create = async (): Promise<string[]> => {
    const schema = database.newName();
    const list = distinctNames(outline.columns.map((column) => column.name))
      .map(quoteName)
      .map((own) => (columns.some((column) => column.sql === own) ? own : `NULL AS ${own}`));
    const select = `SELECT ${list.join(", ")} FROM ${sql}`;
    await database.run(`CREATE SCHEMA memory.${schema}; CREATE VIEW memory.${schema}.${quoteName(name)} AS ${select}`);
    return ["memory", schema, name];
  };
  const view = views.get(`${sql} ${name}`) ?? create();
  views.set(`${sql} ${name}`, view);
  view.catch(() => views.delete(`${sql} ${name}`));
  return view;
}

/** The part of the text that a node of the tree was parsed from. Undefined for the table of DESCRIBE, which has no place. */
function spanOf(
  { query_location: at, query_location_length: length }: ValueObject,
  { sql, lead }: Parsed,
): [number, number] | undefined {
  if (typeof at !== "number") return undefined;
  const bytes = Buffer.from(sql);
  const [start, end] = [at, at + Number(length)].map(
    (offset) => bytes.subarray(0, offset - lead.length).toString().length,
  );
  return [start, end];
}

/** Where `path` names the table of `source`, or qualifies a column. */
function placesOf(
  path: readonly string[],
  span: [number, number] | undefined,
  tokens: readonly Token[],
): Omit<Splice, "text">[] {
  return tokens.flatMap((token, index) => {
    const last = index + 2 * (path.length - 1);
    const isSpelled = path.every((part, step) => {
      const at = index + 2 * step;
      return isName(tokens[at]) && tokens[at].text === part && isSign(tokens[at - 1], ".") === step > 0;
    });
    if (!isSpelled) return [];
    const isQualifier = isSign(tokens[last + 1], ".");
    const isSource = span
      ? token.start >= span[0] && token.start < span[1]
      : isWord(tokens[index - 1], ...BEFORE_BARE_TABLE);
    return (isQualifier ? path.length > 1 : isSource) ? [{ start: token.start, end: tokens[last].end }] : [];
  });
}

async function metadataSplice(
  source: ValueObject,
  parsed: Parsed,
  tokens: Token[],
  { snapshot }: Scope,
): Promise<Splice> {
  const [start] = spanOf(source, parsed) ?? [0];
  const at = tokens.findIndex((token) => token.start >= start && foldCase(token.text) === "savepoint_metadata");
  const [name, , first, second] = tokens.slice(at);
  if (isSign(first, ")")) return { start: name.start, end: first.end, text: metadataListing(snapshot) };
  if (first.kind !== "string" || !first.text.startsWith("'") || !isSign(second, ")")) {
    throw new SqlError({ problem: "savepoint_metadata takes nothing, or a path in single quotes" });
  }
  // The snapshot's own storage holds the rules on what may be opened.
  const other = await openSnapshot(first.text.slice(1, -1).replaceAll("''", "'"), { storage: snapshot.storage });
  return { start: name.start, end: second.end, text: metadataListing(other) };
}

function isMetadata(source: ValueObject): boolean {
  return source.type === "TABLE_FUNCTION" && foldCase(pathOf(source.function).join(".")) === "savepoint_metadata";
}

/** Loads the tables that a user's SQL names, and gives SQL that reads those and nothing else. */
export async function resolve(scope: Scope, parsed: Parsed, options: ResolveOptions): Promise<Resolved> {
  const { attached = {}, tables: supplied = [], signal, onProgress, onWarning } = options;
  const tokens = tokenize(parsed.sql);
  if (/^\( show (all )?tables \)$/i.test(tokens.map(({ text }) => text).join(" "))) {
    return { sql: await tableListing(scope.snapshot), tree: parsed.tree, tables: [] };
  }
  const splices: Splice[] = [];
  // Every name is looked up before any table is loaded, so that a typo costs no wait.
  const wanted = [];
  for (const source of outsideSources(parsed.tree)) {
    const path = source.type === "BASE_TABLE" ? pathOf(source) : [];
    if (isMetadata(source)) splices.push(await metadataSplice(source, parsed, tokens, scope));
    else if (path.length !== 1 || !supplied.map(foldCase).includes(foldCase(path[0]))) {
      const address = path.length > 0 && (await findTable(path, scope.snapshot, attached));
      if (!address) throw unknownSource(source, HOW_TO_NAME);
      wanted.push({ address, path, span: spanOf(source, parsed) });
    }
  }
  const [tables, views, warnings] = [[] as LoadedTable[], [] as string[], new Set<string>()];
  for (const { address, path, span } of wanted) {
    const label = path.map(quoteName).join(".");
    const { outline } = address.table;
    const warn = (warning: string): void => void warnings.add(`${label}: ${warning}`);
    const loaded = await scope.store.get(address, selectionFor(parsed.tree, outline), {
      signal,
      onWarning: warn,
      onProgress: (progress) => onProgress?.({ ...progress, table: label }),
    });
    address.table.warnings.forEach(warn);
    const view = await viewOn(scope, loaded, outline, path[path.length - 1]);
    splices.push(
      ...placesOf(path, span, tokens).map((place) => ({ ...place, text: ` ${view.map(quoteName).join(".")}` })),
    );
    tables.push(loaded);
    views.push(view.join("."));
  }
  for (const warning of warnings) onWarning?.(warning);
  const sql = applySplices(parsed.sql, splices);
  if (splices.length + wanted.length > 0)
    expectOnly(await parseQuery(scope.database, sql, parsed.lead), [...supplied, ...views]);
  return { sql, tree: parsed.tree, tables };
}
