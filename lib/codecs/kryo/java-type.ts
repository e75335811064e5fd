/** A type as Java source declares it. */
export interface JavaType {
  /** As `Class.getName` gives it: `int`, `com.example.Outer$Inner`, `[Ljava.lang.String;`. */
  name: string;
  args: JavaType[];
  /** Set on a type variable, whose `name` is then Object. */
  variable?: string;
  /** Set on a wildcard, whose `name` is then its bound. */
  wildcard?: "extends" | "super";
}

export interface JavaField {
  name: string;
  type: JavaType;
}

/** What a pasted source or a class file says of a class. */
export interface JavaClass {
  name: string;
  kind: "class" | "abstract" | "record" | "enum";
  isFinal: boolean;
  typeParameters: string[];
  superclass?: JavaType;
  interfaces: string[];
  /** Its own, in order of declaration, without the static and transient ones. */
  fields: JavaField[];
  /** An enum's, in order. With none, its values show as ordinals. */
  constants: string[];
  /** Why its fields do not tell its bytes, as a clause. */
  obstacle?: string;
}

export const OBJECT: JavaType = { name: "java.lang.Object", args: [] };

const PRIMITIVE_TABLE = [
  ["boolean", "Z", "Boolean"],
  ["byte", "B", "Byte"],
  ["short", "S", "Short"],
  ["char", "C", "Character"],
  ["int", "I", "Integer"],
  ["long", "J", "Long"],
  ["float", "F", "Float"],
  ["double", "D", "Double"],
];
export const PRIMITIVES = PRIMITIVE_TABLE.map(([name, letter, box]) => ({ name, letter, box: `java.lang.${box}` }));
const BOXES = new Map(PRIMITIVES.map(({ name, box }) => [name, box]));

/** Undefined unless the name is a primitive's. */
export function boxOf(name: string): string | undefined {
  return BOXES.get(name);
}

export function javaType(name: string, ...args: JavaType[]): JavaType {
  return { name, args };
}

export function typeVariable(variable: string): JavaType {
  return { ...OBJECT, variable };
}

export function arrayOf({ name, args }: JavaType): JavaType {
  const letter = PRIMITIVES.find((primitive) => primitive.name === name)?.letter;
  return { name: `[${letter ?? (name.startsWith("[") ? name : `L${name};`)}`, args };
}

/** Undefined unless the name is an array's. */
export function componentOf(name: string): string | undefined {
  if (name.startsWith("[[")) return name.slice(1);
  if (name.startsWith("[L")) return name.slice(2, -1);
  return PRIMITIVES.find(({ letter }) => name === `[${letter}`)?.name;
}

export function isJdkClass(name: string): boolean {
  return name.startsWith("java.");
}

export type Bindings = ReadonlyMap<string, JavaType>;

export function bind(parameters: readonly string[], args: readonly JavaType[]): Bindings {
  return new Map(args.slice(0, parameters.length).map((arg, index) => [parameters[index], arg]));
}

export function substitute(type: JavaType, bindings: Bindings): JavaType {
  if (bindings.size === 0) return type;
  if (type.variable !== undefined) return bindings.get(type.variable) ?? type;
  return { ...type, args: type.args.map((arg) => substitute(arg, bindings)) };
}

/** Without its own type arguments. */
export function raw(type: JavaType): JavaType {
  return { ...type, args: [] };
}
