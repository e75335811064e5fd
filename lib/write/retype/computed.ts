import { convertValue } from "../../sql/convert";
import { foldCase } from "../../sql/names";
import type { FieldType, ValueType } from "../../values/type";
import { hasOpaquePart, isOpaque, type Value } from "../../values/value";
import { readable } from "./faults";

/** An expression would see NULL, or base64, in place of what cannot be decoded. */
export function expectDecoded(value: Value): void {
  if (!hasOpaquePart(value)) return;
  if (!isOpaque(value)) Object.values(value as object).forEach(expectDecoded);
  readable(value);
}

/** The type, with a ROW's fields under their declared names wherever the expression's result uses those. */
function namedLike(type: ValueType, result: ValueType | undefined): ValueType {
  if (type.kind === "list") {
    return { ...type, element: namedLike(type.element, result?.kind === "list" ? result.element : undefined) };
  }
  if (type.kind === "map") {
    const map = result?.kind === "map" ? result : undefined;
    return { ...type, key: namedLike(type.key, map?.key), value: namedLike(type.value, map?.value) };
  }
  if (type.kind !== "record" || result?.kind !== "record") return type;
  const given = (name: string): FieldType | undefined =>
    result.fields.find((field) => foldCase(field.name) === foldCase(name));
  const byAlias = result.role !== "tuple" && type.fields.every(({ name, alias = name }) => given(alias));
  const fields = type.fields.map(({ name, alias = name, type: inner }, index) => ({
    name: byAlias ? alias : name,
    type: namedLike(inner, (result.role === "tuple" ? result.fields[index] : given(byAlias ? alias : name))?.type),
  }));
  return { ...type, fields };
}

/** From the results of an expression, whose column has the type `from`, to values for a codec of the type `to`. */
export function resultConverter(from: ValueType, to: ValueType): (result: Value) => Value {
  const named = namedLike(to, from);
  return (result) => convertValue(result, from, named);
}
