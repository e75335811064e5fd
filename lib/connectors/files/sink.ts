import type { Codec } from "../../codecs/codec";
import { sequenceCodec } from "../../codecs/flink/collections";
import { presenceFlagged } from "../../codecs/flink/nullable";
import { epochMillisCodec, longCodec } from "../../codecs/flink/primitives";
import { anyVersioned, type Blob } from "../blob";
import { UNKNOWN_COMMITTABLE, type CommittableKind } from "../committer";
import type { Format } from "../format";
import { marked, record, sized, utf, utf8, versioned } from "../layout";

/** `recoverable` is the file system's own. Before Flink 1.15 the path is only in there. */
type PartFile = { path?: string | null; size?: bigint; recoverable: Blob };

type Bucket = {
  bucket: string;
  path: string;
  inProgressFile: PartFile | null;
  pending?: { checkpoint: bigint; files: PartFile[] }[];
};

type Committable = {
  bucket?: string;
  pendingFile: PartFile | null;
  inProgressFileToDelete: PartFile | null;
  compactedFileToDelete?: string | null;
};

const IN_PROGRESS_MAGIC = 0xb3a4073d;
const PENDING_MAGIC = 0x2c853c89;
const BUCKET_MAGIC = 0x1e764b79;
const COMMITTABLE_MAGIC = 0x1e765c80;

const optionalPath = presenceFlagged(utf);

/** Flink: the two serializers in OutputStreamBasedPartFileWriter, whose versions go together. */
function partFiles(version: number): { inProgress: Codec; pending: Codec } {
  const recoverable = anyVersioned;
  const isNamed = version >= 2;
  return {
    inProgress: marked(IN_PROGRESS_MAGIC, record({ ...(isNamed && { path: optionalPath }), recoverable })),
    pending: marked(PENDING_MAGIC, record({ ...(isNamed && { path: optionalPath, size: longCodec }), recoverable })),
  };
}

function pathOf({ path, recoverable }: PartFile, subtask: number | null): string {
  return path ?? recoverable.strings[0] ?? UNKNOWN_COMMITTABLE.item(recoverable, subtask).id;
}

/** Flink: FileWriterBucketStateSerializer. Version 2 is StreamingFileSink's, which also holds the pending files. */
function bucketFormat(version: number, fileVersion: number): Format {
  const { inProgress, pending } = partFiles(fileVersion);
  const byCheckpoint = sequenceCodec(record({ checkpoint: longCodec, files: sequenceCodec(sized(pending)) }));
  const fields = {
    bucket: versioned(1, sized(utf8, "int32LE")),
    path: utf,
    inProgressSince: epochMillisCodec,
    inProgressFile: presenceFlagged(versioned(fileVersion, inProgress)),
    ...(version === 2 && { pending: marked(fileVersion, byCheckpoint) }),
  };
  return {
    kind: "file-sink",
    role: "writer",
    codec: versioned(version, marked(BUCKET_MAGIC, record(fields, "FileBucket"))),
    sift(value, keep, subtask) {
      const { bucket, path, inProgressFile, pending = [] } = value as Bucket;
      for (const group of pending) {
        const { checkpoint } = group;
        group.files = group.files.filter((file) =>
          keep({
            kind: "pending-file",
            id: pathOf(file, subtask),
            checkpoint,
            details: { bucket, size: file.size ?? null },
          }),
        );
      }
      // Finished files that wait for their commit are dropped only by name, and their bucket stays for them.
      const isWaiting = pending.some(({ files }) => files.length > 0);
      if (isWaiting && !inProgressFile) return true;
      const details = { path, inProgressFile: inProgressFile && pathOf(inProgressFile, subtask) };
      if (keep({ kind: "bucket", id: `${subtask}:${bucket}`, details })) return true;
      (value as Bucket).inProgressFile = null;
      return isWaiting;
    },
  };
}

export const FILE_BUCKETS = [bucketFormat(3, 2), bucketFormat(3, 1), bucketFormat(2, 2), bucketFormat(2, 1)];

/** Flink: FileSinkCommittableSerializer. Version 2 came with Flink 1.15, as did that of the files in it. */
export const FILE_COMMITTABLES = [2, 1].map((version): CommittableKind => {
  const { inProgress, pending } = partFiles(version);
  const fields = {
    ...(version >= 2 && { bucket: utf }),
    pendingFile: presenceFlagged(versioned(version, pending)),
    inProgressFileToDelete: presenceFlagged(versioned(version, inProgress)),
    ...(version >= 2 && { compactedFileToDelete: optionalPath }),
  };
  return {
    kind: "file-sink",
    version,
    codec: marked(COMMITTABLE_MAGIC, record(fields)),
    item(value, subtask) {
      const { bucket = null, pendingFile, inProgressFileToDelete: stale, compactedFileToDelete } = value as Committable;
      if (pendingFile) {
        const details = { bucket, size: pendingFile.size ?? null };
        return { kind: "pending-file", id: pathOf(pendingFile, subtask), details };
      }
      const id = stale ? pathOf(stale, subtask) : (compactedFileToDelete ?? "");
      return { kind: "committable", id, details: { bucket, purpose: "deletes what is left of this file" } };
    },
  };
});
