import { isObject, setField, type Value, type ValueObject } from "../../values/value";
import { mapValue } from "../map-form";
import { fieldsOf, itemsOf, pairsOf, type KryoNode, type MaybeNode, type ObjectBody } from "./body";
import type { KryoClasses } from "./classes";
import { bind, componentOf, OBJECT, substitute, type JavaField, type JavaType } from "./java-type";

// Input gives these names a meaning, so a map that has one as a key is shown as pairs.
const RESERVED = ["$class", "$kryo", "$bytes"];

function declaredArgument({ args }: JavaType, index: number, count: number): JavaType {
  return args.length === count && args[index].wildcard !== "super" ? args[index] : OBJECT;
}

export function elementType(className: string, declared: JavaType): JavaType {
  const component = componentOf(className);
  return component === undefined ? declaredArgument(declared, 0, 1) : { name: component, args: declared.args };
}

export function entryTypes(declared: JavaType): [key: JavaType, value: JavaType] {
  return [declaredArgument(declared, 0, 2), declaredArgument(declared, 1, 2)];
}

export function declaredFields(className: string, body: ObjectBody, declared: JavaType): JavaField[] {
  const count = className === declared.name ? declared.args.length : 0;
  const args = Array.from({ length: count }, (_, index) => declaredArgument(declared, index, count));
  const bindings = bind(body.typeParameters, args);
  return body.fields.map(({ name, type }) => ({ name, type: substitute(type, bindings) }));
}

/** What people see of an object. Only a user's class is named, and only where another one is declared. */
export function plainValue(classes: KryoClasses, node: MaybeNode, declared: JavaType): Value {
  if (!node) return null;
  const body = classes.body(node.$class);
  switch (body.kind) {
    case "scalar":
      return node.value;
    case "list": {
      const element = elementType(node.$class, declared);
      return itemsOf(node).map((item) => plainValue(classes, item, element));
    }
    case "map":
      return plainMap(classes, node, declared);
    case "object":
      return plainObject(classes, node, body, declared);
  }
}

function plainMap(classes: KryoClasses, node: KryoNode, declared: JavaType): Value {
  const [keyType, valueType] = entryTypes(declared);
  const pairs = pairsOf(node).map(({ key, value }) => ({
    key: plainValue(classes, key, keyType),
    value: plainValue(classes, value, valueType),
  }));
  const isText = (key: MaybeNode): boolean => {
    const body = key && classes.body(key.$class);
    return body?.kind === "scalar" && (/^java\.lang\.(String|Character)$/.test(key?.$class ?? "") || !!body.enumClass);
  };
  if (!pairsOf(node).every(({ key }) => isText(key))) return pairs;
  const map = mapValue({ kind: "string" }, pairs);
  // Keys of two classes may be the same text.
  const isFaithful = isObject(map) && Object.keys(map).length === pairs.length;
  return isFaithful && !RESERVED.some((name) => Object.hasOwn(map, name)) ? map : pairs;
}

function plainObject(classes: KryoClasses, node: KryoNode, body: ObjectBody, declared: JavaType): Value {
  const fields: ValueObject = {};
  for (const { name, type } of declaredFields(node.$class, body, declared)) {
    setField(fields, name, plainValue(classes, fieldsOf(node)[name], type));
  }
  if (body.view) return body.view.show(fields);
  const { $class } = node;
  if (!body.supplied || $class === declared.name) return fields;
  // {"$class", "value"} always means a class and the whole of its value.
  return Object.keys(fields).join() === "value" ? { $class, value: fields } : { $class, ...fields };
}
