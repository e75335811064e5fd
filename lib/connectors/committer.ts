import { createHash } from "node:crypto";
import type { Codec } from "../codecs/codec";
import { sequenceCodec } from "../codecs/flink/collections";
import { presenceFlagged } from "../codecs/flink/nullable";
import { intCodec, longCodec } from "../codecs/flink/primitives";
import { expectArray, expectFields, expectInt } from "../values/expect";
import type { Value, ValueObject } from "../values/value";
import { atPath } from "../values/value-error";
import { anyVersioned, unknownBytes, type Blob } from "./blob";
import type { Format, Keep } from "./format";
import { converted, marked, ordinal, record, sized, versioned, versionedList } from "./layout";
import type { ConnectorKind } from "./model";

/** What one sink hands to Flink's committer. */
export interface CommittableKind {
  kind: ConnectorKind;
  /** Of its serializer. Absent for the one that takes any. */
  version?: number;
  codec: Codec;
  item(value: Value, subtask: number | null): Parameters<Keep>[0];
}

type Request = { committable: Value; retries: number; state: string };
type Collector = { checkpoints: { checkpoint: bigint; writers: { requests: Request[] }[] }[] };
type PlainList = { committables: Value[] };

const COLLECTOR_MAGIC = 0xb91f252c;
const GLOBAL_MAGIC = 0xb91f252b;

/** The versions of a checkpoint's and of a writer's part: Flink 1.15 to 1.18, 1.19 and 1.20, and 2. */
const INNER_VERSIONS = [
  [0, 0],
  [1, 1],
  [1, 2],
];

export const UNKNOWN_COMMITTABLE: CommittableKind = {
  kind: "committer",
  codec: unknownBytes,
  item(value, subtask) {
    const { bytes, strings, version = null } = value as Partial<Blob> & Pick<Blob, "bytes" | "strings">;
    const digest = createHash("sha256").update(bytes.$bytes).digest("hex").slice(0, 12);
    return { kind: "committable", id: `${subtask}:${digest}`, details: { version, strings, bytes } };
  },
};

/**
 * What one writer has handed over for one checkpoint.
 *
 *   int32  writer     from version 1
 *   list   requests   committable, int32 retries, int32 state
 *   int32  count      of the requests, and before version 2 of those drained and failed too
 *   int32  drained    before version 2
 *   int32  failed
 *
 * Flink refuses to commit if the count is off, so it is not shown but worked out.
 */
function writerPart(version: number, committable: Codec): Codec {
  const state = ordinal("received", "retry", "failed", "committed");
  const first = {
    ...(version >= 1 && { writer: intCodec }),
    requests: versionedList(0, record({ committable, retries: intCodec, state })),
  };
  const last = { ...(version < 2 && { drained: intCodec }), failed: intCodec };
  return converted(
    record({ ...first, count: intCodec, ...last }),
    record({ ...first, ...last }).type,
    (stored) => {
      const { count, ...shown } = stored as ValueObject;
      return shown;
    },
    (shown) => {
      const fields = expectFields(shown, Object.keys({ ...first, ...last }));
      const counter = (name: string): number => atPath(name, () => expectInt(fields[name]));
      const gone = version < 2 ? counter("drained") + counter("failed") : 0;
      return { ...fields, count: atPath("requests", () => expectArray(fields.requests)).length + gone };
    },
  );
}

/** Flink: CommittableCollectorSerializer, version 2. */
function checkpointsOf(kind: CommittableKind, [checkpointVersion, writerVersion]: number[]): Codec {
  const committable = kind.version === undefined ? anyVersioned : versioned(kind.version, kind.codec);
  const checkpoint = record({
    checkpoint: longCodec,
    ...(checkpointVersion >= 1 && { parallelism: intCodec }),
    writers: versionedList(writerVersion, writerPart(writerVersion, committable)),
  });
  return versioned(2, marked(COLLECTOR_MAGIC, versionedList(checkpointVersion, checkpoint)));
}

function plainListOf({ version, codec }: CommittableKind, name?: string): Codec {
  if (version !== undefined) return record({ committables: versionedList(version, codec) }, name);
  return record({ version: intCodec, committables: sequenceCodec(sized(codec)) }, name);
}

function committerFormat(kind: CommittableKind, codec: Codec): Format {
  const sift = (value: Value, keep: Keep, subtask: number | null): boolean => {
    const state = value as Partial<Collector & PlainList & { global: PlainList | null }>;
    const { committables, global } = state;
    if (committables) state.committables = committables.filter((each) => keep(kind.item(each, subtask)));
    if (global)
      global.committables = global.committables.filter((each) => keep(UNKNOWN_COMMITTABLE.item(each, subtask)));
    for (const { checkpoint, writers } of state.checkpoints ?? []) {
      for (const writer of writers) {
        writer.requests = writer.requests.filter(({ committable, retries, state: outcome }) => {
          const item = kind.item(committable, subtask);
          const progress: ValueObject = outcome === "received" ? {} : { state: outcome, retries };
          return keep({ checkpoint, ...item, details: { ...item.details, ...progress } });
        });
      }
    }
    return true;
  };
  const tells = (value: Value): boolean => {
    const { checkpoints = [], committables = [] } = value as Partial<Collector & PlainList>;
    return committables.length > 0 || checkpoints.some(({ writers }) => writers.some(({ requests }) => requests[0]));
  };
  return { kind: kind.kind, role: "committer", codec, sift, tells: kind.version === undefined ? undefined : tells };
}

/** The committer of Sink V1, and both of Sink V2's: that of each subtask, and the global one. */
export function committerFormats(kind: CommittableKind): Format[] {
  const global = presenceFlagged(plainListOf(UNKNOWN_COMMITTABLE));
  const collectors = INNER_VERSIONS.map((versions) => checkpointsOf(kind, versions));
  return [
    ...collectors.map((checkpoints) => record({ checkpoints }, "Committables")),
    ...collectors.map((checkpoints) =>
      versioned(2, marked(GLOBAL_MAGIC, record({ global, checkpoints }, "GlobalCommittables"))),
    ),
    versioned(1, marked(COLLECTOR_MAGIC, plainListOf(kind, "Committables"))),
  ].map((codec) => committerFormat(kind, codec));
}
