import { SavescopeError } from "../../bytes/errors";
import { locationName } from "../../storage/location";
import { catalogOf } from "../../tables/catalog";
import type { TableOutline } from "../../tables/model";
import { findTable } from "../../tables/snapshot";
import type { LateEffect, PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { importKeyed } from "./import-keyed";
import { importOperatorState } from "./import-operator-state";
import { importTimers } from "./import-timers";
import type { ImportChange } from "./schemas";

/** An operator that has no timers yet has no such table, and can still take them. */
async function tableOf(plan: OperatorPlan, name: string): Promise<Pick<TableOutline, "kind" | "state">> {
  const operator = await plan.current();
  const isListed = (await catalogOf(operator)).some(({ table }) => table.outline.name === name);
  if (!isListed && /^_*timers$/.test(name)) return { kind: "timers" };
  try {
    return (await findTable(operator, plan.label, name)).outline;
  } catch (error) {
    if (isListed || !(error instanceof SavescopeError) || error.file) throw error;
    const hint = 'Keyed states are columns of "keyed" or "windows", and addState declares a state.';
    throw new SavescopeError({ problem: error.problem, remedy: `${error.remedy} ${hint}` });
  }
}

export async function importRows(change: ImportChange, context: PlanContext): Promise<LateEffect> {
  const plan = context.operator(change.operator);
  const { kind, state = change.table } = await tableOf(plan, change.table);
  if (kind === "coordinator") {
    const remedy =
      'It must agree with its readers, so copy it with "copyOperator", or use the connector\'s operations.';
    throw new SavescopeError({ problem: "rows cannot be imported into a coordinator", remedy });
  }
  if (kind !== "timers" && (change.domain ?? change.service))
    throw new SavescopeError({ problem: '"domain" and "service" are only for timers' });
  const effect =
    kind === "keyed" || kind === "windows"
      ? await importKeyed(plan, kind, change, context)
      : kind === "timers"
        ? await importTimers(plan, change, context)
        : await importOperatorState(plan, state, change, context);
  const subject = `${change.table}, from ${locationName(context.locate(change.file))}`;
  return () => ({ subject, ...effect() });
}
