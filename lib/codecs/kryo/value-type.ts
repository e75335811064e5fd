import type { ValueType } from "../../values/type";
import { Undecodable } from "../codec";
import type { KryoClasses } from "./classes";
import { boxOf, type JavaType } from "./java-type";
import { LIST_TYPES, MAP_TYPES } from "./known-classes";
import { declaredFields, elementType, entryTypes } from "./plain";

// A jar's classes can refer to one another without end.
const DEEPEST_DESCRIBED = 4;

/** As much as a declared type tells of its values. */
export function valueTypeOf(classes: KryoClasses, declared: JavaType, outer: readonly string[] = []): ValueType {
  const box = boxOf(declared.name);
  const name = box ?? declared.name;
  const traits = box ? {} : { nullable: true, name };
  const inner = (type: JavaType): ValueType => valueTypeOf(classes, type, outer);
  const body = classes.isAbstract(name) ? undefined : classes.lookUp(name);
  if (body instanceof Undecodable) return { kind: "dynamic", ...traits };
  if (body?.kind === "list" || LIST_TYPES.has(name)) {
    return { kind: "list", element: inner(elementType(name, declared)), ...traits };
  }
  if (body?.kind === "map" || MAP_TYPES.has(name)) {
    const [key, value] = entryTypes(declared).map(inner);
    return { kind: "map", key, value, ...traits };
  }
  if (body?.kind === "scalar") return { ...body.type, ...traits };
  if (body?.view) return { ...body.view.type, ...traits };
  if (!body || outer.includes(name) || outer.length >= DEEPEST_DESCRIBED) return { kind: "dynamic", ...traits };
  const fields = declaredFields(name, body, declared).map((field) => ({
    name: field.name,
    type: valueTypeOf(classes, field.type, [...outer, name]),
  }));
  return { kind: "record", role: "pojo", fields, ...traits };
}
