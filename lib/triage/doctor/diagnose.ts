import { listNames, SavescopeError } from "../../bytes/errors";
import type { Snapshot } from "../../tables/snapshot";
import { parseRelease, TARGET_RELEASES } from "../../write/release";
import type { Case, Examination, Suspicion } from "./case";
import { missingClasses, unreadableState } from "./causes/classes";
import { finishedOperators } from "./causes/finished";
import { typeGivenFor } from "./causes/new-types";
import { maxParallelism } from "./causes/parallelism";
import { changedTypes, incompatibleSerializers } from "./causes/serializers";
import { kafkaTransactions } from "./causes/transactions";
import { unmappedState } from "./causes/unmapped";
import { damagedFiles, misplacedFiles, missingFiles, unopenedSnapshot } from "./checks/files";
import { absolutePaths, unreferencedFiles } from "./checks/folder";
import { unionState } from "./checks/union";
import { flink2State, inFlightData } from "./checks/upgrade";
import { identify } from "./describe";
import { readJobText, type JobText } from "./lists/job-text";
import type { LogSource } from "./log/lines";
import { readLog } from "./log/read-log";
import type { Diagnosis, Finding, Fix, Severity } from "./model";
import { formerSpellings, nameOperators } from "./naming";
import { pairOperators } from "./pairing";
import { allStates } from "./states";
import { tryRemedy } from "./trial";

export interface DoctorOptions extends Partial<Pick<Case, "against" | "types" | "classes" | "flink" | "signal">> {
  /** Flink's exception, or a whole log. Without it, only the pre-flight check runs. */
  error?: LogSource;
  /** The new job's UIDs or source code: as text, or as `readJobText` gives them. */
  uids?: string | JobText;
}

const CAUSES: Examination[] = [
  unopenedSnapshot,
  missingFiles,
  damagedFiles,
  misplacedFiles,
  unmappedState,
  maxParallelism,
  finishedOperators,
  missingClasses,
  incompatibleSerializers,
  unreadableState,
  kafkaTransactions,
];
const PRE_FLIGHT: Examination[] = [flink2State, inFlightData, unionState, absolutePaths, unreferencedFiles];
const SEVERITIES: Severity[] = ["cause", "warning", "note"];

async function confirm(
  { remedies = [], subjects = [], advice = [], ...facts }: Suspicion,
  number: number,
  given: Case,
): Promise<Finding> {
  const fixes: Fix[] = [];
  for (const remedy of remedies.toSorted((a, b) => Number(a.loses !== undefined) - Number(b.loses !== undefined)))
    fixes.push(await tryRemedy(remedy, `${number}${(10 + fixes.length).toString(36)}`, given));
  const named = await Promise.all(
    subjects.map(async ({ operator, name }) => ({ operator: await identify(operator), state: name })),
  );
  return { number, ...facts, subjects: named, advice, fixes };
}

async function examine(examinations: Examination[], given: Case): Promise<Suspicion[]> {
  const suspicions: Suspicion[] = [];
  for (const examination of examinations) {
    given.signal?.throwIfAborted();
    suspicions.push(...(await examination(given)));
  }
  return suspicions;
}

function unknownError(lastError?: string): Suspicion {
  return {
    kind: "unknown-error",
    severity: "warning",
    title: "The text holds no restore error that the doctor knows",
    explanation: `${lastError ? "Its last exception is below, and may have nothing to do with state." : "It holds no exception at all."} The snapshot got the pre-flight check instead.`,
    evidence: lastError,
    advice: ['Give the whole stack trace with every "Caused by", or the job manager\'s log.'],
  };
}

/** A hint that fits nothing is a typing error, and the fix that it was meant to allow would be missed. */
async function expectSoundHints({ snapshot, types, flink }: Case): Promise<void> {
  if (flink !== undefined && !parseRelease(flink))
    throw new SavescopeError({
      problem: `"${flink}" is not a release that Savescope knows`,
      remedy: `Give one of ${TARGET_RELEASES.join(", ")}.`,
    });
  const states = (await allStates(snapshot)).filter(({ kind }) => kind !== "timers");
  for (const [address, type] of Object.entries(types)) {
    const meant = states.filter((state) => typeGivenFor(state, { types: { [address]: type } }) !== undefined);
    if (meant.length === 1) continue;
    const problem = `${meant.length === 0 ? "no" : "more than one"} state is called "${address}"`;
    const names = (meant.length === 0 ? states : meant).map(({ operator, name }) => `${operator.label}/${name}`);
    throw new SavescopeError({ problem, remedy: `Give one of ${listNames(names)}.` });
  }
}

/** Says why a restore fails or would fail, and how it can be mended. It reads headers, and writes nothing. */
export async function diagnose(snapshot: Snapshot, options: DoctorOptions = {}): Promise<Diagnosis> {
  const { error, uids, types = {}, classes = {}, ...rest } = options;
  const hashes = new Set(snapshot.operators.map(({ state }) => state.hash));
  const job = typeof uids === "string" ? readJobText(uids, hashes) : uids;
  const log = error === undefined ? undefined : await readLog(error, options.signal);
  const given: Case = { ...rest, snapshot, job, types, classes, symptoms: log?.symptoms ?? [] };

  const newUids = [...(job?.uids ?? []), ...(given.against?.operators.flatMap(({ state }) => state.uid ?? []) ?? [])];
  const taskNames = given.symptoms.flatMap(({ task }) => task?.name?.split(" -> ") ?? []);
  const strings = [...newUids, ...(job?.strings ?? []), ...newUids.flatMap(formerSpellings), ...taskNames];
  const matchedUids = nameOperators(snapshot, strings);
  if (given.against) nameOperators(given.against, strings);
  await expectSoundHints(given);
  given.pairing = given.against && (await pairOperators(snapshot, given.against, given.signal));

  const found = await examine(CAUSES, given);
  const isExplained = found.some(({ severity, evidence }) => severity === "cause" && evidence !== undefined);
  if (log && !found.some(({ evidence }) => evidence !== undefined)) found.push(unknownError(log.lastError));
  // Once the error is explained, only what would stop the next attempt is worth the reader's time.
  const further = await examine([...PRE_FLIGHT, changedTypes], given);
  for (const suspicion of further.filter(({ severity }) => !isExplained || severity === "cause")) {
    const { operator, name } = suspicion.subjects?.[0] ?? {};
    const isTold =
      name !== undefined &&
      found.some(
        (it) =>
          it.subjects?.some((other) => other.operator === operator && other.name === name) && it.kind !== "union-state",
      );
    if (!isTold || suspicion.kind === "union-state") found.push(suspicion);
  }

  const identityOf = ({ title, subjects = [] }: Suspicion): string =>
    [title, ...subjects.map(({ operator, name }) => `${operator.state.hash}/${name}`)].join();
  const distinct = [...new Map(found.map((suspicion) => [identityOf(suspicion), suspicion])).values()];
  const findings: Finding[] = [];
  for (const suspicion of distinct.toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity)))
    findings.push(await confirm(suspicion, findings.length + 1, given));
  return { findings, operators: await Promise.all(snapshot.operators.map(identify)), matchedUids };
}
