import { innerTypes, type DeclaredType, type PojoType } from "./model";
import { SIMPLE_TYPES } from "./simple-types";
import { javaClassOf, primitiveOf } from "./snapshot-classes";

// Java source for a type, with simple class names: an IDE adds the imports.

const AMBIGUOUS = /^java\.(sql\.(Date|Time)|util\.Date)$/;

function sourceName(className: string): string {
  return AMBIGUOUS.test(className) ? className : className.replace(/^.*\./, "").replaceAll("$", ".");
}

/** As the type is written in a declaration, such as `Map<String, List<Long>>`. */
export function javaTypeOf(type: DeclaredType): string {
  if (type.kind === "simple" && type.name === "BYTES") return "byte[]";
  if (type.kind === "ARRAY") return `${javaFieldType(type.parts[0])}[]`;
  if (type.kind === "NULLABLE" || type.kind === "TTL") return javaTypeOf(type.parts[0]);
  if (type.kind === "STREAM_RECORD") return `StreamRecord<${javaTypeOf(type.parts[0])}>`;
  const name = sourceName(javaClassOf(type) ?? "Object");
  const isGeneric = "parts" in type && type.parts.length > 0 && !("className" in type && type.className);
  return isGeneric ? `${name}<${type.parts.map(javaTypeOf).join(", ")}>` : name;
}

function javaFieldType(type: DeclaredType): string {
  return primitiveOf(type)?.[0] ?? javaTypeOf(type);
}

/** Whether Flink finds this very serializer by looking at a field of this type. */
function isInferred(type: DeclaredType): boolean {
  if (type.kind === "simple") return !["DATE", "TIME", "TIMESTAMP"].includes(type.name);
  if (["LIST", "MAP", "SET", "ROW", "NULLABLE", "KRYO", "AVRO", "STORED"].includes(type.kind)) return false;
  return innerTypes(type).every(isInferred);
}

function pojoTypeInfo(pojo: PojoType): string {
  const literal = `${sourceName(pojo.className)}.class`;
  if (pojo.fields.every(({ type }) => isInferred(type))) return `Types.POJO(${literal})`;
  const entries = pojo.fields.map(({ name, type }) => `Map.entry("${name}", ${typeInfoOf(type)})`);
  return `Types.POJO(${literal}, Map.ofEntries(${entries.join(", ")}))`;
}

/** An expression for the TypeInformation whose serializer this type stands for. */
export function typeInfoOf(type: DeclaredType): string {
  const inner = (): string => innerTypes(type).map(typeInfoOf).join(", ");
  const literal = `${sourceName(javaClassOf(type) ?? "Object")}.class`;
  switch (type.kind) {
    case "simple":
      return SIMPLE_TYPES[type.name].typeInfo;
    case "ARRAY":
      if (!primitiveOf(type.parts[0])) return `Types.OBJECT_ARRAY(${inner()})`;
      return `TypeInformation.of(${javaTypeOf(type)}.class)`;
    case "LIST":
    case "SET":
    case "MAP":
    case "EITHER":
      return `Types.${type.kind}(${inner()})`;
    case "INFERRED_LIST":
      return `new NullableListTypeInfo<>(${inner()})`;
    case "INFERRED_SET":
      return `new NullableSetTypeInfo<>(${inner()})`;
    case "INFERRED_MAP":
      return `new NullableMapTypeInfo<>(${inner()})`;
    case "TUPLE":
      return type.className ? `new TupleTypeInfo<>(${literal}, ${inner()})` : `Types.TUPLE(${inner()})`;
    case "ROW":
      return `Types.ROW_NAMED(new String[] {${type.fields.map(({ name }) => JSON.stringify(name)).join(", ")}}, ${inner()})`;
    case "POJO":
      return pojoTypeInfo(type);
    case "ENUM":
      return `Types.ENUM(${literal})`;
    case "KRYO":
      return `Types.GENERIC(${literal})`;
    case "AVRO":
      if (type.className) return `new AvroTypeInfo<>(${literal})`;
      return `new GenericRecordAvroTypeInfo(new Schema.Parser().parse(${JSON.stringify(type.schema)}))`;
    case "TTL":
    case "STREAM_RECORD":
      return inner();
    default:
      return "/* the serializer that this type was copied from */";
  }
}

/** A class that Flink takes for this POJO. */
export function javaClassSource({ className, fields }: PojoType): string {
  const members = fields.map(({ name, type }) => `  public ${javaFieldType(type)} ${name};`);
  const modifiers = className.includes("$") ? "public static" : "public";
  return [`// ${className}`, `${modifiers} class ${className.replace(/^.*[.$]/, "")} {`, ...members, "}"].join("\n");
}
