import { operatorHash } from "../../../metadata/operator-id";
import type { Operator } from "../../../tables/operator";
import type { OperatorTarget } from "../../../write/remap";
import { dropOperators, operatorWith, otherSnapshot, symptomsOfKind, type Case, type Suspicion } from "../case";
import { mention } from "../describe";
import type { JobText } from "../lists/job-text";
import type { Remedy } from "../model";
import { committerUids, formerSpellings, uidOf, withCommitters, wordsOf } from "../naming";
import { hasState } from "../states";
import { changedPlan } from "./changed-plan";
import { isCommitter, withSinkPartners } from "./sinks";

const MOST_GUESSES = 8;

/** An identity in the new job that the snapshot has nothing for. */
type Vacancy = Pick<OperatorTarget, "uid" | "hash">;

/** A UID that the snapshot lists with no state is not vacant: that operator was there before, and needed none. */
function vacanciesOf({ uids, hashes }: JobText, { snapshot }: Case): Vacancy[] {
  const isVacant = (hash: string): boolean => !operatorWith(snapshot, hash);
  const committers = new Set(uids.flatMap((uid) => withCommitters(uid).slice(1)));
  return [
    ...uids.filter((uid) => !committers.has(uid) && isVacant(operatorHash(uid))).map((uid) => ({ uid })),
    ...hashes.filter(isVacant).map((hash) => ({ hash })),
  ];
}

/** The job may have given such a UID to another operator since, but that is rare. */
function idleUids({ snapshot, job }: Case): Vacancy[] {
  return (job?.uids ?? []).flatMap((uid) => {
    const operator = operatorWith(snapshot, operatorHash(uid));
    return operator && !hasState(operator) && !operator.state.finished ? [{ uid }] : [];
  });
}

function isRespelling(operator: Operator, { uid }: Vacancy): boolean {
  const former = uid === undefined ? [] : formerSpellings(uid).flatMap(withCommitters);
  return former.some((spelling) => operatorHash(spelling) === operator.state.hash);
}

function sharedWords(operator: Operator, { uid = "" }: Vacancy): number {
  const own = wordsOf(`${uidOf(operator) ?? ""} ${operator.state.name ?? ""}`);
  return wordsOf(uid).filter((word) => own.includes(word)).length;
}

function rename(group: Operator[], { uid, hash }: Vacancy, isGuess: boolean): Remedy {
  const targets = group.map((operator) => {
    const own = uid !== undefined && isCommitter(operator) ? committerUids(uid).committer : uid;
    return { operator: operator.state.hash, ...(own === undefined ? { hash } : { uid: own }) };
  });
  const title = `Give the state of ${mention(group[0])} to ${uid === undefined ? hash : `"${uid}"`}`;
  return { title, targets, isGuess };
}

/** Flink names only the first operator that it misses. The job's UIDs tell of the others. */
function unlisted(job: JobText, listed: Set<string>, { snapshot }: Case, hasError: boolean): Operator[] {
  const isPartial = !snapshot.operators.some(({ state }) => listed.has(state.hash));
  if (!job.isComplete || (isPartial && hasError)) return [];
  // From 2.0 a snapshot shows that an operator had no UID. It then keeps its hash if the job's graph is the same.
  const hadNoUid = (it: Operator): boolean =>
    it.state.name !== null && uidOf(it) === undefined && job.hashes.length === 0;
  return snapshot.operators.filter((it) => hasState(it) && !listed.has(it.state.hash) && !hadNoUid(it));
}

/** The renames that leave no doubt, and the vacancies that the other operators may guess at. */
function settle(
  groups: Operator[][],
  vacancies: Vacancy[],
  isNamed: (group: Operator[]) => boolean,
): { sure: Map<Operator[], Vacancy>; open: Vacancy[]; isContested: boolean } {
  const sure = new Map<Operator[], Vacancy>();
  for (const group of groups) {
    const [only, ...others] = vacancies.filter((vacancy) => isRespelling(group[0], vacancy));
    if (only && others.length === 0 && groups.filter(([it]) => isRespelling(it, only)).length === 1)
      sure.set(group, only);
  }
  const open = vacancies.filter((vacancy) => ![...sure.values()].includes(vacancy));
  const unsettled = groups.filter((group) => !sure.has(group));
  // The operator that Flink names outranks those that are only absent from the list. One of those is surely gone
  // only if it is known to have had a UID.
  const named = unsettled.filter(isNamed);
  const [first, second] = named.length > 0 ? named : unsettled;
  if (open.length === 1 && first && !second && (isNamed(first) || uidOf(first[0]) !== undefined)) {
    const isOutdone = unsettled.some(([it]) => sharedWords(it, open[0]) > sharedWords(first[0], open[0]));
    if (!isOutdone) sure.set(first, open[0]);
  }
  return { sure, open, isContested: open.length > 0 && unsettled.length > 1 };
}

function explain(operator: Operator, { job, snapshot }: Case, vacancies: number, isSure: boolean): string {
  const why =
    uidOf(operator) === undefined && snapshot.metadata.version >= 5 && operator.state.name !== null
      ? "It had no UID, so its hash came from its place in the job's graph, and the graph has changed."
      : "Its UID was changed, or it was removed from the job. An operator with no UID also gets another hash when the job's graph changes.";
  const found = !job
    ? "With the new job's UIDs, or a savepoint of it, the doctor can tell which."
    : vacancies === 0
      ? "Every UID of the new job is already in the snapshot, so it was most likely removed."
      : isSure
        ? "The new job has a UID that the snapshot has nothing for, so this looks like a rename."
        : "More than one reading fits the new job's UIDs, so choose the right one.";
  return `Flink gives state to the operator with the same hash, and the new job has none with ${operator.state.hash}. ${why} ${found}`;
}

export function unmappedState(given: Case): Suspicion[] {
  const { snapshot, job, against, pairing } = given;
  const symptoms = symptomsOfKind(given, "unmapped");
  const evidenceFor = (operators: Operator[]): string | undefined =>
    symptoms.find(({ hash }) => operators.some(({ state }) => state.hash === hash))?.evidence;
  const named = snapshot.operators.filter((operator) => evidenceFor([operator]) && hasState(operator));
  const strangers = symptoms
    .filter(({ hash }) => !named.some(({ state }) => state.hash === hash))
    .map(({ evidence, hash }) => otherSnapshot(evidence, `state of the operator ${hash}`));
  if (against && pairing) return [...changedPlan(snapshot, against, pairing, evidenceFor(named)), ...strangers];

  const listed = new Set([...(job?.uids.flatMap(withCommitters).map(operatorHash) ?? []), ...(job?.hashes ?? [])]);
  const missed = new Set([...named, ...(job ? unlisted(job, listed, given, named.length > 0) : [])]);
  const candidates = snapshot.operators.filter((it) => missed.has(it) || !listed.has(it.state.hash));
  const groups = withSinkPartners([...missed], candidates);
  const vacancies = job ? vacanciesOf(job, given) : [];
  const { sure, open, isContested } = settle(groups, vacancies, (group) => evidenceFor(group) !== undefined);
  const idle = open.length > 0 ? [] : idleUids(given);

  const suspicions = groups.map((group): Suspicion => {
    const [operator] = group;
    const [vacancy, evidence] = [sure.get(group), evidenceFor(group)];
    const likeliest = (all: Vacancy[]): Vacancy[] =>
      all.toSorted((a, b) => sharedWords(operator, b) - sharedWords(operator, a)).slice(0, MOST_GUESSES);
    const renames = vacancy
      ? [rename(group, vacancy, false)]
      : [
          ...likeliest(open).map((guess) => rename(group, guess, true)),
          ...likeliest(idle).map((guess) => ({ ...rename(group, guess, true), isOptional: true })),
        ];
    // Flink has not named it, and the job may still have it: with no UID, or with one that the text does not show.
    const isInferred = !vacancy && evidence === undefined && (uidOf(operator) === undefined || job?.isCode === true);
    const doubt = " Flink has not named it. If the job still has it, in other code or with no UID, nothing is wrong.";
    return {
      kind: "unmapped-state",
      severity: isInferred && symptoms.length > 0 ? "warning" : "cause",
      title: `The new job ${isInferred ? "may have" : "has"} no operator for the state of ${mention(operator)}`,
      explanation:
        explain(operator, given, vacancy ? 1 : open.length, vacancy !== undefined) + (isInferred ? doubt : ""),
      evidence,
      subjects: group.map((member) => ({ operator: member })),
      question: job ? undefined : { about: "job" },
      advice: [
        uidOf(operator) === undefined
          ? `If the job still has this operator, call .setUidHash("${operator.state.hash}") on it.`
          : `If the job still has this operator, set its UID back to ${mention(operator)}.`,
      ],
      remedies: [...renames, { ...dropOperators(group), isOptional: isInferred || isContested }],
    };
  });
  return [...suspicions, ...strangers];
}
