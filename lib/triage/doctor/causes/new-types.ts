import type { StateShape } from "../../../backends/state-shape";
import { allTypes, type DeclaredType } from "../../../codecs/declared/model";
import { parseType } from "../../../codecs/declared/parse";
import { printType } from "../../../codecs/declared/print";
import { mentionState, operatorWith, type Case } from "../case";
import type { Remedy } from "../model";
import { shapeIfAny, statesOf, type StoredState } from "../states";

export type NewType = Pick<StateShape, "type" | "keyType" | "ttl">;

export function addressOf({ operator, name }: StoredState): string {
  return `${operator.label}/${name}`;
}

export function typeGivenFor(state: StoredState, { types }: Pick<Case, "types">): string | undefined {
  const addresses = [addressOf(state), `${state.operator.state.hash}/${state.name}`, state.name];
  return addresses.flatMap((address) => (Object.hasOwn(types, address) ? types[address] : []))[0];
}

/** The type that the new job has for a state, by the user's word, the new job's savepoint or its code. */
export async function newTypeOf(state: StoredState, given: Case): Promise<NewType | undefined> {
  const stored = shapeIfAny(state);
  const spelled = typeGivenFor(state, given);
  if (spelled !== undefined) {
    const type = parseType(spelled);
    return type.kind === "TTL" ? { ...stored, type: type.parts[0], ttl: true } : { ...stored, type };
  }
  // In a changed plan, the operator that has the same hash may be another one.
  const pair = given.pairing?.pairs.find(({ old }) => old.hash === state.operator.state.hash);
  const twin = given.against && operatorWith(given.against, pair?.new.hash);
  const next = twin && (await statesOf(twin)).find(({ name, kind }) => name === state.name && kind === state.kind);
  if (next) return shapeIfAny(next);
  const declared = new Set(given.job?.stateTypes.filter((it) => it.state === state.name).map(({ type }) => type));
  return declared.size === 1 ? { ...stored, type: parseType([...declared][0]) } : undefined;
}

/** The spelling of a type can run to pages. */
export function shortType({ type, keyType, ttl }: NewType): string {
  const shorten = (part: DeclaredType): string =>
    printType(part).replace(/STORED<'[^']*'>/g, "a serializer of its own");
  const text = keyType ? `${shorten(keyType)} to ${shorten(type)}` : shorten(type);
  return (text.length > 120 ? `${text.slice(0, 119)}…` : text) + (ttl ? " with a time to live" : "");
}

export function isSameType(a: NewType, b: NewType): boolean {
  const spell = ({ type, keyType, ttl }: NewType): string =>
    [printType(type), keyType && printType(keyType), !ttl].join();
  return spell(a) === spell(b);
}

function fieldNames(type: DeclaredType): string[] {
  return allTypes(type).flatMap((inner) => (inner.kind === "POJO" ? inner.fields.map(({ name }) => name) : []));
}

export function convert(state: StoredState, next: NewType): Remedy {
  const stored = shapeIfAny(state);
  const kept = fieldNames(next.type);
  const dropped = stored ? fieldNames(stored.type).filter((name) => !kept.includes(name)) : [];
  const isKeySame = !next.keyType || (stored?.keyType && printType(stored.keyType) === printType(next.keyType));
  return {
    title: `Convert ${mentionState(state)} to ${shortType(next)}`,
    loses: dropped.length > 0 ? `The fields ${dropped.join(", ")}, which the new type does not have.` : undefined,
    edits: [
      {
        op: "changeType",
        operator: state.operator.label,
        state: state.name,
        type: printType(next.type),
        ...(next.keyType && !isKeySame && { keyType: printType(next.keyType) }),
        ...(!next.ttl !== !stored?.ttl && { ttl: next.ttl === true }),
      },
    ],
  };
}
