import type {
  ComparedSnapshot,
  FieldChange,
  OperatorDiff,
  RowDiff,
  SnapshotDiff,
  StateDiff,
  TableDiff,
} from "../lib/triage/diff/model";
import {
  DIFF_STATUSES,
  differingOperators,
  excerpts,
  formatCounts,
  formatDiffPath,
  formatGrowth,
  notableStates,
  operatorFacts,
  presenceOf,
  remarksOnSame,
  SAME_STATE,
} from "../lib/triage/diff/wording";
import type { Amount } from "../lib/triage/reading";
import { stateLabel } from "../lib/triage/sizes/figures";
import { formatByteSize } from "../lib/values/byte-size";
import { counted } from "../lib/values/counted";
import { previewJson } from "../lib/values/json";
import { alignColumns } from "./columns";

const MARKS = { added: "+", removed: "-", changed: "~" };
const LONGEST_VALUE = 160;

function describeSnapshot(mark: string, { location, checkpointId, format, sizeBytes }: ComparedSnapshot): string {
  return `${mark} ${location} (checkpoint ${checkpointId}, ${format}, ${formatByteSize(sizeBytes)})`;
}

function describeField({ path, before, after }: FieldChange): string {
  const name = formatDiffPath(path);
  const [old, now] = excerpts([before, after], LONGEST_VALUE);
  return old && now ? `~ ${name}: ${old} → ${now}` : `${old ? "-" : "+"} ${name}: ${old ?? now}`;
}

function describeRow({ status, key, window, timer, entry, fields, isCut }: RowDiff): string[] {
  const place = [
    key !== undefined && `key ${previewJson(key)}`,
    window !== undefined && `window ${previewJson(window)}`,
    timer && `${timer.service}, ${timer.domain ?? "no"} time ${timer.timestamp}`,
    entry !== undefined && `entry ${excerpts([entry], LONGEST_VALUE)[0]}`,
  ].filter(Boolean);
  const lines = [...fields.map(describeField), ...(isCut ? ["…"] : [])];
  if (place.length === 0) return lines.map((line) => `    ${line}`);
  return [`    ${MARKS[status]} ${place.join(", ")}`, ...lines.map((line) => `        ${line}`)];
}

function describeTable(table: TableDiff): string[] {
  const hidden = table.added + table.removed + table.changed - table.rows.length;
  return [
    `  table ${table.name}: ${formatCounts(table)}`,
    ...DIFF_STATUSES.flatMap((status) => table.rows.filter((row) => row.status === status)).flatMap(describeRow),
    ...(hidden > 0 ? [`    and ${counted(hidden, "more row")}`] : []),
  ];
}

function describeStates(states: StateDiff[]): string[] {
  const [entries, bytes] = [
    (amount: Amount | null): string => amount?.entries.toLocaleString("en") ?? "none",
    (amount: Amount | null): string => (amount ? formatByteSize(amount.bytes) : "none"),
  ];
  const rows = states.map((state) => [
    stateLabel(state),
    state.kind,
    `${entries(state.before)} → ${entries(state.after)}`,
    `${bytes(state.before)} → ${bytes(state.after)}`,
    formatGrowth(state.before?.bytes ?? 0, state.after?.bytes ?? 0),
    state.differences.toLocaleString("en"),
  ]);
  return rows.length === 0
    ? []
    : alignColumns([["state", "kind", "entries", "bytes", "growth", "rows that differ"], ...rows], "llrrrr");
}

function describeOperator(operator: OperatorDiff): string[] {
  const { label, differs, partial, schema, tables } = operator;
  if (!differs) {
    const remarks = remarksOnSame(operator);
    return remarks.length === 0 ? [] : [`= ${label}: ${remarks.join(", ")}`];
  }
  const presence = presenceOf(operator);
  const facts = [...operatorFacts(operator), ...(partial ? ["PARTIAL"] : [])];
  return [
    "",
    `${MARKS[presence ?? "changed"]} ${label}: ${[`operator ${presence ?? "changed"}`, ...facts].join(", ")}`,
    ...schema.map(({ path, before, after }) => `  type of ${path}: ${before ?? "none"} → ${after ?? "none"}`),
    ...describeStates(notableStates(operator)),
    ...tables.flatMap(describeTable),
  ];
}

function describeVerdict(diff: SnapshotDiff): string {
  if (diff.verdict !== "different") return `${SAME_STATE[diff.verdict]}.`;
  const operators = diff.operators.filter(({ differs }) => differs).length;
  const rows = formatCounts(diff);
  return `The snapshots differ${operators > 0 ? ` in ${counted(operators, "operator")}` : ""}.${rows && ` Rows: ${rows}.`}`;
}

export function describeDiff(diff: SnapshotDiff): string[] {
  const { before, after, operators, suggestedPairs, masterStateDiffers, isCut } = diff;
  const nameOf = (side: "before" | "after", hash: string): string =>
    operators.find((operator) => operator[side]?.hash === hash)?.[side]?.uid ?? hash;
  return [
    describeSnapshot("A", before),
    describeSnapshot("B", after),
    ...[...operators.filter(({ differs }) => !differs), ...differingOperators(operators)].flatMap(describeOperator),
    "",
    ...diff.notes,
    ...(masterStateDiffers ? ["The state of master hooks differs."] : []),
    ...suggestedPairs.map((pair) => {
      const [old, now] = [nameOf("before", pair.before), nameOf("after", pair.after)];
      return `${old} and ${now} have the same states. To compare them, add --pair ${old}=${now}`;
    }),
    describeVerdict(diff),
    ...(isCut ? ["Not all is shown. --limit N shows more rows, and --jsonl streams every row and field."] : []),
  ];
}
