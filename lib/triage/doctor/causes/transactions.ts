import { listNames } from "../../../bytes/errors";
import { counted } from "../../../values/counted";
import { otherSnapshot, symptomsOfKind, type Case, type Suspicion } from "../case";
import { connectorIfAny, mention } from "../describe";
import type { Remedy } from "../model";
import { inFailedTask } from "./suspects";

const FORGOTTEN = "The broker no longer knows the producer: its transactional ID expired, by default after 7 days.";
const FENCED =
  "The producer was fenced: the transaction timed out and was aborted, or another producer took its transactional ID.";
const REASONS: Record<string, string> = {
  InvalidPidMapping: FORGOTTEN,
  UnknownProducerId: FORGOTTEN,
  ProducerFenced: FENCED,
  InvalidProducerEpoch: FENCED,
  InvalidTxnState: "The broker has aborted the transaction, most likely because it timed out.",
};

export async function kafkaTransactions(given: Case): Promise<Suspicion[]> {
  const { snapshot } = given;
  const symptoms = symptomsOfKind(given, "transaction");
  const symptom = symptoms.findLast(({ isOnlyLogged }) => !isOnlyLogged) ?? symptoms.at(-1);
  if (!symptom) return [];
  const all = await Promise.all(
    snapshot.operators.map(async (operator) => {
      const items = (await connectorIfAny(operator))?.items ?? [];
      return { operator, ids: [...new Set(items.filter(({ kind }) => kind === "transaction").map(({ id }) => id))] };
    }),
  );
  const named = [...new Set(symptoms.flatMap(({ ids }) => ids))];
  const pending = all.filter(({ ids }) => ids.length > 0);
  const holders = pending.filter(({ ids }) => ids.some((id) => named.includes(id)));
  const sinks = named.length > 0 ? holders : inFailedTask(pending, symptom, snapshot, () => false);
  if (sinks.length === 0)
    return [
      otherSnapshot(
        symptom.evidence,
        named.length > 0 ? `the transaction ${listNames(named, 3)}` : "a pending Kafka transaction",
      ),
    ];

  return (named.length > 0 ? sinks.map((sink) => [sink]) : [sinks]).map((suspects): Suspicion => {
    const remedies = suspects.flatMap(({ operator, ids }) => {
      const drop = (chosen: string[], which: string, isOptional: boolean): Remedy => ({
        title: `Drop ${which} of ${mention(operator)}`,
        loses: `The records in ${listNames(chosen, 4)}, unless the old job committed them before it stopped. Flink will not write them again; to get them back, rewind the source.`,
        edits: [{ op: "dropTransactions", operator: operator.label, ids: chosen }],
        isGuess: suspects.length > 1,
        isOptional,
      });
      const failed = ids.filter((id) => named.includes(id));
      const onlyFailed = failed.length > 0 && failed.length < ids.length;
      // Transactions of one snapshot are of one age, so they expire together. Fencing can strike one alone.
      const isAllLost = REASONS[symptom.error] === FORGOTTEN || !onlyFailed;
      const every = drop(ids, `the ${counted(ids.length, "pending transaction")}`, !isAllLost);
      const some = onlyFailed ? [drop(failed, `only ${listNames(failed, 3)}`, isAllLost)] : [];
      return isAllLost ? [every, ...some] : [...some, every];
    });
    const outcome = symptom.isOnlyLogged
      ? "This connector logs the failure and goes on, so the job may be running without those records."
      : "The commit can never succeed, so the job fails on every restore.";
    return {
      kind: "kafka-transaction",
      severity: "cause",
      title: `Kafka refuses to commit a transaction of ${suspects.map(({ operator }) => mention(operator)).join(" or ")}`,
      explanation: `An exactly-once sink saves its open transactions, and commits them when it is restored. ${REASONS[symptom.error]} ${outcome}`,
      evidence: symptom.evidence,
      subjects: suspects,
      advice: [
        "For the future, set transaction.timeout.ms above the longest outage, and give each job's sink a transactional ID prefix of its own.",
      ],
      remedies,
    };
  });
}
