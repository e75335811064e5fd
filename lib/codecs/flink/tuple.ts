import type { Value, ValueObject } from "../../values/value";
import type { Codec } from "../codec";
import { combineHash } from "../java-hash";
import { numberedFields, recordCodec } from "../record";
import { expectVersion, readNested, readOuterVersion, simple, type Family } from "../snapshot";
import { constantCodec } from "./primitives";

const FLINK_TUPLE = /^org\.apache\.flink\.api\.java\.tuple\.Tuple\d+$/;

/** Flink: TupleSerializer. The fields in order, with no null flags. */
function tupleCodec(codecs: readonly Codec[], className: string): Codec {
  const fields = numberedFields(codecs);
  const record = recordCodec(fields, { role: "tuple", name: className });
  // A subclass may have a hashCode of its own.
  if (!FLINK_TUPLE.test(className) || codecs.some((codec) => !codec.hashCode)) return record;
  const hashCode = (tuple: Value): number =>
    fields.reduce((hash, { name, codec }) => combineHash(hash, codec.hashCode?.((tuple as ValueObject)[name]) ?? 0), 0);
  return { ...record, hashCode };
}

const emptyTuple = tupleCodec([], "org.apache.flink.api.java.tuple.Tuple0");

export const TUPLES: Family = {
  "api.java.typeutils.runtime.TupleSerializerSnapshot": (body) => {
    expectVersion(readOuterVersion(body), 2);
    const className = body.input.utf();
    return tupleCodec(readNested(body), className);
  },
  "api.java.typeutils.runtime.Tuple0SerializerSnapshot": simple({
    ...constantCodec(emptyTuple.type, {}, [42]),
    hashCode: emptyTuple.hashCode,
  }),
};
