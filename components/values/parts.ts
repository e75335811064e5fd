import type { FieldType, ValueType } from "@/lib/values/type";
import { getField, isObject, isOpaque, type Value, type ValueObject, type ValuePath } from "@/lib/values/value";

// Takes values apart by their types. A value that does not look like its type is taken for plain JSON.

export type RecordType = ValueType & { kind: "record" };

export const ANY_TYPE: ValueType = { kind: "dynamic" };

export interface Part {
  /** A field's name, a list index, or a map entry's key. */
  label: Value;
  /** From the whole to this part. */
  path: ValuePath;
  type: ValueType;
  value: Value;
}

export function bytesOf(value: Value | undefined): Uint8Array | undefined {
  const base64 = isOpaque(value) ? value.$opaque : isObject(value) && Object.keys(value).length === 1 && value.$bytes;
  if (typeof base64 !== "string") return undefined;
  try {
    return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  } catch {
    return undefined;
  }
}

export function hexOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");
}

export function bytesFromHex(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/[0-9a-f]{2}/gi) ?? [], (digits) => parseInt(digits, 16));
}

/** The declared type, or the subclass that the value names. Undefined for a subclass that the type does not know. */
export function classOf(type: RecordType, value: ValueObject): RecordType | undefined {
  if (value.$class === undefined || value.$class === type.name) return type;
  return type.subclasses?.find(
    (subclass): subclass is RecordType => subclass.kind === "record" && subclass.name === value.$class,
  );
}

/** A value with a time to live has the value itself first, then its last access. */
export function ttlParts(type: ValueType, value: Value | undefined): { inner: Part; lastAccess: Part } | undefined {
  if (type.kind !== "record" || type.role !== "ttl" || value === undefined) return undefined;
  const parts = partsOf(type, value);
  const [inner, lastAccess] = ["value", "lastAccess"].map((name) => parts?.find(({ label }) => label === name));
  return (
    inner && lastAccess && { inner, lastAccess: { ...lastAccess, type: { ...lastAccess.type, unit: "epoch-ms" } } }
  );
}

/** A window's bounds are times, whether or not its fields say so. */
export function fieldsOf(type: RecordType): FieldType[] {
  const isTime = (name: string): boolean =>
    type.role === "time-window" || (type.role === "ttl" && name === "lastAccess");
  return type.fields.map((field) =>
    isTime(field.name) ? { ...field, type: { ...field.type, unit: "epoch-ms" } } : field,
  );
}

function fieldParts(value: ValueObject, typeOf: (name: string) => ValueType | undefined): Part[] {
  return Object.entries(value).map(([name, field]) => ({
    label: name,
    path: [name],
    type: typeOf(name) ?? ANY_TYPE,
    value: field,
  }));
}

function arrayParts(type: ValueType, items: Value[]): Part[] {
  return items.map((item, index) =>
    type.kind === "map" && isObject(item)
      ? { label: item.key, path: [index, "value"], type: type.value, value: item.value }
      : { label: index, path: [index], type: type.kind === "list" ? type.element : ANY_TYPE, value: item },
  );
}

/** Undefined for a value that has no parts. */
export function partsOf(type: ValueType, value: Value): Part[] | undefined {
  if (Array.isArray(value)) return arrayParts(type, value);
  if (!isObject(value) || isOpaque(value)) return undefined;
  if (type.kind === "map") return fieldParts(value, () => type.value);
  if (type.kind !== "record" && type.kind !== "choice")
    return bytesOf(value) ? undefined : fieldParts(value, () => ANY_TYPE);
  const actual = type.kind === "record" ? classOf(type, value) : undefined;
  const fields = type.kind === "choice" ? type.options : actual ? fieldsOf(actual) : [];
  return fieldParts(value, (name) => fields.find((field) => field.name === name)?.type);
}

/** A list or map without one of its parts. */
export function withoutPart(whole: Value, { path: [step] }: Part): Value {
  if (Array.isArray(whole)) return whole.filter((_item, index) => index !== step);
  return Object.fromEntries(Object.entries(whole as ValueObject).filter(([name]) => name !== step));
}

/** A map with one more entry. It is in pairs, so that the server refuses a key that it already has. */
export function withEntry(type: ValueType, map: Value, entry: ValueObject): Value {
  return [...(partsOf(type, map) ?? []).map(({ label, value }) => ({ key: label, value })), entry];
}

export function cellOf(cells: ValueObject, column: string): Value {
  return getField(cells, column) ?? null;
}
