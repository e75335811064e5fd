import { expectEntries } from "../values/expect";
import { getField, isObject, isOpaque, sameValue, setField, type Value, type ValueObject } from "../values/value";
import { atPath, ValueError } from "../values/value-error";
import { ELEMENT, entryLabel, Examples, examplesAt, fieldLabel, MAP_KEY, MAP_VALUE } from "./counterparts";
import { matchByValue, matchElements, storedOrder, type Stored } from "./counterparts";
import type { KryoNode } from "./kryo/body";
import { storedNode, withModels } from "./kryo/exact";
import { isTagged } from "./stored-form";

type Group = Examples<Stored>;
type StoredEntry = { key: Stored; value: Stored };

/** Where a part of a new value goes. */
export interface Place {
  /** The stored part that it stands for. */
  own?: Stored;
  /** Stored parts of like places, from the nearest outwards. */
  examples: Group[];
}

function isPairs(value: Value): value is ValueObject[] {
  const isPair = (item: Value): boolean => isObject(item) && Object.keys(item).sort().join() === "key,value";
  return Array.isArray(value) && value.length > 0 && value.every(isPair);
}

/** The exact form without its notes on how the whole is stored, and the branch of a union if one of them names it. */
function unwrapped({ plain, exact }: Stored): { inner: Value; branch?: string } {
  if (isTagged("$class", exact) && !isTagged("$class", plain)) return { inner: exact.value, branch: exact.$class };
  for (const tag of ["$stored", "$form"] as const) {
    if (isTagged(tag, exact) && !isTagged(tag, plain)) return unwrapped({ plain, exact: exact.value });
  }
  return { inner: exact };
}

function opened(stored: Stored): Value {
  return unwrapped(stored).inner;
}

function jsonKind(value: Value): string {
  return Array.isArray(value) ? "array" : typeof value === "bigint" ? "number" : typeof value;
}

function storedEntries(stored: Stored | undefined): StoredEntry[] | undefined {
  const exact = stored ? opened(stored) : null;
  if (!stored || !isPairs(exact)) return undefined;
  const { plain } = stored;
  if (!isObject(plain) && !isPairs(plain)) return undefined;
  // An object has lost the order of the entries, but its keys are text in both forms.
  const textOf = (key: Value): Value => storedNode(key)?.value ?? key;
  return exact.map(({ key, value }, index) => {
    const text = textOf(key);
    const shown = isObject(plain)
      ? { key: text, value: typeof text === "string" ? getField(plain, text) : undefined }
      : plain[index];
    return { key: { plain: shown.key, exact: key }, value: { plain: shown.value ?? null, exact: value } };
  });
}

function storedElements(stored: Stored | undefined): Stored[] {
  if (!stored || !Array.isArray(stored.plain)) return [];
  const exact = opened(stored);
  const items = Array.isArray(exact) && exact.length === stored.plain.length ? exact : stored.plain;
  return stored.plain.map((plain, index) => ({ plain, exact: items[index] }));
}

function storedField(stored: Stored | undefined, name: string): Stored | undefined {
  const plain = stored && isObject(stored.plain) ? getField(stored.plain, name) : undefined;
  if (!stored || plain === undefined) return undefined;
  const exact = opened(stored);
  return { plain, exact: (isObject(exact) ? getField(exact, name) : undefined) ?? plain };
}

function partsOf(stored: Stored): [string, Stored][] {
  if (isOpaque(stored.plain)) return [];
  const entries = storedEntries(stored);
  const parts: [string, Stored | undefined][] = entries
    ? entries.flatMap(({ key, value }) => [
        [MAP_KEY, key],
        [MAP_VALUE, value],
        [entryLabel(key.plain), value],
      ])
    : isObject(stored.plain)
      ? Object.keys(stored.plain).map((name) => [fieldLabel(name), storedField(stored, name)])
      : storedElements(stored).map((element) => [ELEMENT, element]);
  return parts.filter((part): part is [string, Stored] => !!part[1] && part[1].plain !== null);
}

/** One group of these values, or none if all are null. */
export function examplesOf(stored: readonly Stored[]): Group[] {
  const present = stored.filter(({ plain }) => plain !== null);
  return present.length > 0 ? [new Examples(present, partsOf)] : [];
}

const opaqueBytes = (all: readonly Stored[]): Set<string> =>
  new Set(all.flatMap(({ plain }) => (isOpaque(plain) ? plain.$opaque : [])));
const kryoNodes = (all: readonly Stored[]): KryoNode[] => all.flatMap((stored) => storedNode(opened(stored)) ?? []);
const isAllOpaque = (all: readonly Stored[]): boolean => all.every(({ plain }) => isOpaque(plain));
const hasMaps = (all: readonly Stored[]): boolean => all.some((stored) => storedEntries(stored));

/**
 * Makes a new plain value ready for `write`. Parts that the edit leaves alone get their exact form back, Kryo values
 * learn where to take their classes from, and opaque bytes pass only where such bytes are stored.
 */
export class Carrier {
  /** `isSupplied`: the codec rests on the user's word, which opaque values belie. */
  constructor(private readonly isSupplied: boolean) {}

  carry(value: Value, place: Place): Value {
    const { own } = place;
    if (own && sameValue(own.plain, value)) return own.exact;
    if (value === null) return null;
    const examples = [...examplesOf(own ? [own] : []), ...place.examples];
    if (isOpaque(value)) {
      if (examples.some((group) => group.summary(opaqueBytes).has(value.$opaque))) return value;
      throw new ValueError("opaque bytes can only stay as they are stored");
    }
    if (this.isSupplied && examples[0]?.summary(isAllOpaque)) {
      throw new ValueError(
        "the codec that was supplied does not fit what is stored here, so it cannot be trusted to write",
      );
    }
    if (examples.some((group) => group.summary(kryoNodes).length > 0)) {
      const others = place.examples.map((group) => group.summary(kryoNodes));
      return withModels(value, { own: own && storedNode(opened(own)), others });
    }
    const carried = this.carryParts(value, { own, examples });
    // A union stays in its branch while the new value looks like the old.
    const isAlike = own && jsonKind(own.plain) === jsonKind(value) && !isTagged("$class", value);
    const branch = isAlike ? unwrapped(own).branch : undefined;
    return branch === undefined ? carried : { $class: branch, value: carried };
  }

  private carryParts(value: Value, place: Place): Value {
    const isMap = (isObject(value) || isPairs(value)) && place.examples.some((group) => group.summary(hasMaps));
    if (isMap) return this.carryMap(value, place);
    if (Array.isArray(value)) return this.carryList(value, place);
    return isObject(value) ? this.carryFields(value, place) : value;
  }

  private carryList(items: Value[], place: Place): Value {
    const stored = storedElements(place.own);
    const examples = examplesAt(place.examples, ELEMENT);
    return matchElements(items, stored).map((match, index) =>
      atPath(index, () => this.carry(items[index], { own: stored[match ?? -1], examples })),
    );
  }

  private carryFields(record: ValueObject, { own, examples }: Place): Value {
    const carried: ValueObject = {};
    for (const [name, field] of Object.entries(record)) {
      const stored = storedField(own, name);
      // Most fields are left alone, and need no examples.
      const part =
        stored && sameValue(stored.plain, field)
          ? stored.exact
          : atPath(name, () => this.carry(field, { own: stored, examples: examplesAt(examples, fieldLabel(name)) }));
      setField(carried, name, part);
    }
    return carried;
  }

  private carryMap(map: Value, place: Place): Value {
    const entries = expectEntries(map);
    const stored = storedEntries(place.own) ?? [];
    const matches = matchByValue(
      entries.map(({ key }) => key),
      stored.map(({ key }) => key),
    );
    const keyExamples = examplesAt(place.examples, MAP_KEY);
    // An object has lost the order of its entries, which the stored map still has.
    const order = isObject(map) && isObject(place.own?.plain) ? storedOrder(matches) : [...entries.keys()];
    const pairs = order.map((index) => {
      const { key, value, within } = entries[index];
      const own = stored[matches[index] ?? -1] as StoredEntry | undefined;
      const examples = examplesAt(place.examples, entryLabel(key), MAP_VALUE);
      return {
        key: within("key", () => this.carry(key, { own: own?.key, examples: keyExamples })),
        value: within("value", () => this.carry(value, { own: own?.value, examples })),
      };
    });
    return Array.isArray(map) ? pairs : (asObject(pairs) ?? pairs);
  }
}

/** An object where it can keep the keys and their order, so that an error names the place that the user wrote. */
function asObject(pairs: { key: Value; value: Value }[]): ValueObject | undefined {
  const object: ValueObject = {};
  for (const { key, value } of pairs) if (typeof key === "string") setField(object, key, value);
  const names = Object.keys(object);
  return pairs.every(({ key }, index) => key === names[index]) ? object : undefined;
}
