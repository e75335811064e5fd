import { LARGEST_MAX_PARALLELISM } from "../../../metadata/stream-handle";
import type { Operator } from "../../../tables/operator";
import { counted } from "../../../values/counted";
import { operatorWith, otherSnapshot, symptomsOfKind, type Case, type Suspicion } from "../case";
import { mention } from "../describe";
import type { Remedy } from "../model";

/** What Flink would choose for a new job: half as much again, up to a power of two, and 128 at least. */
function defaultFor(parallelism: number): number {
  const roomy = parallelism + Math.floor(parallelism / 2);
  return Math.min(Math.max(2 ** Math.ceil(Math.log2(roomy)), 128), LARGEST_MAX_PARALLELISM);
}

function regroup(operators: Operator[], value: number, which: string, isOptional = false): Remedy {
  return {
    title: `Set the max parallelism of ${which} to ${value}`,
    edits: operators.map(({ label }) => ({ op: "setMaxParallelism", operator: label, value })),
    isOptional,
  };
}

export function maxParallelism(given: Case): Suspicion[] {
  const { snapshot } = given;
  const symptoms = symptomsOfKind(given, "max-parallelism", "parallelism");
  // A log may hold several attempts. The latest says what the job wants now.
  const latest = symptoms.filter((it) => symptoms.findLast(({ stored }) => stored === it.stored) === it);
  return latest.map((symptom): Suspicion => {
    const { stored, evidence, hash } = symptom;
    const alike = snapshot.operators.filter(({ state }) => state.maxParallelism === stored);
    const named = operatorWith(snapshot, hash);
    // Where the parallelism is too high, Flink names a chain, whose first operator may be new.
    const isStranger = symptom.kind === "max-parallelism" && hash !== undefined && !named;
    if (alike.length === 0 || isStranger || (named && !alike.includes(named)))
      return otherSnapshot(evidence, `${hash ? `the operator ${hash}` : "an operator"} with max parallelism ${stored}`);

    const value = symptom.kind === "parallelism" ? defaultFor(symptom.parallelism) : symptom.wanted;
    const who = named ? mention(named) : "An operator";
    const remedies = [
      regroup(
        alike,
        value,
        alike.length === 1 ? mention(alike[0]) : `all ${counted(alike.length, "operator")} that have ${stored}`,
      ),
    ];
    if (named && alike.length > 1) remedies.push(regroup([named], value, `${who} alone`, true));
    const differing = snapshot.operators.filter(({ state }) => state.maxParallelism !== value);
    if (symptom.kind === "max-parallelism" && differing.length > alike.length)
      remedies.push(regroup(differing, value, "every operator", true));
    const common =
      "Keys are filed in as many key groups as the max parallelism, so Flink cannot change it on a restore.";
    const chains =
      alike.length > 1
        ? ` Flink names only the first such operator, and all operators of a chain must agree, so the first fix changes all that have ${stored}. An operator for which the job sets no value takes the savepoint's.`
        : "";
    const shared = { kind: "max-parallelism", severity: "cause", evidence, remedies } as const;
    const subjects = named ? [{ operator: named }] : [];
    return symptom.kind === "parallelism"
      ? {
          ...shared,
          subjects,
          title: `Parallelism ${symptom.parallelism} is more than the snapshot's max parallelism, ${stored}`,
          explanation: `${who} cannot run with more subtasks than it has key groups. ${common}${chains}`,
          advice: [`Run the job with a parallelism of ${stored} or less.`],
        }
      : {
          ...shared,
          subjects,
          title: `The job sets max parallelism ${value}, and the snapshot has ${stored}`,
          explanation: `${who} was saved with max parallelism ${stored}. ${common}${chains}`,
          advice: [`Set the job's max parallelism (pipeline.max-parallelism, or setMaxParallelism) back to ${stored}.`],
        };
  });
}
