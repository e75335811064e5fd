// A difference in words, for the terminal and the page. The browser loads this file.
import { formatByteSize } from "../../values/byte-size";
import { formatJson, previewJson } from "../../values/json";
import { formatPath, isObject, type Value } from "../../values/value";
import { stateLabel } from "../sizes/figures";
import type { DiffCounts, DiffStep, OperatorDiff, StateDiff } from "./model";

export const DIFF_STATUSES = ["added", "removed", "changed"] as const;
export const SAME_STATE = { same: "The snapshots hold the same state", unknown: "No difference in what could be read" };

/** `spending.fuel`, `recent[2].cents`, `scores[17]` for a map's key, and `tags{}` for an element of a set. */
export function formatDiffPath(path: readonly DiffStep[]): string {
  const steps = path.map((step) => {
    if (typeof step === "object") return "key" in step ? `[${previewJson(step.key)}]` : "{}";
    const text = formatPath([step]);
    return text.startsWith("[") ? text : `.${text}`;
  });
  return steps.join("").replace(/^\./, "");
}

function textOf(value: Value): string {
  const isCut = isObject(value) && typeof value.$cut === "string" && Object.keys(value).length === 1;
  return isCut ? (value.$cut as string) : formatJson(value);
}

/** Values as JSON of about this length at most. Of two long ones it gives the stretch where they begin to differ. */
export function excerpts(values: (Value | undefined)[], longest: number): (string | undefined)[] {
  const texts = values.map((value) => (value === undefined ? undefined : textOf(value)));
  const [a = "", b = ""] = texts;
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const isLong = Math.max(a.length, b.length) > longest;
  const start = isLong && same > longest / 2 ? same - Math.floor(longest / 4) : 0;
  return texts.map(
    (text) =>
      text && `${start > 0 ? "…" : ""}${text.slice(start, start + longest)}${text.length > start + longest ? "…" : ""}`,
  );
}

/** `3 added, 1 changed`. */
export function formatCounts(counts: DiffCounts): string {
  const found = DIFF_STATUSES.filter((status) => counts[status] > 0);
  return found.map((status) => `${counts[status].toLocaleString("en")} ${status}`).join(", ");
}

function growthOf({ before, after }: StateDiff): number {
  return (after?.bytes ?? 0) - (before?.bytes ?? 0);
}

/** `+1.2 MB (+35%)`. */
export function formatGrowth(before: number, after: number): string {
  if (before === after) return "no change";
  const [sign, change] = [after > before ? "+" : "-", Math.abs(after - before)];
  const percent = (100 * change) / before;
  const share = percent < 0.1 ? "under 0.1%" : `${sign}${percent.toFixed(percent < 10 ? 1 : 0)}%`;
  return `${sign}${formatByteSize(change)}${before > 0 ? ` (${share})` : ""}`;
}

/** What changed about an operator itself. Only whether it has finished counts as a difference. */
export function operatorFacts({ before, after }: OperatorDiff): string[] {
  if (!before || !after) return [];
  return [
    before.hash !== after.hash && `paired with ${before.uid ?? before.hash}`,
    before.parallelism !== after.parallelism && `parallelism ${before.parallelism} → ${after.parallelism}`,
    before.maxParallelism !== after.maxParallelism &&
      `max parallelism ${before.maxParallelism} → ${after.maxParallelism}`,
    before.finished !== after.finished && (after.finished ? "has finished" : "is no longer finished"),
  ].filter((fact) => fact !== false);
}

/** Undefined if both snapshots have it. */
export function presenceOf({ before, after }: OperatorDiff | StateDiff): "added" | "removed" | undefined {
  return before && after ? undefined : after ? "added" : "removed";
}

/** The states that differ or changed in size, those that grew or shrank most first. */
export function notableStates({ states }: OperatorDiff): StateDiff[] {
  return states
    .filter((state) => state.differences > 0 || growthOf(state) !== 0 || (presenceOf(state) && state.kind !== "timers"))
    .sort((a, b) => Math.abs(growthOf(b)) - Math.abs(growthOf(a)));
}

/** Those that both snapshots have come first, and then the largest. */
export function differingOperators(operators: readonly OperatorDiff[]): OperatorDiff[] {
  const sizeOf = ({ before, after }: OperatorDiff): number => Math.max(before?.sizeBytes ?? 0, after?.sizeBytes ?? 0);
  const isLone = (operator: OperatorDiff): number => Number(presenceOf(operator) !== undefined);
  return operators.filter(({ differs }) => differs).sort((a, b) => isLone(a) - isLone(b) || sizeOf(b) - sizeOf(a));
}

/** What has changed all the same about an operator whose state does not differ. */
export function remarksOnSame(operator: OperatorDiff): string[] {
  const presence = presenceOf(operator);
  if (presence) return [`${presence}, but holds no state`];
  if (operator.partial) return [...operatorFacts(operator), "only partly compared"];
  const declared = notableStates(operator).filter(presenceOf);
  return [
    ...operatorFacts(operator),
    ...declared.map((state) => `the empty state ${stateLabel(state)} was ${presenceOf(state)}`),
  ];
}
