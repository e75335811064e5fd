import { isDeepStrictEqual } from "node:util";
import type { KeyedState } from "../../backends/keyed-header";
import type { StateMeta, StoredSerializer } from "../../backends/state-meta";
import { equalBytes } from "../../bytes/bytes";
import { typeOfSnapshot } from "../../codecs/declared/read-snapshot";
import { findType, type ValueType } from "../../values/type";

function hasSubclasses(type: ValueType): boolean {
  return findType(type, (part) => part.kind === "record" && part.subclasses !== undefined) !== undefined;
}

function withoutSubclasses(type: ValueType): string {
  return JSON.stringify(type, (name, value: unknown) => (name === "subclasses" ? undefined : value));
}

/** Whether what one serializer wrote means the same to the other. Releases describe one serializer in several ways. */
export function haveSameLayout(a: StoredSerializer, b: StoredSerializer): boolean {
  if (equalBytes(a.snapshot, b.snapshot)) return true;
  return isDeepStrictEqual(typeOfSnapshot(a.snapshot), typeOfSnapshot(b.snapshot));
}

/** A POJO's serializer also lists the subclasses that its own subtask has met. Their values carry their class's name. */
export function areSiblings(a: StoredSerializer, b: StoredSerializer): boolean {
  if (haveSameLayout(a, b)) return true;
  const types = [a.codec.type, b.codec.type];
  return types.some(hasSubclasses) && withoutSubclasses(types[0]) === withoutSubclasses(types[1]);
}

/** Whether two descriptions of a state can stand for each other. */
export function describeAlike(a: StateMeta, b: StateMeta, areAlike = areSiblings): boolean {
  if (a.kind !== b.kind || a.serializers.size !== b.serializers.size) return false;
  return [...a.serializers].every(([role, serializer]) => {
    const other = b.serializers.get(role);
    return other !== undefined && areAlike(serializer, other);
  });
}

/** Of two that are alike, the one that names more subclasses. */
export function fuller(a: KeyedState, b: KeyedState): KeyedState {
  return b.meta.encoded.length > a.meta.encoded.length ? b : a;
}
