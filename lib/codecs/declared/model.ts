import type { SimpleName } from "./simple-types";

/** A type as it is spelled in a change set (docs/changing-types.md). Each stands for one of Flink's serializers. */
export type DeclaredType = {
  /** On a POJO's field or an array's element, a Java primitive. Anywhere, a place that takes no null. */
  notNull?: boolean;
} & (
  | { kind: "simple"; name: SimpleName; precision?: number; scale?: number }
  | { kind: WrapperKind; parts: DeclaredType[] }
  | { kind: "TUPLE"; parts: DeclaredType[]; className?: string }
  | { kind: "ROW"; fields: DeclaredField[] }
  | PojoType
  | { kind: "ENUM"; className: string; symbols: string[] }
  | { kind: "AVRO"; className?: string; schema: string }
  /** `snapshot` is the one that it was read from, with that job's registrations. */
  | { kind: "KRYO"; className: string; snapshot?: Uint8Array }
  /** A serializer that has no other spelling. */
  | { kind: "STORED"; snapshot: Uint8Array }
  | CopiedType
);

export interface DeclaredField {
  name: string;
  type: DeclaredType;
}

export interface PojoType {
  kind: "POJO";
  className: string;
  fields: DeclaredField[];
  registered: PojoType[];
  subclasses: PojoType[];
}

export const COPIED_KINDS = ["TYPE_OF", "KEY_OF", "ENTRY_KEY_OF", "WINDOW_OF"] as const;

/** Stands for a type in the open snapshot, and is replaced by it before anything is written. */
export interface CopiedType {
  kind: (typeof COPIED_KINDS)[number];
  operator: string;
  state?: string;
}

/** The types that only wrap others, and how many. */
export const WRAPPERS = {
  ARRAY: 1,
  LIST: 1,
  SET: 1,
  MAP: 2,
  INFERRED_LIST: 1,
  INFERRED_SET: 1,
  INFERRED_MAP: 2,
  NULLABLE: 1,
  EITHER: 2,
  TTL: 1,
  STREAM_RECORD: 1,
} as const;

export type WrapperKind = keyof typeof WRAPPERS;

export function simpleType(name: SimpleName): DeclaredType {
  return { kind: "simple", name };
}

export function wrapped(kind: WrapperKind, ...parts: DeclaredType[]): DeclaredType {
  return { kind, parts };
}

/** The types directly inside this one. */
export function innerTypes(type: DeclaredType): DeclaredType[] {
  if ("parts" in type) return type.parts;
  const fields = "fields" in type ? type.fields.map((field) => field.type) : [];
  return type.kind === "POJO" ? [...fields, ...type.registered, ...type.subclasses] : fields;
}

/** This type and all inside it, at any depth. */
export function allTypes(type: DeclaredType): DeclaredType[] {
  return [type, ...innerTypes(type).flatMap(allTypes)];
}

/** A copy in which each type directly inside is replaced. */
export function mapInnerTypes(type: DeclaredType, replace: (inner: DeclaredType) => DeclaredType): DeclaredType {
  if ("parts" in type) return { ...type, parts: type.parts.map((part) => replace(part)) };
  if (!("fields" in type)) return type;
  const fields = type.fields.map((field) => ({ name: field.name, type: replace(field.type) }));
  if (type.kind === "ROW") return { ...type, fields };
  const replaceAll = (classes: PojoType[]): PojoType[] => classes.map((pojo) => replace(pojo) as PojoType);
  return { ...type, fields, registered: replaceAll(type.registered), subclasses: replaceAll(type.subclasses) };
}

export function isCopied(type: DeclaredType): type is CopiedType {
  return "operator" in type;
}
