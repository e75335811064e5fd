import { isKeyedKind } from "../../../backends/state-shape";
import { simpleType } from "../../../codecs/declared/model";
import { SIMPLE_TYPES, type SimpleName } from "../../../codecs/declared/simple-types";
import { printType } from "../../../codecs/declared/print";
import type { Change } from "../../../write/model";
import { describeType } from "../../../values/type";
import {
  dropOperators,
  dropStates,
  mentionAll,
  mentionState,
  MOST_ENTRIES_IN_A_FIX,
  otherSnapshot,
  symptomsOfKind,
} from "../case";
import type { Case, Suspicion } from "../case";
import type { SerializerFacts, Symptom } from "../log/symptoms";
import type { Remedy } from "../model";
import { allStates, keyOf, shapeIfAny, type StoredState } from "../states";
import { addressOf, convert, isSameType, newTypeOf, shortType, typeGivenFor, type NewType } from "./new-types";
import { bestTold, inFailedTask, isSnapshotOf } from "./suspects";

type SerializerSymptom = Symptom & SerializerFacts;

const MOST_SUSPECTS = 12;
const ROLES = { value: "VALUE", window: "NAMESPACE", "map-key": "VALUE", "broadcast-key": "KEY" } as const;

const isKeyed = ({ kind }: StoredState): boolean => kind === "timers" || isKeyedKind(kind);
const shortName = (className: string): string => className.replace(/^.*[.$]/, "");

/** A plain serializer's class says all about its type. A list's or a POJO's says nothing of what is inside. */
function typeInError({ wanted, part }: SerializerSymptom, state: StoredState): NewType | undefined {
  const stored = shapeIfAny(state);
  if (wanted === undefined || part !== "value" || !stored || state.kind === "list" || state.kind === "map")
    return undefined;
  if (wanted.endsWith("$TtlSerializer")) return stored.ttl ? undefined : { ...stored, ttl: true };
  const names = Object.keys(SIMPLE_TYPES) as SimpleName[];
  const name = names.find((it) => `org.apache.flink.${SIMPLE_TYPES[it].snapshotClass}`.startsWith(`${wanted}$`));
  if (name) return { type: simpleType(name), ttl: false };
  return stored.ttl ? { ...stored, ttl: false } : undefined;
}

function setAside(state: StoredState): Remedy {
  const to = `${state.name}-old`;
  return {
    title: `Set ${mentionState(state)} aside as "${to}"`,
    loses: `The job finds "${state.name}" empty. Its values stay in the savepoint, for a job that declares "${to}" with the old type.`,
    edits: [{ op: "renameState", operator: state.operator.label, state: state.name, to }],
    isOptional: true,
  };
}

/** A list state and a union state differ only in how a restore hands out their entries. */
async function changeMode(state: StoredState, kind: "union" | "operator-list", { snapshot }: Case): Promise<Remedy[]> {
  const { label: operator } = state.operator;
  const stored = shapeIfAny(state);
  const { rows, isLast } = await (await snapshot.table(operator, state.name)).page({ limit: MOST_ENTRIES_IN_A_FIX });
  if (!stored || !isLast) return [];
  const edits: Change[] = [
    { op: "removeState", operator, state: state.name },
    { op: "addState", operator, state: state.name, kind, type: printType(stored.type) },
    { op: "setEntries", operator, state: state.name, entries: rows.map(({ cells }) => cells) },
  ];
  return [{ title: `Make ${mentionState(state)} ${kind} state, with the same entries`, edits }];
}

/** One finding, whether the state is known or is one of several. */
function incompatible(suspects: [StoredState, NewType?][], difference: string, evidence?: string): Suspicion {
  const states = suspects.map(([state]) => state);
  const isGuess = states.length > 1;
  const shown = suspects.slice(0, MOST_SUSPECTS);
  const remedies = [
    ...shown.flatMap(([state, next]) => (next ? [convert(state, next)] : [])),
    ...shown.map(([state]) => dropStates([state])),
    ...(isGuess ? [] : [setAside(states[0])]),
  ];
  const stored = shapeIfAny(states[0]);
  const which = isGuess
    ? ` Flink's error does not name the state, and ${states.length} fit it. The job's own line in the stack trace says which; so does the whole log, the job's code, or a savepoint of the new job.`
    : stored
      ? ` The snapshot has ${/list|union/.test(stored.kind) ? "each element" : "it"} as ${shortType(stored)}.`
      : "";
  return {
    kind: "incompatible-serializer",
    severity: "cause",
    title: `The job declares ${isGuess ? "a state" : mentionState(states[0])} differently than it was saved`,
    explanation: difference + which,
    evidence,
    subjects: states,
    question: isGuess || !suspects[0][1] ? { about: "type", states: states.map(addressOf) } : undefined,
    advice: ["Declare the state as it was, or give the new one another name and fill it from the old in the job."],
    remedies: remedies.map((remedy) => ({ ...remedy, isGuess })),
  };
}

async function ofValues(symptom: SerializerSymptom, states: StoredState[], given: Case): Promise<Suspicion[]> {
  const { part, stateKind, stored, wanted, evidence } = symptom;
  const fitting = states.filter((state) => {
    const snapshot = state.info.meta.serializers.get(`${ROLES[part as keyof typeof ROLES]}_SERIALIZER`)?.snapshot;
    const isOfKind = stateKind ? state.kind === stateKind : state.kind !== "timers" && isKeyed(state);
    return isOfKind && snapshot && (stored === undefined || isSnapshotOf(stored, snapshot));
  });
  const inTask = inFailedTask(fitting, symptom, given.snapshot, isKeyed);
  const known = await Promise.all(inTask.map((state) => newTypeOf(state, given)));
  const isSame = inTask.map((state, at) => known[at] && isSameType(known[at], shapeIfAny(state) ?? known[at]));
  const changed = inTask.flatMap((state, at): [StoredState, NewType][] =>
    known[at] && !isSame[at] ? [[state, known[at]]] : [],
  );
  const subject = part === "window" ? "windows" : part === "value" ? "values" : "map keys";
  const serializers =
    stored && wanted && stored !== wanted
      ? `Its ${subject} were written by ${shortName(stored)}, and the job now reads them with ${shortName(wanted)}.`
      : `The type of its ${subject} has changed, or that of something inside them.`;
  const difference = `${serializers} Flink converts state only where a POJO gains or loses fields, or an Avro schema evolves.`;
  if (changed.length > 0) return changed.map((suspect) => incompatible([suspect], difference, evidence));
  // Code shows a state's type but not its time to live, so a type that looks the same clears it only if others remain.
  const open = inTask.some((_state, at) => !isSame[at]) ? inTask.filter((_state, at) => !isSame[at]) : inTask;
  if (open.length === 0)
    return [otherSnapshot(evidence, `a state written by ${shortName(stored ?? "that serializer")}`)];
  return [
    incompatible(
      open.map((state) => [state, typeInError(symptom, state)]),
      difference,
      evidence,
    ),
  ];
}

/** Timers hold the key and the window, so either fails on a changed key. */
async function ofKeys(symptom: SerializerSymptom, { snapshot }: Case): Promise<Suspicion[]> {
  const { stored, wanted, evidence, part } = symptom;
  const keys = await Promise.all(
    snapshot.operators.map(async (operator) => ({ operator, key: await keyOf(operator) })),
  );
  const fitting = keys.filter(({ key }) => key && (stored === undefined || isSnapshotOf(stored, key.snapshot)));
  const suspects = inFailedTask(fitting, symptom, snapshot, () => true);
  if (suspects.length === 0) return [otherSnapshot(evidence, "an operator with such keys")];
  const operators = suspects.map(({ operator }) => operator);
  const was = describeType(suspects[0].key?.codec.type ?? { kind: "opaque" });
  return [
    {
      kind: "incompatible-serializer",
      severity: "cause",
      title: `The type of the ${part === "key" ? "keys" : "keys or windows"} of ${mentionAll(operators).replace(/, /g, " or ")} has changed`,
      explanation: `It was keyed by ${was}${wanted ? `, and the job now reads keys with ${shortName(wanted)}` : ""}. A key's bytes and hash code decide where its state lies, so Flink never converts keys.`,
      evidence,
      subjects: suspects,
      advice: [
        "Key by the old type again.",
        "Or export the operator's tables, and import them into a new operator that has the new key type.",
      ],
      remedies: operators
        .slice(0, MOST_SUSPECTS)
        .map((it) => ({ ...dropOperators([it]), isGuess: operators.length > 1 })),
    },
  ];
}

export async function incompatibleSerializers(given: Case): Promise<Suspicion[]> {
  const states = await allStates(given.snapshot);
  const suspicions: Suspicion[] = [];
  for (const symptom of bestTold(symptomsOfKind(given, "serializer"))) {
    const isKey = symptom.part === "key" || symptom.part === "timers";
    suspicions.push(...(await (isKey ? ofKeys(symptom, given) : ofValues(symptom, states, given))));
  }
  for (const symptom of bestTold(symptomsOfKind(given, "state-kind"))) {
    const { stored, wanted, evidence } = symptom;
    const suspects = inFailedTask(
      states.filter(({ kind }) => kind === stored),
      symptom,
      given.snapshot,
      isKeyed,
    );
    const difference = `It was saved as ${stored} state, and the job now asks for ${wanted} state of the same name. Flink never changes a state's kind.`;
    if (suspects.length === 0) {
      suspicions.push(otherSnapshot(evidence, `${stored} state`));
      continue;
    }
    const { remedies = [], ...suspicion } = incompatible(
      suspects.map((state) => [state]),
      difference,
      evidence,
    );
    const isListMode = (wanted === "union" || wanted === "operator-list") && stored !== "broadcast";
    const moves = isListMode
      ? await Promise.all(suspects.slice(0, MOST_SUSPECTS).map((state) => changeMode(state, wanted, given)))
      : [];
    const keeping = moves.flat().map((remedy) => ({ ...remedy, isGuess: suspects.length > 1 }));
    suspicions.push({ ...suspicion, question: undefined, remedies: [...keeping, ...remedies] });
  }
  return suspicions;
}

/** Flink stops at the first state that it cannot read. What is known of the new job tells of the others. */
export async function changedTypes(given: Case): Promise<Suspicion[]> {
  const suspicions: Suspicion[] = [];
  for (const state of await allStates(given.snapshot)) {
    const [stored, next] = [shapeIfAny(state), await newTypeOf(state, { ...given, job: undefined })];
    if (!stored || !next || isSameType(stored, next)) continue;
    // Within a POJO or an Avro record, Flink may well cope.
    const isSure = stored.type.kind !== next.type.kind || (stored.type.kind === "simple" && !stored.ttl === !next.ttl);
    if (isSure || typeGivenFor(state, given) !== undefined)
      suspicions.push(incompatible([[state, next]], `The new job declares it as ${shortType(next)}.`));
  }
  return suspicions;
}
