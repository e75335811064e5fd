import { expectDecimal } from "../../values/decimal";
import { valueIdentity } from "../../values/identity";
import type { Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { Undecodable } from "../codec";
import type { Body, KryoNode, ListBody, MapBody, MaybeNode } from "./body";
import type { KryoClasses } from "./classes";
import { isJdkClass, OBJECT } from "./java-type";

// Kryo reads a collection by adding to it, so what the collection would refuse or merge must be refused here.

function otherClassRemedy(body: ListBody | MapBody): string {
  const className = body.kind === "map" ? "HashMap" : body.unique ? "HashSet" : "ArrayList";
  return `give it another class, as in {"$class": "java.util.${className}", "value": …}`;
}

export function expectRoom(className: string, body: ListBody | MapBody, count: number): void {
  if (body.unrestorable) {
    throw new ValueError(`this release of Kryo cannot read a ${className} back; ${otherClassRemedy(body)}`);
  }
  if (body.size !== undefined && body.size !== count) {
    const room = body.size === 0 ? "nothing" : "exactly one element";
    throw new ValueError(`a ${className} holds ${room}; ${otherClassRemedy(body)}`);
  }
}

const IGNORING_CASE = "java.lang.String$CaseInsensitiveComparator";

/** Whether the JDK's own orders take this class: it is Comparable, or a string where case is ignored. */
function hasOrder({ $class }: KryoNode, body: Body, comparator: MaybeNode): boolean {
  if (comparator?.$class === IGNORING_CASE) return $class === "java.lang.String";
  if (/^\[|^java\.time\.(Period|ZoneRegion)$|\.KafkaTopicPartition$/.test($class)) return false;
  return body.kind === "scalar" || (body.kind === "object" && body.view !== undefined);
}

/** The value as far as the JDK's own orders tell it from others. */
function placeInOrder({ $class, value }: KryoNode, comparator: MaybeNode): Value {
  if (comparator?.$class === IGNORING_CASE) {
    // Java folds one character at a time, and so never to several.
    const folded = (letter: string, other: string): string => (other.length === letter.length ? other : letter);
    return [...(value as string)]
      .map((letter) => folded(letter, letter.toUpperCase()))
      .map((letter) => folded(letter, letter.toLowerCase()))
      .join("");
  }
  if ($class !== "java.math.BigDecimal") return value;
  const { unscaled, scale } = expectDecimal(value);
  const digits = String(unscaled).replace(/0+$/, "");
  return digits === "" ? 0 : [digits, scale - (String(unscaled).length - digits.length)];
}

/** Checks the elements of one collection, or the entries of one map, as they come. */
export class MemberCheck {
  private readonly seen = new Set<string>();
  private firstClass?: string;

  constructor(
    private readonly classes: KryoClasses,
    private readonly className: string,
    private readonly body: ListBody | MapBody,
    private readonly comparator: MaybeNode,
  ) {}

  /** An element or a key. */
  member(node: MaybeNode): MaybeNode {
    const { body, className, comparator } = this;
    if (!node && (body.noNulls || body.sorted)) throw new ValueError(`a ${className} cannot hold null`);
    const member = node && this.classes.body(node.$class);
    // The user's own equals and compareTo are unknown.
    if (member?.supplied && member.kind === "object") return node;
    const memberClass = (member?.kind === "scalar" && member.enumClass) || node?.$class;
    const isOrdered = node && member && body.sorted && (!comparator || isJdkClass(comparator.$class));
    if (isOrdered && (!hasOrder(node, member, comparator) || memberClass !== (this.firstClass ??= memberClass))) {
      throw new ValueError(`a ${className} cannot put this ${memberClass} in order with its other elements`);
    }
    if (body.kind === "map" || body.unique) {
      const text = `${memberClass} ${valueIdentity(isOrdered ? placeInOrder(node, comparator) : (node?.value ?? null))}`;
      if (this.seen.has(text))
        throw new ValueError(`the ${body.kind === "map" ? "map has this key" : "set has this"} twice`);
      this.seen.add(text);
    }
    return node;
  }

  mapValue(node: MaybeNode): MaybeNode {
    if (!node && this.body.noNulls) throw new ValueError(`a ${this.className} cannot hold null`);
    return node;
  }
}

/** The element class that an Arrays.asList or an EnumSet records: the first candidate that holds all the items. */
export function componentFor(
  classes: KryoClasses,
  body: ListBody,
  items: readonly MaybeNode[],
  candidates: readonly (string | undefined)[],
): string {
  const holdsAll = (name: string): boolean => items.every((item) => !item || classes.isAssignable(item.$class, name));
  const known = [...candidates, items[0]?.$class].flatMap((name) => {
    const component = name === undefined ? undefined : classes.lookUp(name);
    if (name === undefined || !component || component instanceof Undecodable) return [];
    const enumClass = component.kind === "scalar" ? component.enumClass : undefined;
    return enumClass ?? (body.layout === "enum-set" || !candidates.includes(name) ? [] : name);
  });
  const found = known.find(holdsAll);
  if (found === undefined && body.layout === "enum-set") {
    throw new ValueError('an EnumSet holds constants of one enum, which an empty one names in "$component"');
  }
  return found ?? OBJECT.name;
}
