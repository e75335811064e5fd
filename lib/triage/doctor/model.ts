import type { Change } from "../../write/model";
import type { OperatorTarget } from "../../write/remap";

/** A `cause` stops the restore. A `warning` may, or will one day. A `note` does no harm. */
export type Severity = "cause" | "warning" | "note";

export type FindingKind =
  | "unmapped-state"
  | "changed-plan"
  | "max-parallelism"
  | "incompatible-serializer"
  | "missing-class"
  | "unreadable-state"
  | "missing-file"
  | "damaged-file"
  | "wrong-path"
  | "newer-flink"
  | "finished-operator"
  | "kafka-transaction"
  | "other-snapshot"
  | "unknown-error"
  | "absolute-paths"
  | "unreferenced-files"
  | "union-state"
  | "in-flight-data"
  | "flink-2";

export interface NamedOperator {
  hash: string;
  /** Stored, or matched by its hash. */
  uid: string | null;
  name: string | null;
  /** From its states: "Kafka source, topic orders". */
  description: string;
  hasState: boolean;
}

/** What one way out does. Operators are named as the source names them. */
export interface Remedy {
  title: string;
  /** What the job will no longer have. Absent if it keeps all state. */
  loses?: string;
  /** It is one of several readings of the error, so it is taken only if picked. */
  isGuess?: boolean;
  /** It is there for those who ask for it. */
  isOptional?: boolean;
  edits?: Change[];
  targets?: OperatorTarget[];
}

export interface Fix extends Remedy {
  /** The finding's number and a letter: "1a". */
  id: string;
  /** The edits, then the renames and removals. None, if writing the snapshot anew is all that it takes. */
  changes: Change[];
  /** Why it cannot be written. */
  refusal?: string;
  /** False where that would mean reading a large state. It is then checked when it is staged or written. */
  isChecked: boolean;
  warnings: string[];
  /** What any savepoint written from this snapshot would lack, such as in-flight data. */
  writeLosses: string[];
}

/** What the doctor would need to know to offer a fix that keeps the state. */
export type Question = { about: "job" } | { about: "type"; states: string[] } | { about: "class"; className: string };

export interface Finding {
  number: number;
  kind: FindingKind;
  severity: Severity;
  title: string;
  explanation: string;
  /** Flink's own message. */
  evidence?: string;
  /** The operators meant, each with the state meant if there is one. */
  subjects: { operator: NamedOperator; state?: string }[];
  /** Ways out that need no new savepoint. */
  advice: string[];
  question?: Question;
  /** Those that keep state come first. */
  fixes: Fix[];
}

export interface Diagnosis {
  /** Causes first. */
  findings: Finding[];
  operators: NamedOperator[];
  /** The UIDs in the given texts that name an operator whose UID the snapshot does not store. */
  matchedUids: string[];
}

export type Confidence = "high" | "medium" | "low";

export interface PairedOperators {
  old: NamedOperator;
  new: NamedOperator;
  confidence: Confidence;
  /** Clauses on what speaks for the pair, and against it. */
  reasons: string[];
}

export interface Pairing {
  /** Also those whose hash is the same. */
  pairs: PairedOperators[];
  /** Old operators whose state has no place in the new job. */
  unpairedOld: NamedOperator[];
  /** New operators that would start empty. */
  unpairedNew: NamedOperator[];
}
