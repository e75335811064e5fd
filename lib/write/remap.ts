import { SavescopeError } from "../bytes/errors";
import { isOperatorHash, operatorHash } from "../metadata/operator-id";
import type { OperatorOutline } from "../tables/model";
import type { Change } from "./model";

/** What the Remap form wants for one operator, named by its hash in the source. With nothing else, it stays as it is. */
export interface OperatorTarget {
  operator: string;
  uid?: string;
  hash?: string;
  drop?: boolean;
}

export type OperatorIdentity = Pick<OperatorOutline, "hash" | "uid">;

export function hashOf(operator: string): string {
  return isOperatorHash(operator) ? operator.toLowerCase() : operatorHash(operator);
}

/** The UID if a change can name the operator by it, since people read change sets. */
export function nameOf({ uid, hash }: OperatorIdentity): string {
  return uid !== null && hashOf(uid) === hash ? uid : hash;
}

function targetOf({ uid, hash }: { uid?: string; hash?: string }): OperatorIdentity | undefined {
  if (uid !== undefined) return { uid, hash: operatorHash(uid) };
  return hash === undefined ? undefined : { uid: null, hash: hash.toLowerCase() };
}

/** A draft ends with its renames and removals, so that reverting one of them breaks no edit. */
export function splitRemaps(changes: Change[]): { edits: Change[]; remaps: Change[] } {
  const end = changes.findLastIndex(({ op }) => op !== "renameOperator" && op !== "removeOperator") + 1;
  return { edits: changes.slice(0, end), remaps: changes.slice(end) };
}

/** By hash in the source, what each operator that remains is called after these changes. */
export function namesAfter(operators: OperatorIdentity[], changes: Change[]): Map<string, string> {
  const names = new Map(operators.map((operator) => [operator.hash, nameOf(operator)]));
  for (const change of changes) {
    if (change.op !== "renameOperator" && change.op !== "removeOperator" && change.op !== "mergeOperator") continue;
    const [source] = [...names].find(([, name]) => hashOf(name) === hashOf(change.operator)) ?? [];
    if (source === undefined) continue;
    const target = change.op === "renameOperator" && targetOf(change);
    if (target) names.set(source, nameOf(target));
    else names.delete(source);
  }
  return names;
}

function currentName(names: Map<string, string>, sourceHash: string): string {
  const name = names.get(sourceHash);
  if (name !== undefined) return name;
  const problem = `the operator ${sourceHash} is not in the snapshot, or the draft drops it`;
  throw new SavescopeError({ problem, remedy: "Revert that change on the Review screen." });
}

function rename(operator: string, { uid, hash }: OperatorIdentity): Change {
  return { op: "renameOperator", operator, ...(uid === null ? { hash } : { uid }) };
}

/** Changes that take every operator to its target, in an order that never gives two of them one hash. */
export function remapChanges(operators: OperatorIdentity[], edits: Change[], targets: OperatorTarget[]): Change[] {
  const names = namesAfter(operators, edits);
  const changes: Change[] = [];
  const moves: { from: string; to: OperatorIdentity }[] = [];
  for (const operator of operators) {
    const target = targets.find((candidate) => candidate.operator === operator.hash);
    if (!target || (target.drop && !names.has(operator.hash))) continue;
    const from = currentName(names, operator.hash);
    const to = targetOf(target) ?? operator;
    if (target.drop) changes.push({ op: "removeOperator", operator: from });
    else if (to.hash !== hashOf(from)) moves.push({ from, to });
  }
  while (moves.length > 0) {
    const free = moves.findIndex(({ to }) => !moves.some(({ from }) => hashOf(from) === to.hash));
    if (free >= 0) {
      const [{ from, to }] = moves.splice(free, 1);
      changes.push(rename(from, to));
    } else {
      // Operators that trade places: one of them steps aside first.
      const aside = `${moves[0].from} (while swapping)`;
      changes.push({ op: "renameOperator", operator: moves[0].from, uid: aside });
      moves[0].from = aside;
    }
  }
  return changes;
}
