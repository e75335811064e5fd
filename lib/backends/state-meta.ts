import { remedyForUnknown, type ByteReader } from "../bytes/reader";
import type { Codec } from "../codecs/codec";
import type { CodecContext } from "../codecs/snapshot";
import type { ReadSnapshot } from "../codecs/snapshot-parser";
import type { BackendContext } from "./keyed";

export const STATE_KINDS = ["key-value", "operator-list", "broadcast", "timers", "async-key-value"] as const;
const SNAPSHOT_PROXY_VERSION = 2;

export interface StoredSerializer {
  codec: Codec;
  /** Class name, version and body. */
  snapshot: Uint8Array;
}

export interface StateMeta {
  name: string;
  kind: (typeof STATE_KINDS)[number];
  options: Map<string, string>;
  serializers: Map<string, StoredSerializer>;
  /** All of it as stored, so that a write repeats it byte for byte. */
  encoded: Uint8Array;
}

export function codecContext({ flinkMajor, overrides }: BackendContext, role: CodecContext["role"]): CodecContext {
  return { flinkMajor, overrides, role };
}

/** Flink: TypeSerializerSnapshotSerializationUtil. int32 2, then the snapshot. */
export function readStoredSerializer(input: ByteReader, readCodec: () => Codec): StoredSerializer {
  const version = input.int32();
  if (version === 1) {
    const remedy = "Restore it with Flink 1.8 to 1.16, and take a new savepoint.";
    throw input.fault("this state describes its types as Flink did before 1.7, which Savescope cannot read", remedy);
  }
  if (version !== SNAPSHOT_PROXY_VERSION) throw input.fault("expected a serializer snapshot");
  const start = input.position;
  return { codec: readCodec(), snapshot: input.since(start) };
}

/**
 * The description of one state. Flink: StateMetaInfoSnapshotReadersWriters.
 *
 *   utf    name
 *   int32  kind   index into STATE_KINDS
 *   int32  count, then per option: utf name, utf value
 *   int32  count, then per serializer: utf role, snapshot
 */
export function readStateMeta(input: ByteReader, readSnapshot: ReadSnapshot, context: BackendContext): StateMeta {
  const start = input.position;
  const name = input.utf();
  const number = input.int32();
  const kind = STATE_KINDS[number];
  if (!kind)
    throw input.fault(`the state "${name}" is of an unknown kind`, remedyForUnknown(number, STATE_KINDS.length - 1));
  const options = new Map(input.list("options", () => [input.utf(), input.utf()]));
  const serializers = new Map(
    input.list("serializers", () => {
      const role = input.utf();
      if (!/^[A-Z_]+_SERIALIZER$/.test(role)) throw input.fault(`expected a serializer of the state "${name}"`);
      return [role, readStoredSerializer(input, () => readSnapshot(codecContext(context, "value")))];
    }),
  );
  if (!serializers.has("VALUE_SERIALIZER")) throw input.fault(`the state "${name}" has no serializer for its values`);
  return { name, kind, options, serializers, encoded: input.since(start) };
}

/** The codec for a state's value, list element or map value, unless the user has given another. */
export function withOverride(stored: Codec, state: string, { operator, overrides }: BackendContext): Codec {
  return overrides.forState?.({ operator, state }, stored) ?? stored;
}
