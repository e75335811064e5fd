import { SavescopeError } from "../../../bytes/errors";
import type { SqlDatabase } from "../../../sql/database";
import { checkExpression, nodesOf, parseQuery } from "../../../sql/guard";
import type { RowSource } from "../../../sql/import/model";
import type { ReadingOptions } from "../../../sql/import/options";
import { INTO_FILE, keepResult, loadSource, sqlRows } from "../../../sql/import/sql-rows";
import { loadRows, type RowBatches } from "../../../sql/load-rows";
import type { FieldType } from "../../../values/type";

/** An event's line, for aggregates that depend on the order. */
const ROW = "_row";
const BY_ORDER = /^(first|last|list|array_agg|string_agg|listagg|group_concat|any_value|arbitrary|json_group_array)$/i;
const MEMBER_COLUMNS: FieldType[] = [
  { name: "$group", type: { kind: "int" } },
  { name: "$cell", type: { kind: "string" } },
  { name: ROW, type: { kind: "long" } },
];

async function checkAggregate(database: SqlDatabase, text: string): Promise<string> {
  const checked = await checkExpression(database, text);
  for (const node of nodesOf(await parseQuery(database, checked, "SELECT "))) {
    const { function_name: name, order_bys: order } = node;
    if (typeof name !== "string" || !BY_ORDER.test(name) || [...nodesOf(order)].length > 1) continue;
    const remedy = `Write ${name}(… ORDER BY ${ROW}) for the order of the file.`;
    throw new SavescopeError({
      problem: `${name} depends on the order of the events, which SQL does not keep`,
      remedy,
    });
  }
  return checked;
}

/**
 * Loads the events, and gives what aggregates them. That takes rows of a key group, a cell and the line of one of its
 * events, and gives rows of the key group, the cell, its first line and its aggregate.
 */
export async function prepareAggregate(
  work: { database: SqlDatabase; signal?: AbortSignal; onProgress(fraction: number): void },
  source: RowSource,
  options: ReadingOptions & { aggregate: string },
): Promise<(members: RowBatches) => Promise<RowSource>> {
  const { database, signal } = work;
  const aggregate = await checkAggregate(database, options.aggregate);
  const { sql: events, respellings } = await loadSource(work, source, options, ROW);
  const select = (members: string): string => `
    SELECT "$group", "$cell", min(${ROW}) AS "$line", ${aggregate} AS "aggregate"
    FROM ${members} JOIN ${events} USING (${ROW}) GROUP BY "$group", "$cell"`;
  await database.run(`DESCRIBE ${select((await loadRows(database, MEMBER_COLUMNS, [])).sql)}`, { signal });
  return async (members) => {
    const { sql } = await loadRows(database, MEMBER_COLUMNS, members, { ...INTO_FILE, signal });
    return sqlRows(work, await keepResult(work, select(sql)), { ...source, respellings });
  };
}
