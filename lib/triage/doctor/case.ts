import type { Operator } from "../../tables/operator";
import type { Snapshot } from "../../tables/snapshot";
import { operatorSize } from "../../metadata/streams";
import { formatByteSize } from "../../values/byte-size";
import { mention } from "./describe";
import type { JobText } from "./lists/job-text";
import type { Symptom } from "./log/symptoms";
import type { Finding, Pairing, Remedy } from "./model";
import type { StoredState } from "./states";

/** A change of operator state holds all its entries, and a change set is read whole. */
export const MOST_ENTRIES_IN_A_FIX = 50_000;

/** All that the doctor has to go by. */
export interface Case {
  snapshot: Snapshot;
  symptoms: Symptom[];
  /** The new job's UIDs or code. */
  job?: JobText;
  /** A savepoint of the new job. */
  against?: Snapshot;
  /** Its operators, paired with the snapshot's. */
  pairing?: Pairing;
  /** New types, by `STATE` or `OPERATOR/STATE`. */
  types: Record<string, string>;
  /** New names of moved classes, by the old. */
  classes: Record<string, string>;
  /** The release that is to restore it, such as "2.2". */
  flink?: string;
  signal?: AbortSignal;
}

/** A finding before its remedies have been tried on the snapshot. */
export interface Suspicion extends Pick<
  Finding,
  "kind" | "severity" | "title" | "explanation" | "evidence" | "question"
> {
  subjects?: { operator: Operator; name?: string }[];
  advice?: string[];
  remedies?: Remedy[];
}

export type Examination = (given: Case) => Suspicion[] | Promise<Suspicion[]>;

export function symptomsOfKind<Kind extends Symptom["kind"]>(
  { symptoms }: Case,
  ...kinds: Kind[]
): Extract<Symptom, { kind: Kind }>[] {
  return symptoms.filter((symptom): symptom is Extract<Symptom, { kind: Kind }> =>
    kinds.includes(symptom.kind as Kind),
  );
}

export function operatorWith({ operators }: Snapshot, hash: string | undefined): Operator | undefined {
  return operators.find(({ state }) => state.hash === hash);
}

export function mentionAll(operators: Operator[], most = 5): string {
  const more = operators.length > most ? ` and ${operators.length - most} more` : "";
  return operators.slice(0, most).map(mention).join(", ") + more;
}

export function mentionState({ name, operator }: StoredState): string {
  return `"${name}" of ${mention(operator)}`;
}

/** Flink's error names something that this snapshot does not have. */
export function otherSnapshot(evidence: string, absent: string): Suspicion {
  return {
    kind: "other-snapshot",
    severity: "warning",
    title: "This error is not about this snapshot",
    explanation: `Flink speaks of ${absent}, which this snapshot does not have. Either the job was restoring another snapshot, or this one is already mended.`,
    evidence,
    advice: ["Open the snapshot that the job's log names, in the line that says where it starts or restores from."],
  };
}

export const REWRITE: Remedy = { title: "Write it anew as a savepoint, which holds all its files in one folder" };

export function dropOperators(operators: Operator[]): Remedy {
  const size = formatByteSize(operators.reduce((sum, { state }) => sum + operatorSize(state), 0));
  return {
    title: `Drop the state of ${mentionAll(operators)}`,
    loses: `All state of ${mentionAll(operators)} (${size}), timers and source positions included. If the job still needs it, it starts empty.`,
    targets: operators.map(({ state }) => ({ operator: state.hash, drop: true })),
  };
}

export function dropStates(states: StoredState[]): Remedy {
  const names = states.map(mentionState).join(", ");
  return {
    title: `Drop the state ${names}`,
    loses: `Every value of ${names}. The job finds it empty; other states and timers stay.`,
    edits: states.map(({ operator, name }) => ({ op: "removeState", operator: operator.label, state: name })),
  };
}
