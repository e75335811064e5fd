import type { OperatorStateInfo } from "../backends/operator-state";
import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { avroCodec, SchemaFault } from "../codecs/avro/schema";
import { nullable, type Codec } from "../codecs/codec";
import { sequenceCodec } from "../codecs/flink/collections";
import { bytesCodec, longCodec } from "../codecs/flink/primitives";
import { decode } from "../codecs/whole";
import { isObject, type Value, type ValueObject } from "../values/value";
import { annotatedBytes } from "./blob";
import type { CommittableKind } from "./committer";
import type { Format, Keep } from "./format";
import { layout, record, sized, utf, versioned } from "./layout";

type Manifest = { path: string | null; addedFiles: bigint | null; addedRows: bigint | null };
type Manifests = { data: Manifest | null; deletes: Manifest | null } | null;

const AVRO_MAGIC = 0xc201;

/** Iceberg: ManifestFiles.encode. Two magic bytes, an Avro schema as Java's UTF, then one record of it. */
function manifestFields(bytes: Uint8Array): ValueObject {
  try {
    const input = new ByteReader(bytes);
    if (input.uint16() !== AVRO_MAGIC) return {};
    const fields = decode(avroCodec(input.utf()), input.borrow(input.remaining));
    return isObject(fields) ? fields : {};
  } catch (error) {
    if (error instanceof FormatError || error instanceof SchemaFault) return {};
    throw error;
  }
}

function asCount(value: Value | undefined): bigint | null {
  return typeof value === "number" || typeof value === "bigint" ? BigInt(value) : null;
}

const manifest = annotatedBytes(
  [
    { name: "path", type: { kind: "string", nullable: true } },
    { name: "addedFiles", type: { kind: "long", nullable: true } },
    { name: "addedRows", type: { kind: "long", nullable: true } },
  ],
  (bytes) => {
    const fields = manifestFields(bytes);
    return {
      path: typeof fields.manifest_path === "string" ? fields.manifest_path : null,
      addedFiles: asCount(fields.added_files_count ?? fields.added_data_files_count),
      addedRows: asCount(fields.added_rows_count),
    };
  },
);

/** A byte array that is empty for null. */
function unlessEmpty(inner: Codec): Codec {
  return sized(
    layout(
      nullable(inner.type),
      (input) => (input.remaining === 0 ? null : inner.read(input)),
      (output, value) => (value === null ? undefined : inner.write(output, value)),
    ),
  );
}

/** Iceberg: DeltaManifestsSerializer. A checkpoint in which nothing was written has none. */
const manifests = unlessEmpty(
  versioned(
    2,
    record({ data: unlessEmpty(manifest), deletes: unlessEmpty(manifest), referencedDataFiles: sequenceCodec(utf) }),
  ),
);

function itemOf(checkpoint: bigint, held: Manifests): Parameters<Keep>[0] {
  const details = {
    dataFiles: held?.data ? held.data.addedFiles : 0n,
    rows: held?.data ? held.data.addedRows : 0n,
    deleteFiles: held?.deletes ? held.deletes.addedFiles : 0n,
    manifest: (held?.data ?? held?.deletes)?.path ?? null,
  };
  return { kind: "committable", id: String(checkpoint), checkpoint, details };
}

/** Iceberg: IcebergCommittableSerializer, of IcebergSink. */
export const ICEBERG_COMMITTABLE: CommittableKind = {
  kind: "iceberg-sink",
  version: 1,
  codec: record({ jobId: utf, operatorId: utf, checkpoint: longCodec, manifests }),
  item(value) {
    const committable = value as { checkpoint: bigint; manifests: Manifests };
    return itemOf(committable.checkpoint, committable.manifests);
  },
};

/** A map's value comes after a flag for null, which Iceberg never stores. It may be given as plain bytes too. */
const mapValue = layout(
  manifests.type,
  (input) => (input.bool() ? null : manifests.read(input)),
  (output, value) => {
    output.bool(false);
    (isObject(value) && "$bytes" in value ? bytesCodec : manifests).write(output, value);
  },
);

/** Iceberg: IcebergFilesCommitter, of FlinkSink. One entry: a sorted map from checkpoints to byte arrays. */
export const ICEBERG_FILES_COMMITTER: Format = {
  kind: "iceberg-sink",
  role: "committer",
  codec: sequenceCodec(record({ key: longCodec, value: mapValue })),
  sift(value, keep) {
    const pending = value as { key: bigint; value: Manifests }[];
    pending.splice(0, pending.length, ...pending.filter(({ key, value }) => keep(itemOf(key, value))));
    return true;
  },
};

export function isIcebergCommitterState({ name, value: { type } }: OperatorStateInfo): boolean {
  const isMap = type.kind === "map" && type.key.kind === "long" && type.value.kind === "bytes";
  return isMap && name === "iceberg-files-committer-state";
}
