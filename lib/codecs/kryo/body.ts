import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import type { ValueType } from "../../values/type";
import type { Value, ValueObject } from "../../values/value";
import type { JavaField, JavaType } from "./java-type";

/**
 * One Java object. `value` is a scalar's JSON, a list of nodes, `[{key, value}]` of nodes, or nodes by field name.
 * Where Kryo refers back to an object, the same node appears again.
 */
export type KryoNode = {
  $class: string;
  value: Value;
  $comparator?: KryoNode;
  /** The element class that an EnumSet or an Arrays.asList records. */
  $component?: string;
};

export type MaybeNode = KryoNode | null;
export type NodePair = { key: MaybeNode; value: MaybeNode };

export const itemsOf = (node: KryoNode): MaybeNode[] => node.value as MaybeNode[];
export const pairsOf = (node: KryoNode): NodePair[] => node.value as NodePair[];
export const fieldsOf = (node: KryoNode): Record<string, MaybeNode> => node.value as Record<string, MaybeNode>;

interface BodyTraits {
  isFinal?: boolean;
  /** Kryo never refers back to such an object, and so gives it no reference marker. */
  untracked?: boolean;
  /** The classes and interfaces above it, but for those that nearly every class has. */
  supers?: readonly string[];
  /** It comes from the user's schema or jar, and holds only for values that it encodes back. */
  supplied?: boolean;
}

/** A class whose bytes hold no other object. */
export interface ScalarBody extends BodyTraits {
  kind: "scalar";
  type: ValueType;
  /** Set on an enum. A constant with a body is of another class. */
  enumClass?: string;
  read(input: ByteReader): Value;
  write(output: ByteWriter, value: Value): void;
}

export interface ContainerTraits extends BodyTraits {
  /** It stores a comparator. */
  sorted?: boolean;
  /** It holds no null element, or no null key or value. */
  noNulls?: boolean;
  /** Kryo knows that it holds no null, and leaves out what would say so. */
  nullFree?: boolean;
  /** It has exactly this many elements, and stores no count. */
  size?: number;
  /** Kryo ignores the declared element types. */
  alwaysTagged?: boolean;
  /** Kryo writes this class, but fails when it reads it. */
  unrestorable?: boolean;
}

export interface ListBody extends ContainerTraits {
  kind: "list";
  layout?: "array" | "as-list" | "enum-set";
  unique?: boolean;
}

export interface MapBody extends ContainerTraits {
  kind: "map";
}

export interface ObjectField extends JavaField {
  /** As much of `type` as this generation of Kryo works out. */
  wireType: JavaType;
}

/** Shows an object as something other than its fields, such as a date as text. */
export interface ObjectView {
  type: ValueType;
  /** Whether Java could hold these fields, none of which is null. */
  isSound?(fields: ValueObject): boolean;
  show(fields: ValueObject): Value;
  parse(value: Value): ValueObject;
}

/** Kryo: FieldSerializer and RecordSerializer. The fields sorted by name, with nothing between them. */
export interface ObjectBody extends BodyTraits {
  kind: "object";
  typeParameters: readonly string[];
  /** In order of declaration. */
  fields: readonly ObjectField[];
  storedOrder: readonly ObjectField[];
  view?: ObjectView;
}

/** How Kryo writes one class. */
export type Body = ScalarBody | ListBody | MapBody | ObjectBody;

export function byName(a: { name: string }, b: { name: string }): number {
  return Number(a.name > b.name) - Number(a.name < b.name);
}

/** A class of the JDK or of Flink that Kryo writes field by field. */
export function objectBody(types: Record<string, JavaType>, traits: Partial<ObjectBody> = {}): ObjectBody {
  const fields = Object.entries(types).map(([name, type]) => ({ name, type, wireType: type }));
  return { kind: "object", typeParameters: [], fields, storedOrder: fields.toSorted(byName), ...traits };
}

export function scalarBody(
  type: ValueType,
  read: ScalarBody["read"],
  write: ScalarBody["write"],
  traits: BodyTraits = { isFinal: true },
): ScalarBody {
  return { kind: "scalar", type, read, write, ...traits };
}
