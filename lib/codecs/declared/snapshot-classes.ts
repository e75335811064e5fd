import type { DeclaredType } from "./model";
import { baseSnapshotClass, SIMPLE_TYPES } from "./simple-types";

// What the writer and the reader of declared types both know. Every release from 1.18 to 2.2 writes these versions.

export const FLINK_PACKAGE = "org.apache.flink.";
const BASE = "api.common.typeutils.base";
const RUNTIME = "api.java.typeutils.runtime";

/** The class of each composite snapshot, and its outer version. */
export const COMPOSITES = {
  ARRAY: [`${BASE}.GenericArraySerializerSnapshot`, 1],
  LIST: [`${BASE}.ListSerializerSnapshot`, 1],
  SET: [`${BASE}.SetSerializerSnapshot`, 1],
  MAP: [`${BASE}.MapSerializerSnapshot`, 1],
  NULLABLE: [`${RUNTIME}.NullableSerializer$NullableSerializerSnapshot`, 2],
  EITHER: [`${RUNTIME}.JavaEitherSerializerSnapshot`, 1],
  TUPLE: [`${RUNTIME}.TupleSerializerSnapshot`, 2],
  ROW: [`${RUNTIME}.RowSerializer$RowSerializerSnapshot`, 4],
  TTL: ["runtime.state.ttl.TtlStateFactory$TtlSerializerSnapshot", 2],
  STREAM_RECORD: ["streaming.runtime.streamrecord.StreamElementSerializer$StreamElementSerializerSnapshot", 2],
  TIMER: ["streaming.api.operators.TimerSerializerSnapshot", 2],
} as const;

/** The class of each other snapshot, and its version. */
export const OTHERS = {
  POJO: [`${RUNTIME}.PojoSerializerSnapshot`, 2],
  ENUM: [`${BASE}.EnumSerializer$EnumSerializerSnapshot`, 3],
  AVRO: ["formats.avro.typeutils.AvroSerializerSnapshot", 3],
  KRYO: [`${RUNTIME}.kryo.KryoSerializerSnapshot`, 2],
  EMPTY_TUPLE: [`${RUNTIME}.Tuple0SerializerSnapshot`, 3],
} as const;

export const GENERIC_RECORD = "org.apache.avro.generic.GenericRecord";
/** Flink registers it with every Kryo serializer. */
export const AVRO_ARRAY = "org.apache.avro.generic.GenericData$Array";

export function tupleClass(width: number): string {
  return `${FLINK_PACKAGE}api.java.tuple.Tuple${width}`;
}

export function primitiveOf(type: DeclaredType): readonly [name: string, letter: string] | undefined {
  return type.kind === "simple" && type.notNull ? SIMPLE_TYPES[type.name].primitive : undefined;
}

/** Arrays of primitives and of strings have serializers of their own. */
export function specialArrayClass(element: DeclaredType): string | undefined {
  if (element.kind === "simple" && element.name === "STRING") return baseSnapshotClass("array.StringArray");
  const name = primitiveOf(element)?.[0];
  return name && baseSnapshotClass(`array.${name[0].toUpperCase()}${name.slice(1)}PrimitiveArray`);
}

const FIXED_CLASSES: Partial<Record<DeclaredType["kind"], string>> = {
  LIST: "java.util.List",
  INFERRED_LIST: "java.util.List",
  SET: "java.util.Set",
  INFERRED_SET: "java.util.Set",
  MAP: "java.util.Map",
  INFERRED_MAP: "java.util.Map",
  ROW: `${FLINK_PACKAGE}types.Row`,
  EITHER: `${FLINK_PACKAGE}types.Either`,
  AVRO: GENERIC_RECORD,
};

/** As `Class.getName` gives it. */
export function javaClassOf(type: DeclaredType): string | undefined {
  if (type.kind === "simple") return SIMPLE_TYPES[type.name].javaClass;
  if ("className" in type && type.className) return type.className;
  if (type.kind === "TUPLE") return tupleClass(type.parts.length);
  if (type.kind === "NULLABLE") return javaClassOf(type.parts[0]);
  if (type.kind !== "ARRAY") return FIXED_CLASSES[type.kind];
  const primitive = primitiveOf(type.parts[0]);
  if (primitive) return `[${primitive[1]}`;
  const element = javaClassOf(type.parts[0]);
  return element && (element.startsWith("[") ? `[${element}` : `[L${element};`);
}
