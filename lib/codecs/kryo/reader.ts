import type { ByteReader } from "../../bytes/reader";
import { setField, type ValueObject } from "../../values/value";
import { Undecodable } from "../codec";
import type { Body, KryoNode, ListBody, MapBody, MaybeNode, NodePair, ObjectBody, ObjectView } from "./body";
import { GenericsWatch, TAGGED, type KryoClasses, type Slot } from "./classes";
import type { JavaType } from "./java-type";
import { lengthLessOne, readFlaggedLength, readString } from "./wire";

export const DEEPEST = 200;
// References let a few bytes stand for a vast value, which JSON would have to spell out.
const FREE_WEIGHT = 1_000_000;
const WEIGHT_PER_BYTE = 100;

/**
 * Reads one value. Class names and references are numbered anew in each. Kryo: Kryo.readClassAndObject.
 *
 *   varint  class   0 null; 1 by name: varint its number, and the name on first use; else its id + 2
 *   varint  marker  0 null; 1 a new object; else the number of an earlier one + 2
 *   …       the body of a new object
 */
export class KryoReader {
  /** The first class met that the user has described. */
  suppliedClass?: string;
  private readonly names: string[] = [];
  /** Undefined while an object is still being read. */
  private readonly objects: ({ node: KryoNode; weight: number; height: number } | undefined)[] = [];
  private readonly generics: GenericsWatch;
  private readonly start: number;
  private depth = 0;
  /** The deepest level reached inside the current object, through references too. */
  private deepest = 0;
  private weight = 0;

  constructor(
    private readonly input: ByteReader,
    private readonly classes: KryoClasses,
  ) {
    this.start = input.position;
    this.generics = new GenericsWatch(classes.generation);
  }

  read(slot: Slot = TAGGED): MaybeNode {
    const { input } = this;
    const className = slot.fixed ?? this.readClass();
    if (className === undefined) return null;
    const nullMarker = slot.fixed !== undefined && slot.nullable ? input.varint() : undefined;
    if (nullMarker === 0) return null;
    const body = this.classes.body(className);
    if (body.supplied) this.suppliedClass ??= className;
    const marker = nullMarker ?? (body.untracked ? 1 : input.varint());
    if (marker !== 1) return this.earlierObject(marker - 2, className);
    if (body.untracked) return this.readObject(className, body, slot.args);

    const id = this.objects.push(undefined) - 1;
    const [weight, position, deepest] = [this.weight, input.position, this.deepest];
    this.deepest = this.depth;
    const node = this.readObject(className, body, slot.args);
    const height = this.deepest - this.depth;
    this.objects[id] = { node, weight: 1 + this.weight - weight + ((input.position - position) >> 4), height };
    this.deepest = Math.max(this.deepest, deepest);
    return node;
  }

  readClass(): string | undefined {
    const tag = this.input.varint();
    if (tag === 0) return undefined;
    if (tag > 1) {
      const className = this.classes.registrations.classById.get(tag - 2);
      if (className !== undefined) return className;
      throw new Undecodable(
        `Kryo holds its class number ${tag - 2}, which the snapshot does not name: Scala's, as a rule.`,
      );
    }
    const number = this.input.varint();
    if (number > this.names.length) throw this.input.fault("Kryo refers to a class that it has not named");
    return (this.names[number] ??= readString(this.input));
  }

  private earlierObject(id: number, className: string): KryoNode {
    const earlier = this.objects[id];
    if (!earlier && id >= 0 && id < this.objects.length) {
      throw new Undecodable(`A ${className} holds itself, which JSON cannot show.`, className);
    }
    if (earlier?.node.$class !== className) throw this.input.fault(`Kryo refers to a ${className} that is not there`);
    this.addWeight(earlier.weight, className);
    this.reach(this.depth + earlier.height, className);
    return earlier.node;
  }

  private reach(depth: number, className: string): void {
    if (depth > DEEPEST) throw new Undecodable(`Its objects are nested more than ${DEEPEST} deep.`, className);
    this.deepest = Math.max(this.deepest, depth);
  }

  private addWeight(weight: number, className: string): void {
    this.weight += weight;
    if (this.weight > FREE_WEIGHT + WEIGHT_PER_BYTE * (this.input.position - this.start)) {
      throw new Undecodable("It repeats its parts too often to be spelled out.", className);
    }
  }

  private readObject($class: string, body: Body, args: readonly JavaType[]): KryoNode {
    if (body.kind === "scalar") return { $class, value: body.read(this.input) };
    this.reach(++this.depth, $class);
    const node: KryoNode = { $class, value: null };
    if (body.kind === "object") node.value = this.readFields($class, body, args);
    else if (body.kind === "map") node.value = this.readPairs(node, body, args);
    else node.value = this.readItems(node, body, args);
    this.depth--;
    return node;
  }

  private readFields(className: string, body: ObjectBody, args: readonly JavaType[]): ValueObject {
    if (!this.generics.isCertain(body, args)) {
      throw new Undecodable(`Kryo 2 has no one layout for a ${className} both in and out of a field.`, className);
    }
    const fields: ValueObject = {};
    const slots = this.classes.fieldSlots(body, args);
    body.storedOrder.forEach(({ name }, index) => setField(fields, name, this.read(slots[index])));
    if (body.view && !isSound(body.view, fields as Record<string, MaybeNode>)) {
      throw this.input.fault(`found a ${className} that Java cannot hold`);
    }
    return fields;
  }

  private readComparator(node: KryoNode, body: ListBody | MapBody): void {
    const comparator = body.sorted ? this.read() : null;
    if (comparator) node.$comparator = comparator;
  }

  /** Kryo 2: the comparator, varint count. Kryo 5: varint count + 1, the comparator. */
  private readCount(node: KryoNode, body: ListBody | MapBody): number {
    if (body.size !== undefined) return body.size;
    const count = this.classes.generation === 5 ? lengthLessOne(this.input, this.input.varint()) : undefined;
    this.readComparator(node, body);
    return count ?? this.input.varint();
  }

  private readPairs(node: KryoNode, body: MapBody, args: readonly JavaType[]): NodePair[] {
    const [keys, values] = [args[0], args[1]].map((type) => this.classes.elementSlot(body, type));
    return repeat(this.readCount(node, body), () => ({ key: this.read(keys), value: this.read(values) }));
  }

  private readItems(node: KryoNode, body: ListBody, args: readonly JavaType[]): MaybeNode[] {
    const { input, classes } = this;
    if (body.layout === "enum-set") return this.readEnumSet(node);
    if (body.layout === "array") {
      const component = classes.arraySlot(node.$class, args);
      return repeat(lengthLessOne(input, input.varint()), () => this.read(component));
    }
    const slot = classes.elementSlot(body, args[0]);
    const hasFlag = classes.generation === 5 && body.size === undefined && !(slot.fixed && body.nullFree);
    if (hasFlag) return this.readFlaggedItems(node, body, slot);
    const count = this.readCount(node, body);
    if (body.layout === "as-list") node.$component = this.readComponent();
    return repeat(count, () => this.read(slot));
  }

  /**
   * Kryo 5: CollectionSerializer. Where the element class is declared, the count's flag means "has a null". Elsewhere
   * it means "all of one class", and that class and a bool for "has a null" follow.
   */
  private readFlaggedItems(node: KryoNode, body: ListBody, slot: Slot): MaybeNode[] {
    const { flag, length } = readFlaggedLength(this.input);
    this.readComparator(node, body);
    if (length === 0) return [];
    let elements = slot;
    if (slot.fixed !== undefined) {
      // The flag cannot be understood for a class that is not known.
      this.classes.body(slot.fixed);
      elements = { ...slot, nullable: flag };
    } else if (flag) {
      const fixed = this.readClass();
      if (fixed === undefined) {
        this.addWeight(length, node.$class);
        return repeat(length, () => null);
      }
      elements = { fixed, nullable: !body.nullFree && this.input.bool(), args: slot.args };
    }
    return repeat(length, () => this.read(elements));
  }

  /** The enum's class, varint count, then the constants with no markers. */
  private readEnumSet(node: KryoNode): KryoNode[] {
    const $class = (node.$component = this.readComponent());
    const body = this.classes.body($class);
    if (body.supplied) this.suppliedClass ??= $class;
    if (body.kind !== "scalar" || !body.enumClass) throw this.input.fault(`${$class} is not an enum`);
    return repeat(this.input.varint(), () => ({ $class, value: body.read(this.input) }));
  }

  private readComponent(): string {
    const className = this.readClass();
    if (className === undefined) throw this.input.fault("expected the class of a Kryo collection's elements");
    return className;
  }
}

function isSound(view: ObjectView, fields: Record<string, MaybeNode>): boolean {
  const values: ValueObject = {};
  for (const [name, node] of Object.entries(fields)) {
    if (!node) return false;
    values[name] = node.value;
  }
  return view.isSound?.(values) ?? true;
}

/** Grows as it reads, so that a false count fails at the end of the data. */
function repeat<T>(count: number, readOne: () => T): T[] {
  const items: T[] = [];
  while (items.length < count) items.push(readOne());
  return items;
}
