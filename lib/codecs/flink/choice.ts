import type { ByteReader } from "../../bytes/reader";
import { listNames } from "../../bytes/errors";
import { isObject, type Value, type ValueObject } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { readRest, VARIABLE_LENGTH, writePart, type Codec } from "../codec";
import type { Field } from "../record";
import { composite, type Family } from "../snapshot";
import { neverNull } from "./nullable";

export const JAVA_EITHER = "org.apache.flink.types.Either";

export interface Option extends Field {
  tag: number;
}

/** A byte that picks an option, then that option's value. */
export function choiceCodec(options: readonly Option[], className?: string): Codec {
  const readOption = (input: ByteReader): Option => {
    const found = input.uint8();
    const option = options.find(({ tag }) => tag === found);
    if (!option) throw input.fault(`expected the tag of ${listNames(options.map(({ name }) => name))}, not ${found}`);
    return option;
  };
  return {
    type: { kind: "choice", name: className, options: options.map(({ name, codec }) => ({ name, type: codec.type })) },
    length: VARIABLE_LENGTH,
    read(input, form) {
      const { name, codec } = readOption(input);
      return { [name]: codec.read(input, form) };
    },
    readToEnd(input, form) {
      const { name, codec } = readOption(input);
      return { [name]: readRest(codec, input, form) };
    },
    skip: (input) => readOption(input).codec.skip(input),
    write(output, value) {
      const { tag, name, codec } = chosen(options, value);
      output.uint8(tag);
      writePart(codec, output, (value as ValueObject)[name], name);
    },
  };
}

function chosen(options: readonly Option[], value: Value): Option {
  const given = isObject(value) ? Object.keys(value) : [];
  const option = given.length === 1 && options.find(({ name }) => name === given[0]);
  if (!option) throw mismatch(options.map(({ name }) => `{"${name}": …}`).join(" or "), value);
  return option;
}

/** A bool isLeft, then that side. */
export function eitherOptions(left: Codec, right: Codec): Option[] {
  return [
    { name: "left", tag: 1, codec: left },
    { name: "right", tag: 0, codec: right },
  ];
}

/** Flink: EitherSerializer. Neither side can be null. */
function eitherCodec(left: Codec, right: Codec): Codec {
  const options = eitherOptions(neverNull(left), neverNull(right));
  const hashCode = (value: Value): number => {
    const { name, codec } = chosen(options, value);
    return codec.hashCode?.((value as ValueObject)[name]) ?? 0;
  };
  return { ...choiceCodec(options, JAVA_EITHER), hashCode: left.hashCode && right.hashCode && hashCode };
}

/** Flink: CoGroupedStreams.UnionSerializer, the elements of a window join. It tells the sides apart by null. */
function taggedUnionCodec(one: Codec, two: Codec): Codec {
  return choiceCodec([
    { name: "one", tag: 1, codec: neverNull(one) },
    { name: "two", tag: 2, codec: neverNull(two) },
  ]);
}

export const CHOICES: Family = {
  "api.java.typeutils.runtime.JavaEitherSerializerSnapshot": composite(1, eitherCodec),
  // Flink 1.7's form has the layout of an early composite snapshot.
  "api.java.typeutils.runtime.EitherSerializerSnapshot": composite(2, eitherCodec),
  "streaming.api.datastream.CoGroupedStreams$UnionSerializerSnapshot": composite(2, taggedUnionCodec),
};
