// Serializer snapshots, written as Flink writes them, and checks that every codec must pass.
import { expect } from "vitest";
import { ByteReader } from "@/lib/bytes/reader";
import { type ByteWriter, bytesOf } from "@/lib/bytes/writer";
import type { Codec } from "@/lib/codecs/codec";
import type { CodecContext } from "@/lib/codecs/snapshot";
import { parseWithSnapshots } from "@/lib/codecs/snapshot-parser";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "./hex";

type Write = (output: ByteWriter) => void;
export type Parts = Record<string, Uint8Array>;

export const CONTEXT: CodecContext = { flinkMajor: 2, role: "value", overrides: {} };
const BASE = "api.common.typeutils.base";
const RUNTIME = "api.java.typeutils.runtime";

/** A name that starts with `com.` is the job's own; any other is under `org.apache.flink`. */
export function snapshot(name: string, version: number, body?: Write) {
  return bytesOf((output) => {
    output.utf(name.startsWith("com.") ? name : `org.apache.flink.${name}`);
    output.int32(version);
    body?.(output);
  });
}

export function writeNested(output: ByteWriter, nested: Uint8Array[]) {
  output.bytes(fromHex("001457fd 00000001"));
  output.list(nested, (inner) => output.bytes(inner));
}

export function composite(name: string, outerVersion: number, nested: Uint8Array[], outer?: Write) {
  return snapshot(name, 3, (output) => {
    output.int32(0x000de704);
    output.int32(outerVersion);
    outer?.(output);
    writeNested(output, nested);
  });
}

export const utf = (text: string) => (output: ByteWriter) => output.utf(text);
export const bool = (value: boolean) => (output: ByteWriter) => output.bool(value);

/** `base("Long")`, `base("array.StringArray")` */
export const base = (name: string) =>
  snapshot(`${BASE}.${name}Serializer$${name.replace("array.", "")}SerializerSnapshot`, 3);

export const list = (element: Uint8Array) => composite(`${BASE}.ListSerializerSnapshot`, 1, [element]);
export const set = (element: Uint8Array) => composite(`${BASE}.SetSerializerSnapshot`, 1, [element]);
export const map = (key: Uint8Array, value: Uint8Array) => composite(`${BASE}.MapSerializerSnapshot`, 1, [key, value]);
export const array = (element: Uint8Array) =>
  composite(`${BASE}.GenericArraySerializerSnapshot`, 1, [element], utf("com.example.Element"));
export const tuple = (...fields: Uint8Array[]) =>
  composite(
    `${RUNTIME}.TupleSerializerSnapshot`,
    2,
    fields,
    utf(`org.apache.flink.api.java.tuple.Tuple${fields.length}`),
  );
export const ROW = `${RUNTIME}.RowSerializer$RowSerializerSnapshot`;
export const row = (...fields: Uint8Array[]) => composite(ROW, 4, fields, bool(true));
export const either = (left: Uint8Array, right: Uint8Array) =>
  composite(`${RUNTIME}.JavaEitherSerializerSnapshot`, 1, [left, right]);
export const orNull = (inner: Uint8Array, padding = 0) =>
  composite(`${RUNTIME}.NullableSerializer$NullableSerializerSnapshot`, 2, [inner], (output) => output.int32(padding));
export const ttl = (inner: Uint8Array, api = "") =>
  composite(`runtime.state.${api}ttl.TtlStateFactory$TtlSerializerSnapshot`, 2, [base("Long"), inner]);
export const streamRecord = (inner: Uint8Array) =>
  composite("streaming.runtime.streamrecord.StreamElementSerializer$StreamElementSerializerSnapshot", 2, [inner]);
export const enumOf = (...names: string[]) =>
  snapshot(`${BASE}.EnumSerializer$EnumSerializerSnapshot`, 3, (output) => {
    output.utf("com.example.Colour");
    output.list(names, (name) => output.utf(name));
  });

export function pojo(className: string, fields: Parts, registered: Parts = {}, others: Parts = {}) {
  return snapshot(`${RUNTIME}.PojoSerializerSnapshot`, 2, (output) => {
    output.utf(className);
    for (const parts of [fields, registered, others]) {
      output.int64(0x4f2c69a3d70n);
      output.list(Object.entries(parts), ([name, inner]) => {
        output.utf(name);
        const key = parts === fields ? bytesOf((frame) => [className, name].forEach((text) => frame.utf(text))) : [];
        for (const frame of [Uint8Array.from(key), inner]) {
          output.bool(true);
          output.sizedBytes(frame);
        }
      });
    }
  });
}

export const SCALA = "api.scala.typeutils";
export const caseClass = (className: string, ...fields: Uint8Array[]) =>
  composite(`${SCALA}.ScalaCaseClassSerializerSnapshot`, 2, fields, utf(className));
export const option = (inner: Uint8Array) => composite(`${SCALA}.ScalaOptionSerializerSnapshot`, 2, [inner]);
export const traversable = (type: string, element: Uint8Array) =>
  composite(
    `${SCALA}.TraversableSerializerSnapshot`,
    2,
    [element],
    utf(`implicitly[scala.collection.generic.CanBuildFrom[${type}, _, ${type}]]`),
  );

/** A serializer that only its job can read. */
export const CUSTOM = snapshot("com.example.MoneySnapshot", 1);

export function codecOf(bytes: Uint8Array, context: Partial<CodecContext> = {}): Codec {
  const input = new ByteReader(bytes);
  return parseWithSnapshots(input, (readSnapshot) => {
    const codec = readSnapshot({ ...CONTEXT, ...context });
    input.expectEnd("the snapshot");
    return codec;
  });
}

/** Both `read` and `skip` must stop at the value's end, though more bytes follow. */
export function expectDelimited(codec: Codec, bytes: Uint8Array) {
  for (const step of ["read", "skip"] as const) {
    const input = new ByteReader(Uint8Array.of(...bytes, 1, 1, 1));
    codec[step](input);
    expect(input.position, step).toBe(bytes.length);
  }
  if (codec.length > 0) expect(codec.length).toBe(bytes.length);
}

export type Pinned = [name: string, snapshot: Uint8Array, value: Value, hex: string];

/** The value and the bytes stand for each other, in the plain form and the exact one. */
export function expectPinned([, type, value, hex]: Pinned) {
  const [codec, bytes] = [codecOf(type), fromHex(hex)];
  expect(decode(codec, bytes)).toEqual(value);
  expect(toHex(encode(codec, value))).toBe(toHex(bytes));
  expect(toHex(encode(codec, decode(codec, bytes, "exact")))).toBe(toHex(bytes));
  expectDelimited(codec, bytes);
}
