import { isObject, type Value, type ValueObject } from "../../values/value";
import type { KryoNode, MaybeNode } from "./body";

// The exact form of a Kryo value is {"$kryo": node}. What else `write` needs to know goes under symbols, which no
// change set can hold: that the nodes were read and need no checks, or where an edited value's classes come from.

/** Holds a function that gives the plain form. */
const AS_READ = Symbol("as read");
const MODELS = Symbol("models");

/** The stored value that an edit replaces, then other stored values, in groups from the nearest outwards. */
export interface Models {
  own?: KryoNode;
  others: KryoNode[][];
}

type Marked = ValueObject & { [AS_READ]?: () => Value; [MODELS]?: Models };

export function exactForm(node: MaybeNode, plain: () => Value): Value {
  return node && ({ $kryo: node, [AS_READ]: plain } as Marked);
}

/** The plain form of a Kryo value in an exact form that `read` gave. Any other value is returned as it is. */
export function plainOfKryo(exact: Value): Value {
  const plain = isObject(exact) ? (exact as Marked)[AS_READ] : undefined;
  return plain ? plain() : exact;
}

/** The object in an exact form that `read` gave. */
export function storedNode(exact: Value | undefined): KryoNode | undefined {
  return isObject(exact) && (exact as Marked)[AS_READ] ? (exact.$kryo as KryoNode) : undefined;
}

export function withModels(value: Value, models: Models): Value {
  return { $kryo: value, [MODELS]: models } as Marked;
}

export function splitModels(input: Value): { value: Value; models: Models } {
  const none = { others: [] };
  if (!isObject(input) || Object.keys(input).join() !== "$kryo") return { value: input, models: none };
  return { value: input.$kryo, models: (input as Marked)[MODELS] ?? none };
}
