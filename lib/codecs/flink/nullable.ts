import type { ByteReader } from "../../bytes/reader";
import type { ValueType } from "../../values/type";
import { isOpaque, sameValue, type Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { nullable, opaqueValue, VARIABLE_LENGTH, writeValue, type Codec, type Form } from "../codec";
import { canPour, type Sink } from "../sink";
import { expectVersion, readNested, readOuterVersion, type Family, type SnapshotBody } from "../snapshot";

const PRIMITIVE_KINDS = new Set(["boolean", "byte", "short", "char", "int", "long", "float", "double"]);

export function isPrimitive(type: ValueType): boolean {
  return PRIMITIVE_KINDS.has(type.kind) && type.name === undefined;
}

/** The same bytes, in a place where Java cannot hold null. */
export function neverNull(codec: Codec): Codec {
  return { ...codec, type: { ...codec.type, nullable: false } };
}

/** A codec whose JSON null is an object in Java, as Scala's None is. */
export interface OwnNullCodec extends Codec {
  hasOwnNull: true;
}

/** The JSON for Java's null, where a value of this codec could be. */
export function javaNull(codec: Codec): Value {
  return "hasOwnNull" in codec ? { $null: true } : null;
}

export function pourJavaNull(codec: Codec, sink: Sink): void {
  if ("hasOwnNull" in codec) sink.value(javaNull(codec));
  else sink.null();
}

export function isJavaNull(codec: Codec, value: Value): boolean {
  return sameValue(javaNull(codec), value);
}

/** A bool, then the value. The bool `nullFlag` stands for null, and only `padding` zeros follow it. */
function flagged(inner: Codec, nullFlag: boolean, padding = 0): Codec {
  const { hashCode } = inner;
  const isNull = (input: ByteReader): boolean => {
    if (input.bool() !== nullFlag) return false;
    input.skip(padding);
    return true;
  };
  const reader =
    (readInner: Codec["read"]): Codec["read"] =>
    (input: ByteReader, form?: Form): Value => {
      const start = input.position;
      const value = isNull(input) ? javaNull(inner) : readInner(input, form);
      // Opaque bytes are written back in place of all that their codec read, so they must take in the flag.
      return isOpaque(value) ? opaqueValue(input.since(start), value.$class) : value;
    };
  const read = reader((input, form) => inner.read(input, form));
  const pour = (input: ByteReader, sink: Sink): void => {
    if (!inner.pour) sink.value(read(input));
    else if (isNull(input)) pourJavaNull(inner, sink);
    else inner.pour(input, sink);
  };
  return {
    type: nullable(inner.type),
    length: padding > 0 ? 1 + padding : VARIABLE_LENGTH,
    read,
    readToEnd: reader((input, form) => (inner.readToEnd ? inner.readToEnd(input, form) : inner.read(input, form))),
    skip(input) {
      if (!isNull(input)) inner.skip(input);
    },
    pour: canPour(inner) ? pour : undefined,
    write(output, value) {
      const isAbsent = isJavaNull(inner, value);
      output.bool(isAbsent === nullFlag);
      if (isAbsent) output.zeros(padding);
      else writeValue(inner, output, value);
    },
    hashCode: hashCode && ((value) => (value === null ? 0 : hashCode(value))),
  };
}

/** A bool that is true for null, then the value unless it is null. */
export function nullFlagged(inner: Codec): Codec {
  const codec = flagged(inner, true);
  if (inner.type.kind !== "record" || inner.type.role !== "ttl" || inner.type.nullable) return codec;
  // Flink keeps a null map value inside its TTL wrapper, and hides an entry that has no wrapper from the job.
  return {
    ...codec,
    type: inner.type,
    write(output, value) {
      if (value === null) throw mismatch('{"value": null, "lastAccess": …}, as this map has a time to live,', value);
      codec.write(output, value);
    },
  };
}

/** A bool that is false for null, then the value unless it is null. */
export function presenceFlagged(inner: Codec): Codec {
  return flagged(inner, false);
}

/** Flink: NullableSerializer. Its snapshot has an int32: how many zeros pad a null to the width of a value. */
function readNullableSnapshot(body: SnapshotBody): Codec {
  expectVersion(readOuterVersion(body), 2);
  const padding = body.input.int32();
  const [inner] = readNested(body, 1);
  const fits = padding === 0 || padding === inner.length || (inner.length < 0 && padding > 0 && padding <= 0xffff);
  if (!fits) throw body.input.fault(`a nullable type is padded with ${padding} bytes, which is not its width`);
  return flagged(inner, true, padding);
}

export const NULLABLES: Family = {
  "api.java.typeutils.runtime.NullableSerializer$NullableSerializerSnapshot": readNullableSnapshot,
};
