// Values as they compare: without the order of a map or a set, and without the way in which a map is spelled.
import { itemsOf, type KryoNode } from "../../codecs/kryo/body";
import { storedNode } from "../../codecs/kryo/exact";
import { valueIdentity } from "../../values/identity";
import { formatJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import { getField, isObject, isOpaque, type Value, type ValueObject } from "../../values/value";
import type { DiffStep } from "./model";

export interface Part {
  value: Value;
  type: ValueType;
  /** Its exact form, if it may hold Kryo objects. Only their classes tell a set from a list. */
  exact?: Value;
}

export interface Member {
  step: DiffStep;
  part: Part;
}

/** `members` are the fields of a record, the entries of a map or the elements of a set, each under its identity. */
export type Shape = { members: Map<string, Member>; isSet?: boolean } | { items: Part[] } | undefined;

const ANY: ValueType = { kind: "dynamic" };
const SET_CLASS = /Set(N|12)?$/;

const INNER_NODE = Symbol("inner node");

/** An object inside a Kryo value, as an exact form of its own. */
function holding(node: Value): Value {
  return { [INNER_NODE]: node } as unknown as Value;
}

function nodeOf(exact: Value | undefined): KryoNode | undefined {
  return storedNode(exact) ?? (exact as { [INNER_NODE]?: KryoNode } | null | undefined)?.[INNER_NODE] ?? undefined;
}

function isPair(item: Value): boolean {
  return isObject(item) && Object.keys(item).join() === "key,value";
}

function narrow(type: ValueType, value: Value): ValueType {
  if (type.kind === "union") {
    const fits = ({ kind }: ValueType): boolean =>
      kind === "map" || kind === (Array.isArray(value) ? "list" : "record");
    const options = type.options.filter(fits);
    return options.length === 1 ? options[0] : ANY;
  }
  if (type.kind !== "record" || !isObject(value)) return type;
  return type.subclasses?.find(({ name }) => name === value.$class) ?? type;
}

/** What lies at each index or name within an exact form. */
function insideOf(exact: Value | undefined): { className?: string; at(step: string | number): Value | undefined } {
  const node = nodeOf(exact);
  const inner = node ? node.value : exact;
  const at = (step: string | number): Value | undefined => {
    const part = Array.isArray(inner) ? inner[step as number] : isObject(inner) ? getField(inner, String(step)) : null;
    if (!node || !isObject(part)) return part;
    if (!isPair(part)) return holding(part);
    return { key: holding(part.key), value: holding(part.value) };
  };
  return { className: node?.$class, at };
}

function membersOf(members: [identity: string, Member][]): Map<string, Member> {
  const byIdentity = new Map<string, Member>();
  const repeats = new Map<string, number>();
  for (const [identity, member] of members) {
    // Kryo's 5 and 5L read alike.
    if (byIdentity.has(identity)) repeats.set(identity, (repeats.get(identity) ?? 0) + 1);
    byIdentity.set(repeats.has(identity) ? `${identity}#${repeats.get(identity)}` : identity, member);
  }
  return byIdentity;
}

export function stepOfKey(key: Value): DiffStep {
  return typeof key === "string" ? key : { key };
}

function arrayShape(items: Value[], type: ValueType, exact: Value | undefined): Shape {
  const { className, at } = insideOf(exact);
  const node = nodeOf(exact);
  const isUntypedMap = items.length > 0 && (node ? itemsOf(node) : items).every(isPair) && items.every(isPair);
  if (type.kind === "map" || (type.kind !== "list" && isUntypedMap)) {
    const [keyType, valueType] = type.kind === "map" ? [type.key, type.value] : [ANY, ANY];
    const entries = (items as ValueObject[]).map(({ key, value }, index): [string, Member] => {
      const pair = insideOf(at(index));
      const part = { value, type: valueType, exact: pair.at("value") };
      return [identityOf({ value: key, type: keyType, exact: pair.at("key") }), { step: stepOfKey(key), part }];
    });
    return { members: membersOf(entries) };
  }
  const element = type.kind === "list" ? type.element : ANY;
  const parts = items.map((value, index): Part => ({ value, type: element, exact: at(index) }));
  if (!SET_CLASS.test(className ?? type.name ?? "")) return { items: parts };
  const elements = parts.map((part): [string, Member] => [identityOf(part), { step: { element: part.value }, part }]);
  return { members: membersOf(elements), isSet: true };
}

/** A map with text keys is an object, but its exact form is pairs. */
function exactFields(exact: Value | undefined): (name: string) => Value | undefined {
  const { at } = insideOf(exact);
  const inner = nodeOf(exact)?.value ?? exact;
  if (!Array.isArray(inner)) return at;
  const pairs = inner.map((_, index) => insideOf(at(index)));
  const byKey = new Map(pairs.map((pair) => [nodeOf(pair.at("key"))?.value ?? pair.at("key"), pair.at("value")]));
  return (name) => byKey.get(name);
}

function objectShape(object: ValueObject, type: ValueType, exact: Value | undefined): Shape {
  const fields = type.kind === "record" ? type.fields : type.kind === "choice" ? type.options : [];
  const exactOf = exactFields(exact);
  const members = new Map<string, Member>();
  for (const [name, value] of Object.entries(object)) {
    const inner = type.kind === "map" ? type.value : (fields.find((field) => field.name === name)?.type ?? ANY);
    members.set(formatJson(name), { step: name, part: { value, type: inner, exact: exactOf(name) } });
  }
  return { members };
}

/** Undefined for a value that has no parts. */
export function shapeOf({ value, type, exact }: Part): Shape {
  if (Array.isArray(value)) return arrayShape(value, narrow(type, value), exact);
  if (!isObject(value) || isOpaque(value) || Object.keys(value).join() === "$bytes") return undefined;
  return objectShape(value, narrow(type, value), exact);
}

/** Text that two values share exactly if they are the same. It holds no control character. */
export function identityOf(part: Part): string {
  const shape = shapeOf(part);
  if (!shape) return valueIdentity(part.value);
  if ("items" in shape) return `[${shape.items.map(identityOf).join()}]`;
  const members = [...shape.members].map(([name, member]) =>
    shape.isSet ? name : `${name}:${identityOf(member.part)}`,
  );
  return shape.isSet ? `(${members.sort().join()})` : `{${members.sort().join()}}`;
}
