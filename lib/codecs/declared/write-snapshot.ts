import { NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { bytesOf, type ByteWriter } from "../../bytes/writer";
import { stringCodec } from "../flink/string";
import { COMPOSITE_MAGIC, NESTED_MAGIC, OPTIONAL_MAP_MAGIC } from "../snapshot";
import { isCopied, simpleType, wrapped, type DeclaredField, type DeclaredType, type PojoType } from "./model";
import { printType } from "./print";
import { SIMPLE_TYPES } from "./simple-types";
import { AVRO_ARRAY, COMPOSITES, FLINK_PACKAGE, GENERIC_RECORD, javaClassOf, OTHERS } from "./snapshot-classes";
import { specialArrayClass, tupleClass } from "./snapshot-classes";

type WriteBody = (output: ByteWriter) => void;
type MapEntry = [name: string, key: Uint8Array, value: Uint8Array];

const SIMPLE_VERSION = 3;

function envelope([className, version]: readonly [string, number], body?: WriteBody): Uint8Array {
  return bytesOf((output) => {
    output.utf(FLINK_PACKAGE + className);
    output.int32(version);
    body?.(output);
  });
}

/** The snapshot of one of Flink's own serializers around others. See readOuterVersion and readNested. */
export function compositeOf(kind: keyof typeof COMPOSITES, nested: Uint8Array[], outer?: WriteBody): Uint8Array {
  const [className, outerVersion] = COMPOSITES[kind];
  return envelope([className, 3], (output) => {
    output.int32(COMPOSITE_MAGIC);
    output.int32(outerVersion);
    outer?.(output);
    output.int32(NESTED_MAGIC);
    output.int32(1);
    output.list(nested, (snapshot) => output.bytes(snapshot));
  });
}

/** See readOptionalMap. */
function writeOptionalMap(output: ByteWriter, entries: MapEntry[]): void {
  output.int64(OPTIONAL_MAP_MAGIC);
  output.list(entries, ([name, ...frames]) => {
    output.utf(name);
    for (const frame of frames) {
      output.bool(true);
      output.sizedBytes(frame);
    }
  });
}

function utfs(...texts: string[]): Uint8Array {
  return bytesOf((output) => texts.forEach((text) => output.utf(text)));
}

/** Flink stores a POJO's fields sorted by name, in UTF-16 order. */
export function storedOrder({ fields }: PojoType): DeclaredField[] {
  return fields.toSorted((a, b) => (a.name < b.name ? -1 : 1));
}

function pojoSnapshot(pojo: PojoType): Uint8Array {
  const { className } = pojo;
  return envelope(OTHERS.POJO, (output) => {
    output.utf(className);
    // Flink looks for a field in the superclasses too, so the POJO's class serves as the declaring one.
    const fieldEntry = ({ name, type }: DeclaredField): MapEntry => [name, utfs(className, name), snapshotOf(type)];
    writeOptionalMap(output, storedOrder(pojo).map(fieldEntry));
    const classEntry = (subclass: PojoType): MapEntry => [subclass.className, NO_BYTES, pojoSnapshot(subclass)];
    writeOptionalMap(output, pojo.registered.map(classEntry));
    writeOptionalMap(output, pojo.subclasses.map(classEntry));
  });
}

/** With the registrations of a job that makes none of its own. Flink adds a job's others after these. */
function kryoSnapshot(className: string): Uint8Array {
  const standIns = `${FLINK_PACKAGE}api.java.typeutils.runtime.kryo.Serializers$DummyAvro`;
  const registration = (name: string, registered: string, serializer?: string): MapEntry => [
    name,
    utfs(name),
    bytesOf((output) => {
      output.utf(registered);
      output.int32(serializer ? 1 : 0);
      if (serializer) output.utf(serializer);
    }),
  ];
  return envelope(OTHERS.KRYO, (output) => {
    output.utf(className);
    writeOptionalMap(output, [
      registration(className, className),
      registration(AVRO_ARRAY, `${standIns}RegisteredClass`, `${standIns}KryoSerializerClass`),
    ]);
    writeOptionalMap(output, []);
    writeOptionalMap(output, []);
  });
}

function arraySnapshot(element: DeclaredType): Uint8Array {
  const special = specialArrayClass(element);
  if (special) return envelope([special, SIMPLE_VERSION]);
  const elementClass = javaClassOf(element);
  if (!elementClass) throw new SavescopeError({ problem: `an ARRAY cannot hold ${printType(element).slice(0, 60)}` });
  return compositeOf("ARRAY", [snapshotOf(element)], (output) => output.utf(elementClass));
}

/** What Flink 2.x makes of a List, Set or Map that it finds by reflection. */
function inferredForm(kind: "LIST" | "SET" | "MAP", [first, ...rest]: DeclaredType[]): DeclaredType {
  return wrapped("NULLABLE", wrapped(kind, kind === "SET" ? first : wrapped("NULLABLE", first), ...rest));
}

/** The serializer snapshot that Flink writes for this type: class name, version and body. */
export function snapshotOf(type: DeclaredType): Uint8Array {
  if (isCopied(type)) throw new SavescopeError({ problem: `${printType(type)} needs a snapshot to copy from` });
  const nested = "parts" in type && type.kind !== "ARRAY" ? type.parts : [];
  switch (type.kind) {
    case "simple":
      return envelope([SIMPLE_TYPES[type.name].snapshotClass, SIMPLE_VERSION]);
    case "ARRAY":
      return arraySnapshot(type.parts[0]);
    case "INFERRED_LIST":
      return snapshotOf(inferredForm("LIST", nested));
    case "INFERRED_SET":
      return snapshotOf(inferredForm("SET", nested));
    case "INFERRED_MAP":
      return snapshotOf(inferredForm("MAP", nested));
    case "NULLABLE":
      return compositeOf("NULLABLE", nested.map(snapshotOf), (output) => output.int32(0));
    case "TTL":
      return compositeOf("TTL", [simpleType("BIGINT"), ...nested].map(snapshotOf));
    case "TUPLE": {
      if (nested.length === 0) return envelope(OTHERS.EMPTY_TUPLE);
      const className = type.className ?? tupleClass(nested.length);
      return compositeOf("TUPLE", nested.map(snapshotOf), (output) => output.utf(className));
    }
    case "ROW": {
      const fields = type.fields.map((field) => snapshotOf(field.type));
      return compositeOf("ROW", fields, (output) => output.bool(true));
    }
    case "POJO":
      return pojoSnapshot(type);
    case "ENUM":
      return envelope(OTHERS.ENUM, (output) => {
        output.utf(type.className);
        output.list(type.symbols, (symbol) => output.utf(symbol));
      });
    case "AVRO":
      return envelope(OTHERS.AVRO, (output) => {
        for (const text of [type.className ?? GENERIC_RECORD, type.schema]) stringCodec.write(output, text);
      });
    case "KRYO":
      return type.snapshot ?? kryoSnapshot(type.className);
    case "STORED":
      return type.snapshot;
    default:
      return compositeOf(type.kind, nested.map(snapshotOf));
  }
}
