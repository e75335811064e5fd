import { listNames, SavescopeError } from "../../bytes/errors";
import { operatorHash } from "../../metadata/operator-id";
import type { Snapshot } from "../../tables/snapshot";
import type { Change, ChangeSet } from "../../write/model";
import { remapChanges, type OperatorTarget } from "../../write/remap";
import { mention } from "./describe";
import type { Confidence, PairedOperators, Pairing } from "./model";
import { isAtLeast } from "./pairing";
import { hasState } from "./states";

export function targetHash({ operator, uid, hash, drop }: OperatorTarget): string | undefined {
  return drop ? undefined : uid === undefined ? (hash ?? operator) : operatorHash(uid);
}

export function targetOfPair({ old, new: { uid, hash } }: PairedOperators): OperatorTarget {
  return uid !== null && operatorHash(uid) === hash ? { operator: old.hash, uid } : { operator: old.hash, hash };
}

/** The renames that a pairing calls for, of those pairs that are sure enough. */
export function targetsOfPairing({ pairs }: Pairing, least: Confidence = "medium"): OperatorTarget[] {
  return pairs.filter((pair) => pair.old.hash !== pair.new.hash && isAtLeast(pair.confidence, least)).map(targetOfPair);
}

/**
 * In a changed plan, a stateful operator often takes the hash that a stateless one had. That one holds nothing, and is
 * removed to make room.
 */
export function withRoomMade(snapshot: Snapshot, targets: OperatorTarget[]): OperatorTarget[] {
  const wanted = new Set(targets.map(targetHash));
  const inTheWay = snapshot.operators.filter(
    (it) => wanted.has(it.state.hash) && !hasState(it) && !targets.some(({ operator }) => operator === it.state.hash),
  );
  return [...targets, ...inTheWay.map(({ state }) => ({ operator: state.hash, drop: true }))];
}

/** The edits, then the renames and removals in an order that never gives two operators one hash. */
export function changesFor(snapshot: Snapshot, edits: Change[], targets: OperatorTarget[]): Change[] {
  const all = withRoomMade(snapshot, targets);
  const results = snapshot.operators.map(({ state: { hash } }) =>
    targetHash(all.find(({ operator }) => operator === hash) ?? { operator: hash }),
  );
  const clash = results.find((hash, index) => hash !== undefined && results.indexOf(hash) < index);
  if (clash !== undefined) {
    const names = snapshot.operators.filter((_operator, index) => results[index] === clash).map(mention);
    const remedy = "Give one of them another name, or drop it.";
    throw new SavescopeError({ problem: `${names.join(" and ")} would both have the hash ${clash}`, remedy });
  }
  const identities = snapshot.operators.map(({ state, knownUid }) => ({
    ...state,
    uid: state.uid ?? knownUid ?? null,
  }));
  return [...edits, ...remapChanges(identities, edits, all)];
}

/** A change set that takes operators to their targets. It drops state only with `acceptLoss`. */
export function remapChangeSet(snapshot: Snapshot, targets: OperatorTarget[], acceptLoss = false): ChangeSet {
  const dropped = targets.filter(({ drop }) => drop).map(({ operator }) => snapshot.operator(operator));
  const lost = dropped.filter(hasState).map(({ label }) => label);
  if (lost.length > 0 && !acceptLoss) {
    const remedy = "To do so, accept the loss (--accept-loss).";
    throw new SavescopeError({ problem: `this would drop the state of ${listNames(lost)}`, remedy });
  }
  return { version: 1, source: snapshot.identity, changes: changesFor(snapshot, [], targets) };
}
