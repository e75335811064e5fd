import type { OperatorStateInfo } from "../../backends/operator-state";
import { nullable, type Codec } from "../../codecs/codec";
import { sequenceCodec } from "../../codecs/flink/collections";
import { bytesCodec, longCodec } from "../../codecs/flink/primitives";
import { isObject } from "../../values/value";
import type { CommittableKind } from "../committer";
import type { Format, Keep } from "../format";
import { layout, record, sized, utf, versioned } from "../layout";
import { manifest, type Manifest } from "./manifest";

type Manifests = { data: Manifest | null; deletes: Manifest | null } | null;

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
