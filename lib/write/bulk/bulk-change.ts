import type { Effect } from "../model";
import type { LateEffect, PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { changeGroups, type GroupChange } from "./change-groups";
import { mergeOutcomes, newOutcome, type Outcome } from "./outcome";

export interface BulkChange extends Pick<GroupChange, "rewriterOf"> {
  subjectOf(total: Outcome): string;
  /** Those that follow from the change alone. */
  doubts?: string[];
  warningsOf?(total: Outcome): string[];
}

export async function changeInBulk(
  context: PlanContext,
  plan: OperatorPlan,
  { rewriterOf, subjectOf, doubts = [], warningsOf }: BulkChange,
): Promise<Effect | LateEffect> {
  const lacksFiles = await context.settle(async () => (await plan.original.files()).missing.length > 0);
  const effectOf = (tallied: Outcome): Effect => {
    const total = mergeOutcomes({ ...newOutcome(), doubts: new Set(doubts) }, tallied);
    const { count, sample } = total;
    const warnings = [...total.doubts, ...total.warnings, ...(warningsOf?.(total) ?? [])];
    if (count === 0) warnings.push("Nothing matches, so this changes nothing.");
    if (lacksFiles) warnings.push("Files of this operator are missing, so this change sees only the rows that remain.");
    return { subject: subjectOf(total), rows: { count, sample }, warnings };
  };
  return changeGroups(context, plan, { rewriterOf, effectOf });
}
