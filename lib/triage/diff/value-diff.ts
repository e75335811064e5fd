import type { Codec } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import { findType, type ValueType } from "../../values/type";
import { sameValue } from "../../values/value";
import type { DiffStep, FieldChange } from "./model";
import { identityOf, shapeOf, type Part } from "./shape";

const WITH_KRYO = new WeakMap<ValueType, boolean>();

/** Of the types that have many forms, only Kryo's name a class and take null. */
export function hasKryo(type: ValueType): boolean {
  if (!WITH_KRYO.has(type)) {
    const kryo = findType(type, ({ manyForms, name, nullable }) => manyForms && nullable && name);
    WITH_KRYO.set(type, kryo !== undefined);
  }
  return WITH_KRYO.get(type) === true;
}

export function decodePart(codec: Codec, bytes: Uint8Array): Part {
  const exact = hasKryo(codec.type) ? decode(codec, bytes, "exact") : undefined;
  return { value: decode(codec, bytes), type: codec.type, exact };
}

/** The smallest parts in which two values differ. Either may be absent. */
export function* diffParts(
  before: Part | undefined,
  after: Part | undefined,
  path: DiffStep[],
): Generator<FieldChange> {
  if (!before || !after) return yield { path, before: before?.value, after: after?.value };
  if (sameValue(before.value, after.value)) return;
  const [old, now] = [shapeOf(before), shapeOf(after)];
  if (old && now && "items" in old && "items" in now) return yield* diffItems(old.items, now.items, path);
  if (old && now && "members" in old && "members" in now && old.isSet === now.isSet) {
    for (const [identity, { step, part }] of old.members) {
      yield* diffParts(part, now.members.get(identity)?.part, [...path, step]);
    }
    for (const [identity, { step, part }] of now.members) {
      if (!old.members.has(identity)) yield* diffParts(undefined, part, [...path, step]);
    }
  } else if (identityOf(before) !== identityOf(after)) {
    yield { path, before: before.value, after: after.value };
  }
}

/** The items that are still to come in one list. */
class Rest {
  at = 0;
  private readonly identities: string[];
  private readonly counts = new Map<string, number>();

  constructor(private readonly items: readonly Part[]) {
    this.identities = items.map(identityOf);
    for (const identity of this.identities) this.counts.set(identity, this.count(identity) + 1);
  }

  get next(): string | undefined {
    return this.identities[this.at];
  }

  count(identity: string | undefined): number {
    return (identity !== undefined && this.counts.get(identity)) || 0;
  }

  take(): Part {
    this.counts.set(this.identities[this.at], this.count(this.next) - 1);
    return this.items[this.at++];
  }
}

/**
 * Lines two lists up in one pass, so that one which dropped its first item and gained a last shows two changes.
 * `offset` is the index of their first items.
 */
export function* diffItems(before: Part[], after: Part[], path: DiffStep[], offset = 0): Generator<FieldChange> {
  const [old, now] = [new Rest(before), new Rest(after)];
  while (old.next !== undefined || now.next !== undefined) {
    const isSurplus = old.count(old.next) > now.count(old.next);
    const isNew = now.count(now.next) > old.count(now.next);
    const isPair = old.next === now.next || isSurplus === isNew;
    const index = offset + (isSurplus && !isPair ? old.at : now.at);
    yield* diffParts(isPair || isSurplus ? old.take() : undefined, isPair || isNew ? now.take() : undefined, [
      ...path,
      index,
    ]);
  }
}
