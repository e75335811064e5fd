import { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import { expectArray, expectEntries, expectFields, expectString } from "../../values/expect";
import { isObject, isOpaque, sameValue, setField, type Value, type ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import { Undecodable } from "../codec";
import { ELEMENT, entryLabel, Examples, examplesAt, fieldLabel, MAP_KEY, MAP_VALUE } from "../counterparts";
import { matchByValue, matchElements, storedOrder, type Stored } from "../counterparts";
import { fieldsOf, itemsOf, pairsOf } from "./body";
import type { Body, KryoNode, ListBody, MapBody, MaybeNode, NodePair, ObjectBody, ScalarBody } from "./body";
import { chooseClass } from "./choose-class";
import type { KryoClasses } from "./classes";
import { componentFor, expectRoom, MemberCheck } from "./container-rules";
import type { Models } from "./exact";
import { arrayOf, boxOf, javaType, OBJECT, type JavaType } from "./java-type";
import { declaredFields, elementType, entryTypes, plainValue } from "./plain";
import { DEEPEST } from "./reader";

/** Where a new value goes. */
interface Place {
  declared: JavaType;
  /** The stored object that it stands for. */
  own?: MaybeNode;
  /** Stored objects of like places, from the nearest outwards. */
  examples: Examples<KryoNode>[];
}

/** A value apart from the class that it may name. */
interface Input {
  className?: string;
  value: Value;
  comparator?: Value;
  component?: string;
}

/** Takes `long` and `java.lang.Long[]`, as well as the names that Java prints. */
function binaryName(name: string): string {
  const element = name.replace(/(\[\]){1,255}$/, "");
  let type = javaType(element);
  for (let left = name.length - element.length; left > 0; left -= 2) type = arrayOf(type);
  return boxOf(type.name) ?? type.name;
}

function splitInput(input: Value): Input {
  if (!isObject(input) || !Object.hasOwn(input, "$class")) return { value: input };
  const { $class, $comparator, $component, ...rest } = input;
  return {
    className: binaryName(atPath("$class", () => expectString($class))),
    value: Object.keys(rest).join() === "value" ? rest.value : rest,
    comparator: $comparator,
    component: $component === undefined ? undefined : atPath("$component", () => expectString($component)),
  };
}

/** Turns JSON into Java objects, and refuses what the job could not read back. Parts left alone keep their nodes. */
export class NodeBuilder {
  private readonly plainForms = new Map<KryoNode, Value>();
  private depth = 0;

  constructor(private readonly classes: KryoClasses) {}

  buildRoot(value: Value, { own, others }: Models): MaybeNode {
    const declared = javaType(this.classes.registrations.declaredClass);
    return this.build(value, { declared, own, examples: others.map((nodes) => this.examples(nodes)) });
  }

  private build(json: Value, { declared, own, examples: others }: Place): MaybeNode {
    if (own && sameValue(this.stored(own, declared).plain, json)) return own;
    if (isOpaque(json)) throw new ValueError("opaque bytes cannot stand inside a Kryo value");
    const input = splitInput(json);
    if (input.value === null) {
      if (boxOf(declared.name)) throw mismatch(`a value, as a Java ${declared.name} has no null,`, null);
      return null;
    }
    const examples = own ? [this.examples([own]), ...others] : others;
    const $class = input.className ?? chooseClass(this.classes, input.value, declared, examples);
    const body = this.bodyFor($class, declared, examples);
    if (body.kind === "scalar") return { $class, value: normalized($class, body, input.value) };

    if (++this.depth > DEEPEST) throw new ValueError(`objects are nested more than ${DEEPEST} deep`);
    const place = { declared, examples, own: own && this.classes.body(own.$class).kind === body.kind ? own : null };
    const node =
      body.kind === "object"
        ? { $class, value: this.buildFields($class, body, input.value, place) }
        : this.buildContainer($class, body, input, place);
    this.depth--;
    return node;
  }

  private bodyFor(className: string, declared: JavaType, examples: Place["examples"]): Body {
    const body = this.classes.lookUp(className);
    if (body instanceof Undecodable) {
      if (this.classes.isAbstract(className)) throw new ValueError(`${className} is abstract; name a concrete class`);
      throw new ValueError(`a ${className} cannot be written. ${body.reason.replace(/\.$/, "")}`);
    }
    const isStoredHere = (): boolean => examples.some(({ all }) => all.some(({ $class }) => $class === className));
    if (this.classes.isAssignable(className, declared.name) || isStoredHere()) return body;
    throw new ValueError(`a ${className} cannot stand where the job declares a ${declared.name}`);
  }

  private buildFields(className: string, body: ObjectBody, value: Value, place: Place): ValueObject {
    const fields = declaredFields(className, body, place.declared);
    const names = fields.map(({ name }) => name);
    const given = body.view ? body.view.parse(value) : expectFields(value, names);
    const own = place.own?.$class === className ? fieldsOf(place.own) : undefined;
    const nodes: ValueObject = {};
    for (const { name, type } of fields) {
      const at = { declared: type, own: own?.[name], examples: examplesAt(place.examples, fieldLabel(name)) };
      const node = atPath(name, () => this.build(given[name], at));
      setField(nodes, name, node);
    }
    return nodes;
  }

  private buildContainer($class: string, body: ListBody | MapBody, input: Input, place: Place): KryoNode {
    const comparator = body.sorted ? this.comparatorFor($class, input, place) : null;
    const members = new MemberCheck(this.classes, $class, body, comparator);
    const value =
      body.kind === "map"
        ? this.buildPairs(input.value, place, members)
        : this.buildItems($class, input.value, place, members);
    expectRoom($class, body, value.length);
    const node: KryoNode = comparator ? { $class, value, $comparator: comparator } : { $class, value };
    if (body.kind === "map" || !body.layout || body.layout === "array") return node;
    const element = elementType($class, place.declared).name;
    const candidates = [input.component, place.own?.$component, element === OBJECT.name ? undefined : element];
    return { ...node, $component: componentFor(this.classes, body, itemsOf(node), candidates) };
  }

  private comparatorFor(className: string, { comparator }: Input, { examples }: Place): MaybeNode {
    const place = { declared: javaType("java.util.Comparator"), examples: [] };
    if (comparator !== undefined) return atPath("$comparator", () => this.build(comparator, place));
    for (const { all } of examples) {
      const stored = all.filter(({ $class }) => $class === className).map(({ $comparator }) => $comparator ?? null);
      if (stored.some((other) => !sameValue(other, stored[0]))) {
        throw new ValueError(`the stored values of ${className} differ in their order; give "$comparator" or null`);
      }
      if (stored.length > 0) return stored[0];
    }
    return null;
  }

  private buildItems(className: string, value: Value, place: Place, members: MemberCheck): MaybeNode[] {
    const declared = elementType(className, place.declared);
    const items = expectArray(value);
    const stored = (place.own ? itemsOf(place.own) : []).map((item) => this.stored(item, declared));
    const examples = examplesAt(place.examples, ELEMENT);
    return matchElements(items, stored).map((match, index) => {
      const own = match === undefined ? null : (stored[match].exact as MaybeNode);
      return atPath(index, () => members.member(this.build(items[index], { declared, own, examples })));
    });
  }

  private buildPairs(map: Value, place: Place, members: MemberCheck): NodePair[] {
    const [keyType, valueType] = entryTypes(place.declared);
    const entries = expectEntries(map);
    const stored = place.own ? pairsOf(place.own) : [];
    const matches = matchByValue(
      entries.map(({ key }) => key),
      stored.map(({ key }) => this.stored(key, keyType)),
    );
    const keyExamples = examplesAt(place.examples, MAP_KEY);
    // A JSON object does not keep its order, and a LinkedHashMap must.
    return (Array.isArray(map) ? [...entries.keys()] : storedOrder(matches)).map((index) => {
      const { key, value, within } = entries[index];
      const own = stored[matches[index] ?? -1] as NodePair | undefined;
      const examples = examplesAt(place.examples, entryLabel(key), MAP_VALUE);
      const keyPlace = { declared: keyType, own: own?.key, examples: keyExamples };
      const valuePlace = { declared: valueType, own: own?.value, examples };
      return {
        key: within("key", () => members.member(this.build(key, keyPlace))),
        value: within("value", () => members.mapValue(this.build(value, valuePlace))),
      };
    });
  }

  private stored(node: MaybeNode, declared: JavaType): Stored {
    if (node && !this.plainForms.has(node)) this.plainForms.set(node, plainValue(this.classes, node, declared));
    return { plain: (node && this.plainForms.get(node)) ?? null, exact: node };
  }

  private examples(nodes: readonly KryoNode[]): Examples<KryoNode> {
    const isPresent = (part: [string, MaybeNode]): part is [string, KryoNode] => part[1] !== null;
    return new Examples(nodes, (node) => this.partsOf(node).filter(isPresent));
  }

  private partsOf(node: KryoNode): [string, MaybeNode][] {
    switch (this.classes.body(node.$class).kind) {
      case "scalar":
        return [];
      case "list":
        return itemsOf(node).map((item) => [ELEMENT, item]);
      case "object":
        return Object.entries(fieldsOf(node)).map(([name, field]) => [fieldLabel(name), field]);
      case "map":
        return pairsOf(node).flatMap(({ key, value }) => [
          [MAP_KEY, key],
          [MAP_VALUE, value],
          [entryLabel(plainValue(this.classes, key, OBJECT)), value],
        ]);
    }
  }
}

/** The value as it will read back. */
function normalized(className: string, body: ScalarBody, value: Value): Value {
  try {
    return body.read(new ByteReader(bytesOf((output) => body.write(output, value))));
  } catch (error) {
    throw error instanceof ValueError ? new ValueError(`as a ${className}, ${error.reason}`, error.path) : error;
  }
}
