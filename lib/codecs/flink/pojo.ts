import type { ByteReader } from "../../bytes/reader";
import type { ValueType } from "../../values/type";
import { Undecodable, VARIABLE_LENGTH, type Codec } from "../codec";
import { opaqueCodec } from "../opaque";
import { recordCodec, type Field } from "../record";
import { expectVersion, readOptionalMap, type Family, type SnapshotBody } from "../snapshot";
import { nullFlagged } from "./collections";

const IS_NULL = 1;
const DECLARED_CLASS = 2;
const PRIMITIVE_KINDS = new Set<ValueType["kind"]>([
  "boolean",
  "byte",
  "short",
  "char",
  "int",
  "long",
  "float",
  "double",
]);

function pojoField({ name, codec }: Field): Field {
  const flagged = nullFlagged(codec);
  const type = PRIMITIVE_KINDS.has(codec.type.kind) ? { ...flagged.type, maybePrimitive: true } : flagged.type;
  return { name, codec: { ...flagged, type } };
}

/** Flink: PojoSerializer. A flag byte, then per field: bool isNull, the value unless null. */
export function pojoCodec(className: string, fields: readonly Field[]): Codec {
  const record = recordCodec(fields.map(pojoField), { role: "pojo", name: className });
  const isPresent = (input: ByteReader): boolean => {
    const flag = input.uint8();
    if (flag !== IS_NULL && flag !== DECLARED_CLASS) throw new Undecodable("It holds a subclass.", className);
    return flag === DECLARED_CLASS;
  };
  return {
    type: { ...record.type, nullable: true },
    length: VARIABLE_LENGTH,
    read: (input, form) => (isPresent(input) ? record.read(input, form) : null),
    readToEnd: (input, form) => (isPresent(input) ? record.readToEnd(input, form) : null),
    skip(input) {
      if (isPresent(input)) record.skip(input);
    },
    write(output, value) {
      output.uint8(value === null ? IS_NULL : DECLARED_CLASS);
      if (value !== null) record.write(output, value);
    },
  };
}

/** Flink: PojoSerializerSnapshotData. utf class, then the fields, registered subclasses and other subclasses. */
function readPojoSnapshot(body: SnapshotBody): Codec {
  expectVersion(body.version, 2);
  const className = body.input.utf();
  const fields = readOptionalMap(body.input).map(({ name, value }) => ({
    name,
    codec: value ? body.framed(value) : opaqueCodec(undefined, `The snapshot has no serializer for the field ${name}.`),
  }));
  readOptionalMap(body.input);
  readOptionalMap(body.input);
  return pojoCodec(className, fields);
}

export const POJOS: Family = { "api.java.typeutils.runtime.PojoSerializerSnapshot": readPojoSnapshot };
