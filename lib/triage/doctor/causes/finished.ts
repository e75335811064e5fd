import { operatorHash } from "../../../metadata/operator-id";
import { mentionAll, operatorWith, otherSnapshot, symptomsOfKind, type Case, type Suspicion } from "../case";
import type { Remedy } from "../model";
import { wordsOf } from "../naming";

export function finishedOperators(given: Case): Suspicion[] {
  const { snapshot, job } = given;
  const symptom = symptomsOfKind(given, "finished").at(-1);
  if (!symptom) return [];
  const { chain, hash, isMixed, evidence } = symptom;
  const finished = snapshot.operators.filter(({ state }) => state.finished);
  const partly = snapshot.operators.filter(({ state }) => state.subtasks.some((subtask) => subtask.finished));
  if (finished.length + partly.length === 0) return [otherSnapshot(evidence, "a finished operator")];

  const head = operatorWith(snapshot, hash);
  const model = head && finished.includes(head) ? head : finished[0];
  const vacant = job?.uids.filter((uid) => !operatorWith(snapshot, operatorHash(uid))) ?? [];
  const remedies: Remedy[] = [];
  // Behind a finished source nothing arrives, so marking the newcomer finished changes nothing that the job does.
  const names = chain.split(/ -> \(?|, |\)$/).map((step) => wordsOf(step.replace(/^(?:Source|Sink): /, "")).join());
  const inChain = vacant.filter((uid) => names.includes(wordsOf(uid).join()));
  for (const uid of model ? (inChain.length > 0 ? inChain : vacant).slice(0, 8) : []) {
    remedies.push({
      title: `Mark "${uid}" as finished too`,
      edits: [{ op: "copyOperator", operator: model.label, uid }],
      // The chain lists names, not UIDs. A UID that is not among them may belong to any part of the job.
      isGuess: inChain.length !== 1 || !isMixed || model !== head,
      isOptional: inChain.length === 0,
    });
  }
  if (finished.length > 0) {
    remedies.push({
      title: `Forget that ${mentionAll(finished)} had finished`,
      loses: `The record that ${mentionAll(finished)} had finished. They run again with no state, so a bounded source among them emits all its records a second time.`,
      targets: finished.map(({ state }) => ({ operator: state.hash, drop: true })),
    });
  }
  const name = `"${chain}"`;
  return [
    {
      kind: "finished-operator",
      severity: "cause",
      title: isMixed
        ? "A finished operator is chained to a running one"
        : "A finished operator now follows a running one",
      explanation: isMixed
        ? `The chain ${name} holds operators that had finished when the snapshot was taken, and others that had not or that are new. Flink runs a chain as one task, which is either finished or not.`
        : `${name} had finished, wholly or in part, when the snapshot was taken. The new job feeds it from an operator that is running or new, whose records it could never take.`,
      evidence,
      subjects: (head ? [head] : [...finished, ...partly]).map((operator) => ({ operator })),
      question: job || !isMixed ? undefined : { about: "job" },
      advice: [
        isMixed
          ? "Call .startNewChain() on the new operator, or restore once with pipeline.operator-chaining.enabled set to false. That helps if it comes after the finished ones."
          : "Take the new operator out from before the finished one, or give the finished one a new UID.",
      ],
      remedies,
    },
  ];
}
