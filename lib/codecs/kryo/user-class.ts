import { Undecodable } from "../codec";
import { byName, type Body, type ObjectField } from "./body";
import { bind, isJdkClass, OBJECT, raw, substitute, type Bindings, type JavaClass, type JavaType } from "./java-type";
import { LIST_TYPES, MAP_TYPES } from "./known-classes";
import { enumBody } from "./scalars";
import type { Generation } from "./wire";

export type FindClass = (name: string) => JavaClass | undefined;

const FIELDLESS = new Set([OBJECT.name, "java.lang.Record", "java.lang.Number"]);
const SELF_WRITING = "com.esotericsoftware.kryo.KryoSerializable";
const DEEPEST_HIERARCHY = 50;
export const SUPPLY_REMEDY = "Supply its source, the job's jar or a plug-in with --codecs (docs/custom-types.md).";

export function unknownClass(name: string): Undecodable {
  if (isJdkClass(name)) return new Undecodable(`Kryo holds a ${name}, whose layout Savescope does not know.`, name);
  return new Undecodable(`Kryo does not store the fields of ${name}. ${SUPPLY_REMEDY}`, name);
}

function supersOf(start: JavaClass, find: FindClass): string[] {
  const names = new Set([start.name]);
  for (const name of names) {
    const { superclass, interfaces = [] } = (isJdkClass(name) ? undefined : find(name)) ?? {};
    for (const above of superclass ? [superclass.name, ...interfaces] : interfaces) names.add(above);
  }
  return [...names];
}

function erased(type: JavaType): JavaType {
  return type.variable === undefined ? raw(type) : OBJECT;
}

/** Its own fields, then those of each superclass. */
function allFields(start: JavaClass, find: FindClass, generation: Generation): ObjectField[][] {
  const levels: ObjectField[][] = [];
  let bindings: Bindings = new Map();
  for (let owner = start; levels.length < DEEPEST_HIERARCHY;) {
    // Kryo 5 follows a type variable up the hierarchy, as far as its class. Kryo 2 goes by its name alone.
    const followed = new Map(generation === 5 ? [...bindings].map(([name, type]) => [name, raw(type)]) : []);
    const wireTypeOf = (type: JavaType): JavaType =>
      start.kind === "record" ? erased(type) : substitute(type, followed);
    levels.push(
      owner.fields.map(({ name, type }) => ({ name, type: substitute(type, bindings), wireType: wireTypeOf(type) })),
    );
    if (!owner.superclass || FIELDLESS.has(owner.superclass.name)) return levels;
    const { name, args } = substitute(owner.superclass, bindings);
    const parent = isJdkClass(name) ? undefined : find(name);
    if (!parent) throw new Undecodable(`${start.name} extends ${name}, whose fields are not known.`, start.name);
    if (parent.obstacle) throw new Undecodable(`${start.name} extends ${name}, and ${parent.obstacle}.`, start.name);
    bindings = bind(parent.typeParameters, [...args, ...parent.typeParameters.map(() => OBJECT)]);
    owner = parent;
  }
  throw new Undecodable(`The superclasses of ${start.name} never end.`, start.name);
}

/** How Kryo writes a class that the user has described. Throws Undecodable where its fields do not tell. */
export function userBody(described: JavaClass, find: FindClass, generation: Generation): Body {
  const { name, kind, isFinal, typeParameters } = described;
  const refuse = (cause: string): Undecodable => new Undecodable(`${name} cannot be decoded: ${cause}.`, name);
  if (described.obstacle) throw refuse(described.obstacle);
  const supers = supersOf(described, find);
  if (supers.includes(SELF_WRITING)) throw refuse("it writes itself, as a KryoSerializable");
  if (kind === "enum") {
    const body = enumBody(name, described.constants, generation);
    return { ...body, isFinal, supers: [...supers, "java.lang.Enum"], supplied: true };
  }
  if (kind === "abstract") throw refuse("it is described as abstract, but Kryo holds an object of this very class");
  const container = supers.find(
    (above) => above.startsWith("java.util.") && (LIST_TYPES.has(above) || MAP_TYPES.has(above)),
  );
  if (container) throw refuse(`Kryo writes it as a ${container}, not by its fields`);

  const levels = allFields(described, find, generation);
  // The sort is stable, so a field comes before one of a superclass that it hides.
  const storedOrder = levels.flat().sort(byName);
  const taken = new Set<string>();
  for (const field of levels.flat()) {
    while (taken.has(field.name)) field.name = `super.${field.name}`;
    taken.add(field.name);
  }
  const fields = levels.toReversed().flat();
  return { kind: "object", isFinal, supers, supplied: true, typeParameters, fields, storedOrder };
}
