import { isKeyedKind } from "../../../backends/state-shape";
import { asBuffer } from "../../../bytes/bytes";
import { allTypes, mapInnerTypes, type DeclaredType } from "../../../codecs/declared/model";
import type { Operator } from "../../../tables/operator";
import { dropOperators, dropStates, mentionAll, mentionState, otherSnapshot, symptomsOfKind } from "../case";
import type { Case, Suspicion } from "../case";
import type { Symptom } from "../log/symptoms";
import type { Remedy } from "../model";
import { allStates, keyOf, KRYO_SNAPSHOT, mentions, shapeIfAny, type StoredState } from "../states";
import { addressOf, convert, isSameType, newTypeOf, type NewType } from "./new-types";
import { bestTold, inFailedTask } from "./suspects";

const isKeyed = ({ kind }: StoredState): boolean => kind === "timers" || isKeyedKind(kind);

/** `a.B` is not named by `a.Bc`, nor by `x.a.B`. */
function namesClass(snapshot: Uint8Array, className: string): boolean {
  const text = asBuffer(snapshot).toString("latin1");
  const name = Buffer.from(className).toString("latin1");
  const asUtf = String.fromCharCode(name.length >> 8, name.length & 0xff) + name;
  return text.includes(asUtf) || new RegExp(`(?<![a-z.])${name.replace(/[.$]/g, "\\$&")}(?![\\w$])`).test(text);
}

/** By the user's word, or else the one class of that simple name that the new job is known to have. */
async function newNameOf(className: string, { classes, job, against }: Case): Promise<string | undefined> {
  if (Object.hasOwn(classes, className)) return classes[className];
  const types = (against ? await allStates(against) : []).flatMap((state) => shapeIfAny(state)?.type ?? []);
  const stored = types.flatMap(allTypes).flatMap((type) => ("className" in type && type.className) || []);
  const simple = className.replace(/^.*[.$]/, "");
  const twins = new Set([...stored, ...(job?.classes ?? [])].filter((it) => it.replace(/^.*[.$]/, "") === simple));
  return twins.size === 1 && !twins.has(className) ? [...twins][0] : undefined;
}

function withClassesMoved(stored: NewType, moves: Record<string, string>): NewType {
  const move = (type: DeclaredType): DeclaredType => {
    const inner = mapInnerTypes(type, move);
    if (!("className" in inner) || !inner.className || !Object.hasOwn(moves, inner.className)) return inner;
    return inner.kind === "KRYO" ? inner : { ...inner, className: moves[inner.className] };
  };
  return { ...stored, type: move(stored.type), keyType: stored.keyType && move(stored.keyType) };
}

/** Undefined unless every state can be converted: a fix that mends some of them restores nothing. */
async function conversionOf(states: StoredState[], className: string, given: Case): Promise<Remedy | undefined> {
  const newName = await newNameOf(className, given);
  const remedies: Remedy[] = [];
  for (const state of states) {
    const stored = shapeIfAny(state);
    const moved = stored && newName && withClassesMoved(stored, { ...given.classes, [className]: newName });
    const next = [await newTypeOf(state, given), moved].find((it) => it && stored && !isSameType(it, stored));
    if (!next) return undefined;
    remedies.push(convert(state, next));
  }
  const names = states.map(mentionState).join(", ");
  return {
    title: newName ? `Rename the class to ${newName} in ${names}` : remedies.map(({ title }) => title).join("; "),
    loses: remedies.flatMap(({ loses }) => loses ?? []).join(" ") || undefined,
    edits: remedies.flatMap(({ edits = [] }) => edits),
  };
}

async function ofDescribed(
  className: string,
  states: StoredState[],
  keyed: Operator[],
  given: Case,
): Promise<Partial<Suspicion>> {
  const others = states.filter(({ operator }) => !keyed.includes(operator));
  const conversion = keyed.length === 0 ? await conversionOf(states, className, given) : undefined;
  const drops = [
    ...(keyed.length > 0 ? [dropOperators(keyed)] : []),
    ...(others.length > 0 ? [dropStates(others)] : []),
  ];
  const drop: Remedy = {
    title: drops.map(({ title }) => title).join("; "),
    loses: drops.map(({ loses }) => loses).join(" "),
    edits: drops.flatMap(({ edits = [] }) => edits),
    targets: drops.flatMap(({ targets = [] }) => targets),
  };
  const isSerializer = /Serializer|Snapshot/.test(className);
  const users = [...(keyed.length > 0 ? [`the keys of ${mentionAll(keyed)}`] : []), ...others.map(mentionState)];
  const origin = className.startsWith("org.apache.flink.")
    ? "It is one of Flink's own, so a connector or format is missing from the job, or this release no longer has it."
    : "It was moved, renamed or removed, or its jar is missing from the job.";
  const canMove = !conversion && keyed.length === 0 && !isSerializer;
  return {
    explanation: `The snapshot names it in the type of ${users.join(", ")}, and Flink loads every such class, even for a state that the job no longer declares. ${origin}`,
    subjects: [...keyed.map((operator) => ({ operator })), ...others],
    question: canMove ? { about: "class", className } : undefined,
    remedies: [...(conversion ? [conversion] : []), drop],
  };
}

function kryoSuspects(states: StoredState[], symptom: Symptom, { snapshot }: Case): StoredState[] {
  const kryo = states.filter(({ kind, info }) => kind !== "timers" && mentions(info.meta.encoded, KRYO_SNAPSHOT));
  return inFailedTask(kryo, symptom, snapshot, isKeyed);
}

async function remediesFor(suspects: StoredState[], given: Case): Promise<Remedy[]> {
  const conversions = await Promise.all(
    suspects.map(async (state) => {
      const [stored, next] = [shapeIfAny(state), await newTypeOf(state, given)];
      return stored && next && !isSameType(stored, next) ? [convert(state, next)] : [];
    }),
  );
  const remedies = [...conversions.flat(), ...suspects.slice(0, 12).map((state) => dropStates([state]))];
  return remedies.map((remedy) => ({ ...remedy, isGuess: suspects.length > 1 }));
}

export async function missingClasses(given: Case): Promise<Suspicion[]> {
  const { snapshot } = given;
  const all = await allStates(snapshot);
  const suspicions: Suspicion[] = [];
  for (const symptom of bestTold(symptomsOfKind(given, "missing-class"))) {
    const { className, evidence, isInKryo, isRestoring } = symptom;
    const states = all.filter(({ kind, info }) => kind !== "timers" && namesClass(info.meta.encoded, className));
    const keys = await Promise.all(snapshot.operators.map(keyOf));
    const keyed = snapshot.operators.filter((_operator, at) => keys[at] && namesClass(keys[at].snapshot, className));
    const suspects = isInKryo ? kryoSuspects(all, symptom, given) : [];
    const suspicion: Suspicion = {
      kind: "missing-class",
      severity: "cause",
      title: `The job lacks the class ${className}`,
      explanation: "",
      evidence,
      advice: [`Put ${className} back on the job's class path, under that name.`],
    };
    if (suspects.length === 0 && states.length + keyed.length > 0) {
      suspicions.push({ ...suspicion, ...(await ofDescribed(className, states, keyed, given)) });
    } else if (suspects.length > 0) {
      suspicions.push({
        ...suspicion,
        explanation: `Kryo writes the name of a class into each value, and this one is in ${suspects.map(mentionState).join(" or ")}.`,
        subjects: suspects,
        remedies: await remediesFor(suspects, given),
      });
    } else if (isRestoring) {
      // A log is full of classes that Flink looks for and does without, so only one missed in a restore is mentioned.
      suspicions.push(otherSnapshot(evidence, `the class ${className}`));
    }
  }
  return suspicions;
}

/** The bytes of a state did not fit its serializer, and Flink says no more. */
export async function unreadableState(given: Case): Promise<Suspicion[]> {
  const symptom = bestTold(symptomsOfKind(given, "unreadable")).at(-1);
  if (!symptom) return [];
  const suspects = kryoSuspects(await allStates(given.snapshot), symptom, given);
  if (suspects.length === 0) return [];
  const upgrade =
    given.snapshot.metadata.version < 5 ? " Flink 2.x has another Kryo, which misreads what 1.x wrote." : "";
  return [
    {
      kind: "unreadable-state",
      severity: symptom.isKryo ? "cause" : "warning",
      title: `${symptom.isKryo ? "Kryo" : "Flink"} cannot read ${suspects.length === 1 ? mentionState(suspects[0]) : "a state"}`,
      explanation: `Kryo's bytes do not describe themselves, so they are misread once a class has other fields, or classes are registered in another order.${upgrade}`,
      evidence: symptom.evidence,
      subjects: suspects,
      question: { about: "type", states: suspects.map(addressOf) },
      advice: ["Restore with the classes, the registrations and the Flink release that wrote the snapshot."],
      remedies: await remediesFor(suspects, given),
    },
  ];
}
