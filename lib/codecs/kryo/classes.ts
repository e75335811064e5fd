import { Undecodable } from "../codec";
import type { Body, ListBody, MapBody, ObjectBody } from "./body";
import { bind, boxOf, componentOf, isJdkClass, javaType, OBJECT, raw, substitute, type JavaType } from "./java-type";
import { ABSTRACT_TYPES, KNOWN_CLASSES, UNIVERSAL_TYPES } from "./known-classes";
import { isPreregistered, type Registrations } from "./registrations";
import { unknownClass, userBody, type FindClass } from "./user-class";
import type { Generation } from "./wire";

/** A place for an object, as Kryo sees it. */
export interface Slot {
  /** The class, where Kryo knows it and so writes no tag. */
  fixed?: string;
  /** Whether an untagged object has a marker that can say null. */
  nullable?: boolean;
  /** The type arguments that Kryo hands to the object's serializer. */
  args: readonly JavaType[];
}

export const TAGGED: Slot = { args: [] };
const ARRAY: ListBody = { kind: "list", layout: "array" };
// Types above the JDK's classes that `supers` leaves out. A default serializer for one may cover any class.
const UNLISTED_SUPER =
  /^java\.(util\.(Abstract|Random|Sequenced|Dictionary)|lang\.Cloneable|time\.(temporal|chrono)\.)/;
const MOST_DIMENSIONS = 255;

/** The classes of one Kryo serializer: those that need no schema, and those that the user has described. */
export class KryoClasses {
  private readonly bodies = new Map<string, Body | Undecodable>();
  private readonly plainSlots = new Map<ObjectBody, Slot[]>();

  constructor(
    readonly generation: Generation,
    readonly registrations: Registrations,
    private readonly findClass: FindClass = () => undefined,
  ) {}

  /** Throws Undecodable unless the class's layout is certain. */
  body(className: string): Body {
    const body = this.lookUp(className);
    if (body instanceof Undecodable) throw body;
    return body;
  }

  /** The body, or why there is none. */
  lookUp(className: string): Body | Undecodable {
    let body = this.bodies.get(className);
    if (!body) {
      try {
        body = this.makeBody(className);
      } catch (error) {
        if (!(error instanceof Undecodable)) throw error;
        body = error;
      }
      this.bodies.set(className, body);
    }
    return body;
  }

  isAbstract(className: string): boolean {
    return ABSTRACT_TYPES.has(className) || (!isJdkClass(className) && this.findClass(className)?.kind === "abstract");
  }

  /** A class that is not known counts as final: null is then read rightly either way, and all else is given up. */
  isFinal(className: string): boolean {
    const element = componentOf(className.replace(/^\[+/, "[")) ?? className;
    if (boxOf(element)) return true;
    if (this.isAbstract(element)) return false;
    const known = KNOWN_CLASSES[this.generation].get(element);
    if (known) return known.isFinal ?? false;
    return isJdkClass(element) || (this.findClass(element)?.isFinal ?? true);
  }

  /** Whether an object of a class with a body may stand where `declared` is. */
  isAssignable(className: string, declared: string): boolean {
    if (className === (boxOf(declared) ?? declared) || UNIVERSAL_TYPES.has(declared)) return true;
    if (declared === `[L${OBJECT.name};`) return /^\[[L[]/.test(className);
    return this.body(className).supers?.includes(declared) ?? false;
  }

  /** The slots of an object's fields, in stored order. */
  fieldSlots(body: ObjectBody, args: readonly JavaType[]): Slot[] {
    if (args.length > 0) return this.makeFieldSlots(body, args);
    const slots = this.plainSlots.get(body) ?? this.makeFieldSlots(body, args);
    this.plainSlots.set(body, slots);
    return slots;
  }

  private makeFieldSlots(body: ObjectBody, args: readonly JavaType[]): Slot[] {
    const bindings = bind(body.typeParameters, args.map(raw));
    return body.storedOrder.map(({ wireType }) => {
      const type = substitute(wireType, bindings);
      const box = boxOf(type.name);
      if (box) return { fixed: box, args: [] };
      if (this.generation === 5) return this.slot(type, type.args);
      // Kryo 2 passes on classes only, and none at all unless it knows the first.
      const passed = type.args[0]?.variable === undefined ? type.args : [];
      return this.slot(
        type,
        passed.map((arg) => (arg.wildcard ? OBJECT : raw(arg))),
      );
    });
  }

  /** The slot of a container's elements, keys or values, whose declared type is `type`. */
  elementSlot(body: ListBody | MapBody, type: JavaType | undefined): Slot {
    if (!type || body.alwaysTagged) return TAGGED;
    return { ...this.slot(type, type.wildcard ? [] : type.args), nullable: !body.nullFree };
  }

  arraySlot(className: string, args: readonly JavaType[]): Slot {
    const component = componentOf(className) ?? OBJECT.name;
    const passed = this.generation === 2 ? args : [];
    // To reflection, every array class is final.
    if (component.startsWith("[")) return { fixed: component, nullable: true, args: passed };
    return this.slot(javaType(component), passed);
  }

  private slot({ name }: JavaType, args: readonly JavaType[]): Slot {
    return this.isFinal(name) ? { fixed: name, nullable: true, args } : { args };
  }

  private makeBody(className: string): Body {
    const { ownSerializers, inheritedSerializers } = this.registrations;
    const isNamed = ownSerializers.has(className) || inheritedSerializers.has(className);
    const isEarlier = isPreregistered(this.registrations, className);
    const custom = new Undecodable(`The job gives Kryo a serializer of its own for ${className}.`, className);
    if (isNamed && !isEarlier) throw custom;
    const body = this.defaultBody(className);
    const above = [...UNIVERSAL_TYPES, ...(body.supers ?? [])];
    const mayCover = (name: string): boolean => above.includes(name) || UNLISTED_SUPER.test(name);
    if (!isEarlier && [...inheritedSerializers].some(mayCover)) throw custom;
    return body;
  }

  private defaultBody(className: string): Body {
    const known = KNOWN_CLASSES[this.generation].get(className);
    if (known) return known;
    if (/^\[+(L.+;|[ZBSCIJFD])$/.test(className) && className.lastIndexOf("[") < MOST_DIMENSIONS) return ARRAY;
    if (isJdkClass(className)) throw unknownClass(className);
    // An enum constant with a body is of a numbered class inside the enum.
    const outer = this.findClass(className.replace(/\$\d+$/, ""));
    const described = outer?.kind === "enum" ? outer : this.findClass(className);
    if (!described) throw unknownClass(className);
    return userBody(described, this.findClass, this.generation);
  }
}

/**
 * Kryo 2 keeps a generic class's type arguments in its serializer, where they outlast the field that gave them. What
 * it writes for that class elsewhere then depends on what it wrote before, even in other values.
 */
export class GenericsWatch {
  private readonly hadArguments = new Map<ObjectBody, boolean>();

  constructor(private readonly generation: Generation) {}

  /** False once a class has been seen both with and without arguments. */
  isCertain(body: ObjectBody, args: readonly JavaType[]): boolean {
    if (this.generation === 5 || body.typeParameters.length === 0) return true;
    const earlier = this.hadArguments.get(body) ?? args.length > 0;
    this.hadArguments.set(body, earlier);
    return earlier === args.length > 0;
  }
}
