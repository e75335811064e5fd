import { z } from "zod";
import { listNames, SavescopeError } from "../../bytes/errors";
import { catalogOf } from "../../tables/catalog";
import type { KeyedOperator, KeyedTableKind } from "../../tables/keyed-operator";
import { KeyedTable } from "../../tables/keyed-table";
import type { OperatorPlan } from "../operator-plan";
import { plannedKeyed } from "../reshape";

/** A leading underscore is how a table is shown where an operator state has taken its name. */
export const tableField = z.string().regex(/^_*(keyed|windows|timers)$/, "expected keyed, windows or timers");

/** One of an operator's keyed tables, as the changes so far leave it. */
export interface KeyedTarget {
  plan: OperatorPlan;
  keyed: KeyedOperator;
  table: KeyedTable;
}

export async function keyedTarget(plan: OperatorPlan, name = "keyed"): Promise<KeyedTarget> {
  const kind = name.replace(/^_+/, "") as KeyedTableKind;
  const keyed = await plannedKeyed(plan);
  const tables = (await catalogOf(await plan.current())).flatMap(({ table }) =>
    table instanceof KeyedTable ? table : [],
  );
  const table = tables.find(({ outline }) => outline.kind === kind);
  if (table) return { plan, keyed, table };
  const remedy = `Give one of these as "table": ${listNames(tables.map(({ outline }) => outline.kind))}.`;
  throw new SavescopeError({ problem: `this operator has no table "${kind}"`, remedy });
}
