import type { ByteReader } from "../../bytes/reader";
import type { Value, ValueObject } from "../../values/value";
import { nullable, VARIABLE_LENGTH, type Codec } from "../codec";
import { recordCodec } from "../record";
import { pourPart, type Sink } from "../sink";
import { composite, expectVersion, type Family } from "../snapshot";
import { epochMillisCodec } from "./primitives";

function valueFirst(stored: Value): Value {
  const { value, lastAccess } = stored as ValueObject;
  return { value, lastAccess };
}

/** Flink: TtlStateFactory.TtlSerializer. int64 last access, then the value. The time to live itself is not stored. */
export function ttlCodec(inner: Codec): Codec {
  const value = { name: "value", codec: inner };
  const lastAccess = { name: "lastAccess", codec: epochMillisCodec };
  const stored = recordCodec([lastAccess, value]);

  function pour(input: ByteReader, sink: Sink): void {
    const high = input.int32();
    const low = input.int32();
    sink.beginRecord();
    pourPart(inner, input, sink.field(0));
    sink.field(1).long(high, low);
    sink.endRecord();
  }

  return {
    ...stored,
    type: recordCodec([value, lastAccess], { role: "ttl" }).type,
    length: inner.length < 0 ? VARIABLE_LENGTH : 8 + inner.length,
    read: (input, form) => valueFirst(stored.read(input, form)),
    readToEnd: (input, form) => valueFirst(stored.readToEnd(input, form)),
    pour: stored.pour && pour,
  };
}

export const TTL: Family = {
  "runtime.state.ttl.TtlStateFactory$TtlSerializerSnapshot": composite(2, (_time, inner) => ttlCodec(inner)),
  // Unlike the older API, the asynchronous one stores a null map value with no last access.
  "runtime.state.v2.ttl.TtlStateFactory$TtlSerializerSnapshot": composite(2, (_time, inner) => {
    const codec = ttlCodec(inner);
    return { ...codec, type: nullable(codec.type) };
  }),
  // A bool that says whether the nested serializer has a time to live. It adds nothing to a value.
  "runtime.state.ttl.TtlAwareSerializerSnapshot": (body) => {
    expectVersion(body.version, 1);
    body.input.bool();
    return body.nested();
  },
};
