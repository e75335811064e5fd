import type { Snapshot } from "../../../tables/snapshot";
import { counted } from "../../../values/counted";
import { dropOperators, operatorWith, type Suspicion } from "../case";
import { mention } from "../describe";
import type { PairedOperators, Pairing, Remedy } from "../model";
import { targetHash, targetOfPair, targetsOfPairing } from "../remap";

function describePair({ old, new: next, confidence, reasons }: PairedOperators): string {
  return `${mention(old)} (${old.description}) becomes ${mention(next)}, with ${confidence} confidence: ${reasons.join("; ")}.`;
}

/** With a savepoint of the new job, every operator of it is known, and so is the shape of its state. */
export function changedPlan(snapshot: Snapshot, against: Snapshot, pairing: Pairing, evidence?: string): Suspicion[] {
  const moved = pairing.pairs.filter((pair) => pair.old.hash !== pair.new.hash);
  const targets = targetsOfPairing(pairing, "low");
  const taken = new Set(targets.map(targetHash));
  // One that keeps its hash is still restored, if into states of other names.
  const orphans = pairing.unpairedOld
    .filter(({ hash }) => taken.has(hash) || !operatorWith(against, hash))
    .map(({ hash }) => snapshot.operator(hash));
  const inTheWay = orphans.filter(({ state }) => taken.has(state.hash));
  const drop = inTheWay.length > 0 ? dropOperators(inTheWay) : undefined;

  const suspicions: Suspicion[] = [];
  if (moved.length > 0) {
    const remedyFor = (pairs: PairedOperators[]): Remedy => ({
      title: `Give ${counted(pairs.length, "operator")} the new job's hashes`,
      loses: drop?.loses,
      targets: [...pairs.map(targetOfPair), ...(drop?.targets ?? [])],
      isGuess: pairs.some(({ confidence }) => confidence === "low"),
    });
    suspicions.push({
      kind: "changed-plan",
      severity: "cause",
      title: `The new job has other hashes for ${counted(moved.length, "operator")} with state`,
      explanation: [
        "An operator with no UID gets its hash from its place in the job's graph, so a changed plan renames it. These were paired by the shape of their state.",
        ...moved.map(describePair),
      ].join("\n"),
      evidence,
      subjects: moved.map(({ old }) => ({ operator: snapshot.operator(old.hash) })),
      advice: [
        "Equal shapes do not prove equal meaning: SUM(a) and SUM(b) look alike. Check the pairs against the query.",
      ],
      remedies: [remedyFor(moved)],
    });
  }
  const others = orphans.filter((operator) => !inTheWay.includes(operator));
  return [
    ...suspicions,
    ...others.map((operator): Suspicion => ({
      kind: "unmapped-state",
      severity: "cause",
      title: `The new job has no operator for the state of ${mention(operator)}`,
      explanation:
        "No operator in the new job's savepoint has its hash, and none that is free has its key type and its states. It was removed, or its state has changed too much to be restored.",
      evidence: moved.length === 0 ? evidence : undefined,
      subjects: [{ operator }],
      remedies: [dropOperators([operator])],
    })),
  ];
}
