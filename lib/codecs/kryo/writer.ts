import type { ByteWriter } from "../../bytes/writer";
import { ValueError } from "../../values/value-error";
import { fieldsOf, itemsOf, pairsOf } from "./body";
import type { Body, KryoNode, ListBody, MapBody, MaybeNode, ObjectBody, ScalarBody } from "./body";
import { GenericsWatch, TAGGED, type KryoClasses, type Slot } from "./classes";
import { OBJECT, type JavaType } from "./java-type";
import { writeFlaggedLength, writeString, writeText } from "./wire";

/** Writes one value, as KryoReader reads it. The nodes are sound: they were read, or built from checked input. */
export class KryoWriter {
  private readonly names = new Map<string, number>();
  private readonly objects = new Map<KryoNode | string, number>();
  private readonly generics: GenericsWatch;

  constructor(
    private readonly output: ByteWriter,
    private readonly classes: KryoClasses,
  ) {
    this.generics = new GenericsWatch(classes.generation);
  }

  write(node: MaybeNode, slot: Slot = TAGGED): void {
    const { output } = this;
    const hasNullMarker = slot.fixed !== undefined && slot.nullable;
    if (slot.fixed !== undefined && (node ? node.$class !== slot.fixed : !hasNullMarker)) {
      throw new ValueError(`only a ${slot.fixed} can stand where this ${node?.$class ?? "null"} does`);
    }
    if (!node) return output.uint8(0);
    if (slot.fixed === undefined) this.writeClass(node.$class);
    const body = this.classes.body(node.$class);
    if (body.untracked) {
      if (hasNullMarker) output.uint8(1);
      return this.writeObject(node, body, slot.args);
    }
    // An enum's constant is one object wherever it stands.
    const identity = body.kind === "scalar" && body.enumClass ? `${node.$class} ${node.value as string}` : node;
    const id = this.objects.get(identity);
    if (id !== undefined) return output.varint(id + 2);
    this.objects.set(identity, this.objects.size);
    output.uint8(1);
    this.writeObject(node, body, slot.args);
  }

  private writeClass(className: string): void {
    const { output, classes, names } = this;
    const id = classes.registrations.idByClass.get(className);
    if (id !== undefined) return output.varint(id + 2);
    output.uint8(1);
    output.varint(names.get(className) ?? names.size);
    if (names.has(className)) return;
    names.set(className, names.size);
    if (classes.generation === 5) writeText(output, className, Infinity);
    else writeString(output, className, 2);
  }

  private writeObject(node: KryoNode, body: Body, args: readonly JavaType[]): void {
    if (body.kind === "scalar") body.write(this.output, node.value);
    else if (body.kind === "object") this.writeFields(node, body, args);
    else if (body.kind === "map") this.writePairs(node, body, args);
    else this.writeItems(node, body, args);
  }

  private writeFields(node: KryoNode, body: ObjectBody, args: readonly JavaType[]): void {
    if (!this.generics.isCertain(body, args)) {
      throw new ValueError(`Kryo 2 has no one layout for a ${node.$class} both in and out of a field`);
    }
    const slots = this.classes.fieldSlots(body, args);
    body.storedOrder.forEach(({ name }, index) => this.write(fieldsOf(node)[name], slots[index]));
  }

  private writeComparator(node: KryoNode, body: ListBody | MapBody): void {
    if (body.sorted) this.write(node.$comparator ?? null);
  }

  private writeCount(node: KryoNode, body: ListBody | MapBody, count: number): void {
    if (body.size !== undefined) return;
    if (this.classes.generation === 5) this.output.varint(count + 1);
    this.writeComparator(node, body);
    if (this.classes.generation === 2) this.output.varint(count);
  }

  private writePairs(node: KryoNode, body: MapBody, args: readonly JavaType[]): void {
    const [keys, values] = [args[0], args[1]].map((type) => this.classes.elementSlot(body, type));
    this.writeCount(node, body, pairsOf(node).length);
    for (const { key, value } of pairsOf(node)) {
      this.write(key, keys);
      this.write(value, values);
    }
  }

  private writeItems(node: KryoNode, body: ListBody, args: readonly JavaType[]): void {
    const { output, classes } = this;
    const items = itemsOf(node);
    if (body.layout === "enum-set") return this.writeEnumSet(node);
    const slot = body.layout === "array" ? classes.arraySlot(node.$class, args) : classes.elementSlot(body, args[0]);
    if (body.layout === "array") output.varint(items.length + 1);
    else if (classes.generation === 5 && body.size === undefined && !(slot.fixed && body.nullFree)) {
      return this.writeFlaggedItems(node, body, slot);
    } else this.writeCount(node, body, items.length);
    if (body.layout === "as-list") this.writeClass(node.$component ?? OBJECT.name);
    for (const item of items) this.write(item, slot);
  }

  private writeFlaggedItems(node: KryoNode, body: ListBody, slot: Slot): void {
    const items = itemsOf(node);
    const hasNull = items.includes(null);
    const [first, second] = new Set(items.flatMap((item) => item?.$class ?? []));
    const isOneClass = items.length > 0 && second === undefined;
    writeFlaggedLength(this.output, slot.fixed === undefined ? isOneClass : hasNull, items.length);
    this.writeComparator(node, body);
    let elements: Slot = { ...slot, nullable: hasNull };
    if (slot.fixed === undefined && isOneClass) {
      if (first === undefined) return this.output.uint8(0);
      this.writeClass(first);
      if (!body.nullFree) this.output.bool(hasNull);
      elements = { ...elements, fixed: first };
    }
    for (const item of items) this.write(item, elements);
  }

  private writeEnumSet(node: KryoNode): void {
    const className = node.$component ?? OBJECT.name;
    const constants = this.classes.body(className) as ScalarBody;
    this.writeClass(className);
    this.output.varint(itemsOf(node).length);
    for (const item of itemsOf(node)) constants.write(this.output, item?.value ?? null);
  }
}
