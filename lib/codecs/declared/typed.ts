import type { FieldType, ValueType } from "../../values/type";
import type { DeclaredType } from "./model";

/** The type of some values, with its spelling where that reaches: not inside Avro, Kryo or a stored serializer. */
export interface Typed {
  type: ValueType;
  declared?: DeclaredType;
}

export interface TypedField extends Typed {
  name: string;
  /** The name that a ROW's spelling gives it. */
  alias?: string;
}

function unwrapped(declared: DeclaredType | undefined): DeclaredType | undefined {
  return declared?.kind === "NULLABLE" ? unwrapped(declared.parts[0]) : declared;
}

/** A list's element, or a map's key (0) or value (1). */
export function partOf({ declared }: Typed, type: ValueType, index = 0): Typed {
  const outer = unwrapped(declared);
  return { type, declared: outer && "parts" in outer ? outer.parts[index] : undefined };
}

/** The fields of a record or the options of a choice. A POJO's are in the order of its spelling. */
export function fieldsOf(whole: Typed): TypedField[] {
  const fields = "fields" in whole.type ? whole.type.fields : whole.type.kind === "choice" ? whole.type.options : [];
  const outer = unwrapped(whole.declared);
  if (outer?.kind === "POJO" && outer.fields.length === fields.length) {
    return outer.fields.flatMap(({ name, type: declared }) =>
      fields.filter((field) => field.name === name).map((field) => ({ ...field, declared })),
    );
  }
  return fields.map((field, index) => {
    if (outer?.kind !== "ROW") return { ...field, ...partOf(whole, field.type, index) };
    const { name, type: declared } = outer.fields[index];
    return { ...field, declared, ...(name !== field.name && { alias: name }) };
  });
}

export function subclassesOf({ type, declared }: Typed): Typed[] {
  const outer = unwrapped(declared);
  const pojos = outer?.kind === "POJO" ? [...outer.registered, ...outer.subclasses] : [];
  const subclasses = type.kind === "record" ? (type.subclasses ?? []) : [];
  return subclasses.map((inner) => ({
    type: inner,
    declared: pojos.find(({ className }) => className === inner.name),
  }));
}

/** The type, with what only its spelling says: the names of a ROW's fields, and where null is barred. */
export function annotatedType(typed: Typed): ValueType {
  const { declared } = typed;
  if (!declared) return typed.type;
  const type = declared.notNull ? { ...typed.type, nullable: false, maybePrimitive: false } : typed.type;
  const inner = (part: ValueType, index: number): ValueType => annotatedType(partOf(typed, part, index));
  const annotate = (fields: FieldType[]): FieldType[] => {
    const byName = new Map(fieldsOf(typed).map((field) => [field.name, field]));
    return fields.map(({ name }) => {
      const field = byName.get(name) as TypedField;
      return { name, type: annotatedType(field), ...(field.alias !== undefined && { alias: field.alias }) };
    });
  };
  switch (type.kind) {
    case "list":
      return { ...type, element: inner(type.element, 0) };
    case "map":
      return { ...type, key: inner(type.key, 0), value: inner(type.value, 1) };
    case "record":
      return { ...type, fields: annotate(type.fields) };
    case "choice":
      return { ...type, options: annotate(type.options) };
    default:
      return type;
  }
}
