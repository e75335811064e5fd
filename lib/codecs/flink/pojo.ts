import { listNames } from "../../bytes/errors";
import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { expectFields } from "../../values/expect";
import type { FieldType } from "../../values/type";
import { isObject, isOpaque, setField, type Value, type ValueObject } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { nullable, readRest, Undecodable, VARIABLE_LENGTH, writePart, type Codec, type Form } from "../codec";
import { opaqueCodec } from "../opaque";
import { canPourFields, type Field } from "../record";
import { canPour, pourPart, type Sink } from "../sink";
import { expectVersion, readOptionalMap, type Family, type SnapshotBody } from "../snapshot";
import { isJavaNull, isPrimitive, javaNull, pourJavaNull } from "./nullable";

const IS_NULL = 1;
const DECLARED_CLASS = 2;
const NAMED_SUBCLASS = 4;
const TAGGED_SUBCLASS = 8;
const LAST_TAG = 127;

/** By class name. */
export interface Subclasses {
  registered: readonly Field[];
  others: readonly Field[];
}

function fieldType({ name, codec }: Field): FieldType {
  return { name, type: { ...nullable(codec.type), ...(isPrimitive(codec.type) && { maybePrimitive: true }) } };
}

/** Only the last field is known to end where the value does. */
function readFields(fields: readonly Field[], input: ByteReader, toEnd: boolean, form?: Form): ValueObject {
  const record: ValueObject = {};
  for (let index = 0; index < fields.length; index++) {
    const { name, codec } = fields[index];
    if (input.bool()) setField(record, name, javaNull(codec));
    else
      setField(
        record,
        name,
        toEnd && index === fields.length - 1 ? readRest(codec, input, form) : codec.read(input, form),
      );
  }
  return record;
}

function readSubclass(flag: number, { registered, others }: Subclasses, input: ByteReader): Field {
  if (flag === TAGGED_SUBCLASS) {
    const tag = input.uint8();
    if (tag >= registered.length) throw input.fault(`no subclass is registered with the number ${tag}`);
    return registered[tag];
  }
  if (flag !== NAMED_SUBCLASS) throw input.fault(`expected the flag of a POJO but found ${flag}`);
  const className = input.utf();
  // Flink learns of such a class only in the copy of the serializer that met it, which may not be the one it stores.
  const known = others.find(({ name }) => name === className) ?? registered.find(({ name }) => name === className);
  if (!known) throw new Undecodable(`The snapshot does not describe the subclass ${className}.`, className);
  return known;
}

function readAsSubclass({ name, codec }: Field, input: ByteReader, toEnd: boolean, form?: Form): Value {
  const read = (): Value => (toEnd ? readRest(codec, input, form) : codec.read(input, form));
  const value = codec.type.kind === "record" ? read() : null;
  if (!isObject(value) || isOpaque(value)) throw new Undecodable(`The subclass ${name} cannot be decoded.`, name);
  return { $class: name, ...value };
}

function writeAsSubclass({ registered, others }: Subclasses, output: ByteWriter, value: ValueObject): void {
  const { $class: className, ...fields } = value;
  const writable = [...registered.slice(0, LAST_TAG + 1), ...others].filter(
    ({ codec }) => codec.type.kind === "record",
  );
  const subclass = writable.find(({ name }) => name === className);
  if (!subclass) {
    const known = listNames(writable.map(({ name }) => name));
    throw new ValueError(`the snapshot describes no such subclass; it knows ${known}`, ["$class"]);
  }
  const tag = registered.indexOf(subclass);
  output.uint8(tag < 0 ? NAMED_SUBCLASS : TAGGED_SUBCLASS);
  if (tag < 0) output.utf(subclass.name);
  else output.uint8(tag);
  subclass.codec.write(output, fields);
}

/**
 * Flink: PojoSerializer, which also writes Java records.
 *
 *   uint8  1 null
 *          2 the declared class: for each field a bool isNull, then the value unless it is null
 *          4 utf class name, then that subclass's whole value
 *          8 uint8 index of a registered subclass, then its whole value
 */
function pojoCodec(
  className: string,
  fields: readonly Field[],
  subclasses: Subclasses = { registered: [], others: [] },
): Codec {
  const names = fields.map(({ name }) => name);
  const subclassCodecs = [...subclasses.registered, ...subclasses.others].map(({ codec }) => codec);
  const subtypes = [...subclasses.registered, ...subclasses.others].map(({ name, codec }) => ({ ...codec.type, name }));

  function readPojo(input: ByteReader, toEnd: boolean, form?: Form): Value {
    const flag = input.uint8();
    if (flag === IS_NULL) return null;
    if (flag === DECLARED_CLASS) return readFields(fields, input, toEnd, form);
    return readAsSubclass(readSubclass(flag, subclasses, input), input, toEnd, form);
  }

  function pour(input: ByteReader, sink: Sink): void {
    const flag = input.uint8();
    if (flag === IS_NULL) return sink.null();
    if (flag !== DECLARED_CLASS) return sink.value(readAsSubclass(readSubclass(flag, subclasses, input), input, false));
    sink.beginRecord();
    for (let index = 0; index < fields.length; index++) {
      const { codec } = fields[index];
      if (input.bool()) pourJavaNull(codec, sink.field(index));
      else pourPart(codec, input, sink.field(index));
    }
    sink.endRecord();
  }

  return {
    type: {
      kind: "record",
      role: "pojo",
      name: className,
      fields: fields.map(fieldType),
      ...(subtypes.length > 0 && { subclasses: subtypes }),
      nullable: true,
    },
    length: VARIABLE_LENGTH,
    read: (input, form) => readPojo(input, false, form),
    readToEnd: (input, form) => readPojo(input, true, form),
    skip(input) {
      const flag = input.uint8();
      if (flag === DECLARED_CLASS) {
        for (const { codec } of fields) if (!input.bool()) codec.skip(input);
      } else if (flag !== IS_NULL) readSubclass(flag, subclasses, input).codec.skip(input);
    },
    pour: canPourFields(fields) && subclassCodecs.every(canPour) ? pour : undefined,
    write(output, value) {
      if (value === null) return output.uint8(IS_NULL);
      const isSubclass = isObject(value) && value.$class !== undefined && value.$class !== className;
      if (isSubclass) return writeAsSubclass(subclasses, output, value);
      const record = expectFields(value, names, ["$class"]);
      output.uint8(DECLARED_CLASS);
      for (const { name, codec } of fields) {
        const isNull = isJavaNull(codec, record[name]);
        output.bool(isNull);
        if (!isNull) writePart(codec, output, record[name], name);
      }
    },
  };
}

/** Flink: PojoSerializerSnapshotData. utf class, then the fields, registered subclasses and other subclasses. */
function readPojoSnapshot(body: SnapshotBody): Codec {
  expectVersion(body.version, 2);
  const readParts = (): Field[] =>
    readOptionalMap(body.input).map(({ name, value }) => ({
      name,
      codec: value ? body.framed(value) : opaqueCodec(undefined, `The snapshot has no serializer for ${name}.`),
    }));
  return pojoCodec(body.input.utf(), readParts(), { registered: readParts(), others: readParts() });
}

export const POJOS: Family = { "api.java.typeutils.runtime.PojoSerializerSnapshot": readPojoSnapshot };
