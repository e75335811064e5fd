import { pathsUsed } from "../../sql/columns-used";
import { SqlError } from "../../sql/errors";
import { outsideSources, pathOf } from "../../sql/guard";
import { foldCase } from "../../sql/names";
import { TableColumns } from "../../sql/table-columns";
import type { TableOutline } from "../../tables/model";
import type { PlanContext } from "../operation";
import { hasSureShapes, surveyShapes } from "./column-shapes";
import type { KeyedTarget } from "./keyed-target";
import type { Matcher } from "./matches";
import { parseQuestion, RowQuestion, type Question } from "./question";
import { rowDatabase } from "./row-database";
import { RowMatcher } from "./row-matcher";
import { RowQuery } from "./row-query";
import { matchWholeTable } from "./table-matcher";

/** Columns that only a loaded table has, and that a row's name as a value brings along. */
const HIDDEN_COLUMNS = ["rowid", "$row", "$id", "$size"];

/** Checks a question, and gives what answers it one key group at a time. */
export async function prepareMatcher(context: PlanContext, target: KeyedTarget, asked: Question): Promise<Matcher> {
  const { outline } = target.table;
  const parts = await context.settle(async () => parseQuestion(await rowDatabase(), asked, outline));
  const question = new RowQuestion(parts, outline.name);
  const reason = whyNotByRow(question, outline);
  if (reason) {
    context.expectOneMachine(reason, "Spell the values out, as in key IN (1, 2, 3), or apply this on one machine.");
    return matchWholeTable(context, target, question);
  }

  const trees = parts.map(({ tree }) => tree);
  const names = outline.columns.map(({ name }) => name);
  const columns = new TableColumns(outline, { paths: pathsUsed(trees, names, [outline.name]), identity: false });
  const query = new RowQuery(question, columns);
  // A column's SQL type may depend on its values. Where that is unlikely, they are looked at only if the question fails.
  let shapes = columns.firstShapes();
  let results = await context.settle(async () => {
    if (!hasSureShapes(columns)) return undefined;
    return query.describe(shapes, context).catch((error: unknown) => {
      if (error instanceof SqlError && columns.chosen.length > 0) return undefined;
      throw error;
    });
  });
  if (!results) {
    shapes = await surveyShapes(context, target, columns);
    results = await context.settle(() => query.describe(shapes, context));
  }
  return new RowMatcher(target, query, shapes, results);
}

/** A clause, if an expression needs more than its own row. */
function whyNotByRow({ parts, nodes }: RowQuestion, { name: table, columns }: TableOutline): string | undefined {
  const reader = parts.find(({ tree }) => outsideSources(tree).length > 0);
  if (reader) return `${reader.label} has a subquery that reads a whole table`;
  const own = columns.map(({ name }) => foldCase(name));
  const hidden = [...HIDDEN_COLUMNS, foldCase(table)].filter((name) => !own.includes(name));
  // What stands before a function is its first argument, as in keyed.to_json().
  const names = nodes.flatMap((node) =>
    Array.isArray(node.column_names) ? (node.column_names.at(-1) as string) : (pathOf(node).at(-2) ?? []),
  );
  const name = names.find((one) => hidden.includes(foldCase(one)));
  return name && `"${name}" is known only where the whole table is loaded`;
}
