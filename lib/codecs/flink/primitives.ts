import { doubleValue, expectBoolean, expectDouble, expectFloat, expectInt, expectLong } from "../../values/expect";
import { expectString, floatValue } from "../../values/expect";
import { previewJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import { isObject, sameValue, type Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { VARIABLE_LENGTH, type Codec } from "../codec";
import { builtInHash } from "../java-hash";
import { simple, type Family } from "../snapshot";

/** A codec whose every value takes `length` bytes. */
export function fixedWidth(
  type: ValueType,
  length: number,
  methods: Pick<Codec, "read" | "pour" | "write" | "hashCode">,
): Codec {
  return { type, length, skip: (input) => void input.skip(length), hashCode: builtInHash(type), ...methods };
}

export function expectChar(value: Value): number {
  if (expectString(value).length !== 1) throw mismatch("a single UTF-16 character", value);
  return (value as string).charCodeAt(0);
}

export const booleanCodec = fixedWidth({ kind: "boolean" }, 1, {
  read: (input) => input.bool(),
  pour: (input, sink) => sink.boolean(input.bool()),
  write: (output, value) => output.bool(expectBoolean(value)),
});

export const byteCodec = fixedWidth({ kind: "byte" }, 1, {
  read: (input) => input.int8(),
  pour: (input, sink) => sink.int(input.int8()),
  write: (output, value) => output.int8(expectInt(value, 8)),
});

export const shortCodec = fixedWidth({ kind: "short" }, 2, {
  read: (input) => input.int16(),
  pour: (input, sink) => sink.int(input.int16()),
  write: (output, value) => output.int16(expectInt(value, 16)),
});

export const charCodec = fixedWidth({ kind: "char" }, 2, {
  read: (input) => String.fromCharCode(input.uint16()),
  write: (output, value) => output.uint16(expectChar(value)),
});

export const intCodec = fixedWidth({ kind: "int" }, 4, {
  read: (input) => input.int32(),
  pour: (input, sink) => sink.int(input.int32()),
  write: (output, value) => output.int32(expectInt(value)),
});

export const longCodec = fixedWidth({ kind: "long" }, 8, {
  read: (input) => input.int64(),
  pour: (input, sink) => sink.long(input.int32(), input.int32()),
  write: (output, value) => output.int64(expectLong(value)),
});

export const floatCodec = fixedWidth({ kind: "float" }, 4, {
  read: (input) => floatValue(input.float32()),
  pour: (input, sink) => sink.float(input.float32()),
  write: (output, value) => output.float32(expectFloat(value)),
});

export const doubleCodec = fixedWidth({ kind: "double" }, 8, {
  read: (input) => doubleValue(input.float64()),
  pour: (input, sink) => sink.double(input.float64()),
  write: (output, value) => output.float64(expectDouble(value)),
});

/** A long that is a time. */
export const epochMillisCodec: Codec = { ...longCodec, type: { kind: "long", unit: "epoch-ms" } };

/** A type that has one value only, and always writes the same bytes. */
export function constantCodec(type: ValueType, constant: Value, bytes: readonly number[]): Codec {
  return fixedWidth(type, bytes.length, {
    read(input) {
      if (bytes.some((byte) => input.uint8() !== byte)) {
        throw input.fault(`expected the byte that stands for ${previewJson(constant)}`);
      }
      return isObject(constant) ? { ...constant } : constant;
    },
    write(output, value) {
      if (!sameValue(value, constant)) throw mismatch(previewJson(constant), value);
      for (const byte of bytes) output.uint8(byte);
    },
  });
}

/** Flink: VoidSerializer. One zero byte. */
export const voidCodec = constantCodec({ kind: "void", nullable: true }, null, [0]);

/** Flink: BytePrimitiveArraySerializer. int32 length, the bytes. */
export const bytesCodec: Codec = {
  type: { kind: "bytes" },
  length: VARIABLE_LENGTH,
  read: (input) => bytesValue(input.sizedBytes()),
  skip: (input) => void input.skip(input.int32()),
  write: (output, value) => output.sizedBytes(expectBytes(value)),
};

/** The family entry for `base.XSerializer`, whose snapshot is a simple one nested in it. */
export function baseSerializer(name: string, codec: Codec): Family {
  const className = name.slice(name.lastIndexOf(".") + 1);
  return { [`api.common.typeutils.base.${name}Serializer$${className}SerializerSnapshot`]: simple(codec) };
}

export const PRIMITIVES: Family = {
  ...baseSerializer("Boolean", booleanCodec),
  ...baseSerializer("Byte", byteCodec),
  ...baseSerializer("Short", shortCodec),
  ...baseSerializer("Char", charCodec),
  ...baseSerializer("Int", intCodec),
  ...baseSerializer("Long", longCodec),
  ...baseSerializer("Float", floatCodec),
  ...baseSerializer("Double", doubleCodec),
  ...baseSerializer("Void", voidCodec),
  ...baseSerializer("array.BytePrimitiveArray", bytesCodec),
};
