import { readJavaStream } from "../../bytes/java-stream";
import type { Codec } from "../codec";
import { listCodec, mapCodec } from "../flink/collections";
import { nullFlagged } from "../flink/nullable";
import { baseSerializer, longCodec, voidCodec } from "../flink/primitives";
import { recordCodec } from "../record";
import { composite, expectVersion, readNested, readOuterVersion, simple } from "../snapshot";
import type { Family, SnapshotReader } from "../snapshot";
import { keepingStoredBytes } from "../stored-form";
import { maskedListCodec } from "./linked-list";
import { textContent } from "./scalars";
import { sized } from "./serializers";
import { collectionSnapshot, rawValueCodec, readDecimalSnapshot, readExternalSnapshot } from "./typed-snapshots";
import { readRowSnapshot, readTimestampSnapshot } from "./typed-snapshots";
import { untypedRowCodec } from "./untyped-row";
import { variantCodec } from "./variant";

const MOST_FIELDS = 0xffff;

function inPackage(name: string, family: Family): Family {
  return Object.fromEntries(Object.entries(family).map(([className, reader]) => [`${name}.${className}`, reader]));
}

/** Flink: CompositeSerializer. The nested serializers' values, one after another. */
function namedFields(...names: string[]): SnapshotReader {
  return (body) => {
    expectVersion(readOuterVersion(body), 0);
    return recordCodec(readNested(body, names.length).map((codec, index) => ({ name: names[index], codec })));
  };
}

const TYPE_UTILITIES = inPackage("table.runtime.typeutils", {
  RowDataSerializer$RowDataSerializerSnapshot: readRowSnapshot,
  ArrayDataSerializer$ArrayDataSerializerSnapshot: collectionSnapshot("ARRAY", ["element"]),
  MapDataSerializer$MapDataSerializerSnapshot: collectionSnapshot("MAP", ["key", "value"]),
  StringDataSerializer$StringDataSerializerSnapshot: simple(sized(textContent)),
  DecimalDataSerializer$DecimalSerializerSnapshot: readDecimalSnapshot,
  TimestampDataSerializer$TimestampDataSerializerSnapshot: readTimestampSnapshot,
  RawValueDataSerializer$RawValueDataSerializerSnapshot: composite(0, rawValueCodec),
  ExternalSerializer$ExternalSerializerSnapshot: readExternalSnapshot,
  WindowKeySerializer$WindowKeySerializerSnapshot: composite(1, (key) =>
    recordCodec([
      { name: "window", codec: longCodec },
      { name: "key", codec: key },
    ]),
  ),
  BinaryRowDataSerializer$BinaryRowDataSerializerSnapshot({ version, input }) {
    expectVersion(version, 3);
    const arity = input.int32();
    if (arity < 0 || arity > MOST_FIELDS) throw input.fault(`a SQL row cannot have ${arity} fields`);
    return untypedRowCodec(arity);
  },
  LinkedListSerializer$LinkedListSerializerSnapshot(body) {
    const version = readOuterVersion(body);
    expectVersion(version, 1, 3);
    const hasNullMask = version === 3 ? body.input.bool() : version === 2;
    return (hasNullMask ? maskedListCodec : listCodec)(readNested(body, 1)[0]);
  },
  // The comparator comes first. Flink sorts the entries as it reads them, so they may be written in any order.
  SortedMapSerializerSnapshot(body) {
    expectVersion(body.version, 3);
    readJavaStream(body.input);
    const [keys, values] = readNested(body, 2);
    return mapCodec(keys, values);
  },
});

const DATA_VIEWS = inPackage("table.dataview", {
  ListViewSerializerSnapshot: composite(1, (list: Codec) => list),
  MapViewSerializerSnapshot: composite(1, (map: Codec) => map),
  NullAwareMapSerializerSnapshot: composite(1, (keys, values) => mapCodec(nullFlagged(keys), values)),
  NullSerializer$NullSerializerSnapshot: simple(voidCodec),
});

/** The state of the upsert materializer in front of a sink, from Flink 2.2. */
const SEQUENCED_MULTISETS = inPackage("table.runtime.sequencedmultisetstate.linked", {
  MetaSqnInfoSerializer$MetaSqnInfoSerializerSnapshot: namedFields("highSqn", "size"),
  RowSqnInfoSerializer$RowSqnInfoSerializerSnapshot: namedFields("firstSqn", "lastSqn"),
  NodeSerializer$NodeSerializerSnapshot: namedFields(
    "row",
    "sqn",
    "prevSqn",
    "nextSqn",
    "nextSqnForRecord",
    "timestamp",
  ),
  // Generated code for equality and for the hash comes first.
  RowDataKeySerializerSnapshot(body) {
    expectVersion(body.version, 0);
    body.input.sizedBytes();
    body.input.sizedBytes();
    return { ...body.nested(), hashCode: undefined };
  },
});

export const SQL_FAMILIES: Family[] = [
  TYPE_UTILITIES,
  DATA_VIEWS,
  SEQUENCED_MULTISETS,
  baseSerializer("Variant", keepingStoredBytes(variantCodec)),
];
