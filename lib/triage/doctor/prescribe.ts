import { SavescopeError } from "../../bytes/errors";
import type { Snapshot } from "../../tables/snapshot";
import { formatJson } from "../../values/json";
import type { ChangeSet } from "../../write/model";
import type { Diagnosis, Finding, Fix } from "./model";
import { changesFor } from "./remap";
import { planQuickly } from "./trial";

export interface PrescriptionOptions {
  /** Allows fixes that drop state. */
  acceptLoss?: boolean;
  /** The IDs of fixes to take in place of the doctor's choice for their findings. */
  pick?: string[];
  signal?: AbortSignal;
}

export interface Prescription {
  /** Absent if no fix was taken. */
  changeSet?: ChangeSet;
  fixes: Fix[];
  /** The causes that it leaves, each with why. */
  unmended: { finding: Finding; reason: "needs-loss" | "needs-choice" | "no-fix" }[];
  /** What the write itself would lose. `applyChanges` then needs `acceptLoss` too. */
  writeLosses: string[];
}

/** State is never dropped unasked while a likely fix that keeps it is on offer, be it only a guess. */
function choose({ fixes }: Finding, acceptLoss: boolean): Fix | Prescription["unmended"][number]["reason"] {
  const sound = fixes.filter(({ refusal }) => refusal === undefined);
  if (sound.length === 0) return "no-fix";
  const [first] = sound.filter(({ isOptional }) => !isOptional);
  if (!first || first.isGuess) return "needs-choice";
  return first.loses === undefined || acceptLoss ? first : "needs-loss";
}

function picked({ findings }: Diagnosis, id: string, acceptLoss: boolean): Fix {
  const all = findings.flatMap(({ fixes }) => fixes);
  const fix = all.find((candidate) => candidate.id === id.trim().toLowerCase());
  if (!fix) {
    const remedy = all.length > 0 ? `The fixes are ${all.map((it) => it.id).join(", ")}.` : "There are no fixes.";
    throw new SavescopeError({ problem: `there is no fix ${id}`, remedy });
  }
  if (fix.refusal !== undefined)
    throw new SavescopeError({ problem: `the fix ${id} cannot be written`, remedy: fix.refusal });
  if (fix.loses !== undefined && !acceptLoss) {
    const remedy = `It loses: ${fix.loses} To take it all the same, accept the loss (--accept-loss).`;
    throw new SavescopeError({ problem: `the fix ${id} drops state`, remedy });
  }
  return fix;
}

/** Takes the best fix of each finding, and joins them in one change set that is tied to the snapshot. */
export async function prescribe(
  snapshot: Snapshot,
  diagnosis: Diagnosis,
  options: PrescriptionOptions = {},
): Promise<Prescription> {
  const { acceptLoss = false, pick = [], signal } = options;
  const picks = pick.map((id) => picked(diagnosis, id, acceptLoss));
  const hasCause = diagnosis.findings.some(({ severity }) => severity === "cause");
  const prescription: Prescription = { fixes: [], unmended: [], writeLosses: [] };
  for (const finding of diagnosis.findings) {
    const own = finding.fixes.filter((fix) => picks.includes(fix));
    // The loss that is accepted to mend a cause does not stretch to mere warnings.
    const choice = choose(finding, acceptLoss && (finding.severity === "cause" || !hasCause));
    if (own.length > 0) prescription.fixes.push(...own);
    else if (typeof choice !== "string" && (finding.severity === "cause" || !hasCause)) prescription.fixes.push(choice);
    else if (typeof choice === "string" && finding.severity === "cause")
      prescription.unmended.push({ finding, reason: choice });
  }
  if (prescription.fixes.length === 0) return prescription;

  const targets = distinct(prescription.fixes.flatMap((fix) => fix.targets ?? []));
  const twice = targets.find((it, index) => targets.findIndex(({ operator }) => operator === it.operator) < index);
  if (twice)
    throw new SavescopeError({
      problem: `two of the fixes disagree about the operator ${twice.operator}`,
      remedy: "Pick one of them.",
    });
  const isDropped = (operator: string): boolean =>
    targets.some((target) => target.drop && target.operator === snapshot.operator(operator).state.hash);
  const edits = distinct(prescription.fixes.flatMap((fix) => fix.edits ?? [])).filter(
    ({ operator }) => !isDropped(operator),
  );
  const changeSet: ChangeSet = { version: 1, source: snapshot.identity, changes: changesFor(snapshot, edits, targets) };
  return {
    ...prescription,
    changeSet,
    writeLosses: (await planQuickly(snapshot, changeSet.changes, signal)).plan.losses,
  };
}

function distinct<T extends object>(items: T[]): T[] {
  return [...new Map(items.map((item) => [formatJson(item), item])).values()];
}
