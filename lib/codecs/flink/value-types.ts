import { expectString } from "../../values/expect";
import { VARIABLE_LENGTH, type Codec } from "../codec";
import { builtInHash } from "../java-hash";
import { opaqueCodec } from "../opaque";
import { expectVersion, type Family, type SnapshotBody } from "../snapshot";
import { baseSerializer, booleanCodec, byteCodec, charCodec, constantCodec, doubleCodec } from "./primitives";
import { floatCodec, intCodec, longCodec, shortCodec } from "./primitives";
import { readUnits, skipUnits, writeUnits } from "./string";

/** As a String, but the length has no 1 added, so there is no null. */
const stringValueCodec: Codec = {
  type: { kind: "string" },
  length: VARIABLE_LENGTH,
  read: (input) => readUnits(input, input.varint()),
  skip: (input) => skipUnits(input, input.varint()),
  write(output, value) {
    const text = expectString(value);
    output.varint(text.length);
    writeUnits(output, text);
  },
};

/** One of Flink's mutable boxes, such as LongValue. It has the bytes of the plain type, but not always its hash. */
function valueType(name: string, plain: Codec): Family {
  const type = { ...plain.type, name: `org.apache.flink.types.${name}Value` };
  return baseSerializer(`${name}Value`, { ...plain, type, hashCode: builtInHash(type) });
}

function readOwnValueClass({ version, input }: SnapshotBody): Codec {
  expectVersion(version, 2);
  const className = input.utf();
  return opaqueCodec(className, `${className} writes its own bytes, which only the job's code or a plug-in can read.`);
}

export const VALUE_TYPES: Family = {
  ...valueType("Boolean", booleanCodec),
  ...valueType("Byte", byteCodec),
  ...valueType("Short", shortCodec),
  ...valueType("Char", charCodec),
  ...valueType("Int", intCodec),
  ...valueType("Long", longCodec),
  ...valueType("Float", floatCodec),
  ...valueType("Double", doubleCodec),
  ...valueType("String", stringValueCodec),
  ...valueType("Null", constantCodec({ kind: "record", fields: [] }, {}, [])),
  "api.java.typeutils.runtime.ValueSerializer$ValueSerializerSnapshot": readOwnValueClass,
  "api.java.typeutils.runtime.CopyableValueSerializer$CopyableValueSerializerSnapshot": readOwnValueClass,
};
