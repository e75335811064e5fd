// The snapshots that hold logical types, each as a Java object stream of its own.
import { readJavaStream } from "../../bytes/java-stream";
import { isJava, javaField, type JavaValue } from "../../bytes/java-stream-model";
import { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import type { Codec } from "../codec";
import { opaqueCodec } from "../opaque";
import { expectVersion, readNested, readOuterVersion, type SnapshotBody, type SnapshotReader } from "../snapshot";
import { rawContent } from "./cells";
import { BARE_TYPE, NESTED_CODECS, TypeReader, UnknownType, type LogicalType } from "./logical-type";
import { serializerOf, sized } from "./serializers";

const SIMPLE_SERIALIZER = /^org\.apache\.flink\.(?:\w+\.)*(\w{1,100}Serializer)$/;
const EXTERNAL_SERIALIZER = "org.apache.flink.table.runtime.typeutils.ExternalSerializer";

/** A serializer that is stored as a Java object, with no snapshot. We know those that have no fields, and SQL's own. */
function codecOfSerializer(body: SnapshotBody, serializer: JavaValue | undefined, types: TypeReader): Codec {
  const reason = "A RAW inside an array or a map is stored without a snapshot of its serializer.";
  if (!isJava("object", serializer)) return opaqueCodec(undefined, reason);
  const { className, layers } = serializer;
  if (className === EXTERNAL_SERIALIZER) {
    const codec = serializerOf(types.read(javaField(javaField(serializer, "dataType"), "logicalType")));
    if (codec) return codec;
  }
  const simpleName = className.length < 500 && SIMPLE_SERIALIZER.exec(className)?.[1];
  if (!simpleName || layers.some(({ fields }) => fields.size > 0)) return opaqueCodec(className, reason);
  const snapshot = bytesOf((output) => {
    output.utf(`${className}$${simpleName}Snapshot`);
    output.int32(3);
  });
  return body.framed(new ByteReader(snapshot));
}

/** The codec of a type. If we cannot lay it out, `fallback` serves, or else its values are opaque. */
function codecOf(body: SnapshotBody, describe: (types: TypeReader) => LogicalType, fallback?: Codec): Codec {
  const opaque = (what: string): Codec => opaqueCodec(body.className, `It holds ${what}, which Savescope cannot read.`);
  try {
    const type = describe(new TypeReader((serializer, types) => codecOfSerializer(body, serializer, types)));
    return serializerOf(type, body.context.role === "key" && !fallback) ?? fallback ?? opaque(type.root);
  } catch (error) {
    if (!(error instanceof UnknownType)) throw error;
    return fallback ?? opaque(error.what);
  }
}

/** Rows, arrays and maps have their size in front, so that even opaque ones can be told apart. */
function delimited(codec: Codec): Codec {
  return codec.type.kind === "opaque" ? sized(rawContent(codec)) : codec;
}

/** Flink: RowDataSerializerSnapshot. int32 count, the types, their serializers. Names of fields are not stored. */
export const readRowSnapshot: SnapshotReader = (body) => {
  expectVersion(body.version, 3);
  const fields = body.input.list("fields", () => readJavaStream(body.input));
  const nested = readNested(body, fields.length);
  const describe = (types: TypeReader): LogicalType => ({
    ...BARE_TYPE,
    root: "ROW",
    children: fields.map((field, index) => ({ name: `f${index}`, type: types.read(field, nested[index]) })),
  });
  const codec = delimited(codecOf(body, describe));
  NESTED_CODECS.set(codec, nested);
  return codec;
};

/** Flink: ArrayDataSerializerSnapshot and MapDataSerializerSnapshot. The types of the parts, then their serializers. */
export function collectionSnapshot(root: "ARRAY" | "MAP", names: string[]): SnapshotReader {
  return (body) => {
    expectVersion(body.version, 3);
    const parts = [...names, ...names].map(() => readJavaStream(body.input));
    const describe = (types: TypeReader): LogicalType => ({
      ...BARE_TYPE,
      root,
      children: names.map((name, index) => ({ name, type: types.read(parts[index]) })),
    });
    return delimited(codecOf(body, describe));
  };
}

/** Flink: DecimalSerializerSnapshot. int32 precision, int32 scale. */
export const readDecimalSnapshot: SnapshotReader = (body) => {
  expectVersion(body.version, 3);
  const type = { ...BARE_TYPE, root: "DECIMAL", size: body.input.int32(), scale: body.input.int32() };
  return codecOf(body, () => type);
};

/** Flink: TimestampDataSerializerSnapshot. int32 precision. It does not say whether the time has a zone. */
export const readTimestampSnapshot: SnapshotReader = (body) => {
  expectVersion(body.version, 1);
  const type = { ...BARE_TYPE, root: "TIMESTAMP_WITHOUT_TIME_ZONE", size: body.input.int32() };
  return codecOf(body, () => type);
};

export function rawValueCodec(inner: Codec): Codec {
  const codec = sized(rawContent(inner));
  NESTED_CODECS.set(codec, [inner]);
  return codec;
}

/**
 * Flink: ExternalSerializerSnapshot. The DataType, a bool, the internal serializer. The type adds the names of a row's
 * fields, and tells a date from an int.
 */
export const readExternalSnapshot: SnapshotReader = (body) => {
  expectVersion(readOuterVersion(body), 1);
  const logicalType = javaField(readJavaStream(body.input), "logicalType");
  body.input.bool();
  const [internal] = readNested(body, 1);
  // The job holds these values in classes of its own choice, whose hash is not that of the internal form.
  return { ...codecOf(body, (types) => types.read(logicalType, internal), internal), hashCode: undefined };
};
