/** What a Java object stream holds. References are resolved, so the items form a graph that may have cycles. */
export type JavaItem = null | string | JavaObject | JavaArray | JavaEnum | JavaClassObject | JavaClass;

/** A field or an array element. A char is a string of one unit, and a long is a bigint. */
export type JavaValue = JavaItem | boolean | number | bigint;

/** What a class's own `writeObject` or `writeExternal` added: objects, and runs of raw bytes between them. */
export type JavaExtra = JavaItem | Uint8Array;

/** A class descriptor. */
export interface JavaClass {
  kind: "descriptor";
  name: string;
  flags: number;
  /** `code` is the JVM's letter for the type: one of BCDFIJSZ, L for an object, or [ for an array. */
  fields: { name: string; code: string }[];
  superclass: JavaClass | null;
}

/** The share of one class of the hierarchy in an object. */
export interface JavaLayer {
  descriptor: JavaClass;
  fields: Map<string, JavaValue>;
  extras: JavaExtra[];
}

export interface JavaObject {
  kind: "object";
  className: string;
  /** From the topmost superclass down. */
  layers: JavaLayer[];
}

export interface JavaArray {
  kind: "array";
  /** As the JVM spells it, such as `[I` or `[Ljava.lang.String;`. */
  className: string;
  elements: JavaValue[] | Uint8Array;
}

export interface JavaEnum {
  kind: "enum";
  className: string;
  constant: string;
}

/** An instance of `java.lang.Class`. */
export interface JavaClassObject {
  kind: "class";
  className: string;
}

type Node = Exclude<JavaItem, null | string>;

export function isJava<K extends Node["kind"]>(
  kind: K,
  value: JavaValue | JavaExtra | undefined,
): value is Extract<Node, { kind: K }> {
  return typeof value === "object" && value !== null && "kind" in value && value.kind === kind;
}

/** A field of an object, looked for from its own class upwards. */
export function javaField(object: JavaValue | undefined, name: string): JavaValue | undefined {
  if (!isJava("object", object)) return undefined;
  return object.layers.findLast(({ fields }) => fields.has(name))?.fields.get(name);
}

/** The objects among the extras of an object. A collection keeps its elements there. */
export function extraItems({ layers }: Pick<JavaObject, "layers">): JavaItem[] {
  return layers.flatMap(({ extras }) => extras.filter((extra): extra is JavaItem => !(extra instanceof Uint8Array)));
}
