import { isOperatorHash, operatorHash } from "@/lib/metadata/operator-id";
import type { OperatorOutline } from "@/lib/tables/model";
import type { NamedOperator, Pairing } from "@/lib/triage/doctor/model";
import type { OperatorChange } from "@/lib/write/model";
import type { OperatorTarget } from "@/server/protocol";

/** One operator's row of the form. Empty text keeps its identity. */
export interface RemapRow {
  operator: OperatorOutline;
  text: string;
  drop: boolean;
}

export function stagedRows(operators: OperatorOutline[], staged: OperatorChange[]): RemapRow[] {
  return operators.map((operator) => {
    const change = staged.find(({ hash }) => hash === operator.hash);
    const isRenamed = change && !change.removed && change.newHash !== operator.hash;
    return { operator, text: isRenamed ? (change.newUid ?? change.newHash) : "", drop: change?.removed ?? false };
  });
}

/** Undefined for an operator that is dropped. A UID is hashed as typed, spaces and all, as Flink does. */
export function resultingHash({ operator, text, drop }: RemapRow): string | undefined {
  if (drop) return undefined;
  if (text === "") return operator.hash;
  return isOperatorHash(text.trim()) ? text.trim().toLowerCase() : operatorHash(text);
}

/** For each row, another operator that would end up with the same hash. */
export function collisionsOf(rows: RemapRow[]): (OperatorOutline | undefined)[] {
  const hashes = rows.map(resultingHash);
  return hashes.map(
    (hash, index) => rows.find((_row, other) => other !== index && hash && hashes[other] === hash)?.operator,
  );
}

export function targetOf({ operator: { hash: operator }, text, drop }: RemapRow): OperatorTarget {
  if (drop) return { operator, drop };
  if (text === "") return { operator };
  return isOperatorHash(text.trim()) ? { operator, hash: text.trim().toLowerCase() } : { operator, uid: text };
}

export function textFor({ uid, hash }: NamedOperator): string {
  return uid !== null && !isOperatorHash(uid) && operatorHash(uid) === hash ? uid : hash;
}

/** An operator that holds nothing gives way to one that takes its hash, as often happens in a changed plan. */
export function filledRows(rows: RemapRow[], targets: OperatorTarget[]): RemapRow[] {
  const filled = rows.map((row) => {
    const target = targets.find(({ operator }) => operator === row.operator.hash);
    return target ? { ...row, text: target.uid ?? target.hash ?? "", drop: target.drop ?? false } : row;
  });
  const collisions = collisionsOf(filled);
  const givesWay = ({ operator, text }: RemapRow): boolean => text === "" && operator.sizeBytes === 0;
  return filled.map((row, index) => (collisions[index] && givesWay(row) ? { ...row, drop: true } : row));
}

/** Pairs of low confidence are left for the user to take. */
export function pairedRows(rows: RemapRow[], { pairs }: Pairing): RemapRow[] {
  const sure = pairs.filter((pair) => pair.confidence !== "low" && pair.old.hash !== pair.new.hash);
  return filledRows(
    rows,
    sure.map((pair) => ({ operator: pair.old.hash, uid: textFor(pair.new) })),
  );
}
