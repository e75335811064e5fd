import { FormatError, SavescopeError } from "../bytes/errors";
import { PAST_LIMIT_REMEDY, remedyForUnknown, ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import type { Codec } from "../codecs/codec";
import { opaqueCodec } from "../codecs/opaque";
import { parseWithSnapshots } from "../codecs/snapshot-parser";
import type { ByteSource } from "../storage/storage";
import type { BackendContext } from "./keyed";
import { SharedHeaders } from "./shared-headers";
import { codecContext, readStateMeta, readStoredSerializer, withOverride } from "./state-meta";
import type { StateMeta, StoredSerializer } from "./state-meta";

const HEADER_VERSION = 6;
export const LARGEST_HEADER = 64 * 1024 * 1024;

export type KeyedStateKind = "value" | "list" | "map" | "reducing" | "aggregating" | "timers";

export interface KeyedState {
  name: string;
  kind: KeyedStateKind;
  namespace: Codec;
  /** Of the value, a list's element, or a map's value. */
  value: Codec;
  /** Of a map's keys. */
  entryKey?: Codec;
  meta: StateMeta;
}

export interface KeyedHeader {
  compressed: boolean;
  key: StoredSerializer;
  /** A state's ID is its index. */
  states: KeyedState[];
}

const headers = new SharedHeaders<KeyedHeader>();

const KINDS: Record<string, KeyedStateKind | undefined> = {
  VALUE: "value",
  FOLDING: "value",
  LIST: "list",
  MAP: "map",
  REDUCING: "reducing",
  AGGREGATING: "aggregating",
};

/** A state's codecs. A list or map state names the serializer of the whole collection, but stores its parts. */
export function describeKeyedState(meta: StateMeta, context: BackendContext): KeyedState {
  const { name } = meta;
  const codecOf = (role: string): Codec =>
    meta.serializers.get(role)?.codec ?? opaqueCodec(undefined, `The snapshot lacks its ${role}.`);
  const whole = codecOf("VALUE_SERIALIZER");
  const part = (index: number): Codec =>
    whole.parts?.[index] ?? opaqueCodec(whole.type.name, whole.type.limit?.reason ?? "Its serializer has no parts.");
  if (meta.kind === "timers") return { name, kind: "timers", namespace: part(1), value: whole, meta };

  const namespace = codecOf("NAMESPACE_SERIALIZER");
  const kind = KINDS[meta.options.get("KEYED_STATE_TYPE") ?? ""];
  if (!kind) {
    const value = opaqueCodec(undefined, "The snapshot does not say what kind of state this is.");
    return { name, kind: "value", namespace, value, meta };
  }
  const value = withOverride(kind === "list" ? part(0) : kind === "map" ? part(1) : whole, name, context);
  return { name, kind, namespace, value, entryKey: kind === "map" ? part(0) : undefined, meta };
}

/**
 * The start of every keyed stream, which must fill `source` up to `end`. Flink: KeyedBackendSerializationProxy.
 *
 *   int32  version     6
 *   bool   compressed  the header itself never is
 *   …      the key's serializer
 *   int16  count, then the states
 */
export async function readKeyedHeader(source: ByteSource, end: number, context: BackendContext): Promise<KeyedHeader> {
  if (end > LARGEST_HEADER) {
    const problem = `the description of the states takes more than ${LARGEST_HEADER / 2 ** 20} MB`;
    throw new FormatError({ file: source.name, offset: 0, problem, remedy: PAST_LIMIT_REMEDY });
  }
  const bytes = await source.read(0, end);
  return headers.parse(bytes, context, () => parseKeyedHeader(new ByteReader(bytes, source.name), context));
}

function parseKeyedHeader(input: ByteReader, context: BackendContext): KeyedHeader {
  const version = input.int32();
  if (version > 0 && version < HEADER_VERSION) {
    const problem = "this keyed state was written by Flink 1.6 or older, which Savescope cannot read";
    const remedy = "Restore it with Flink 1.8 to 1.16, and take a new savepoint.";
    throw new SavescopeError({ file: input.file, problem, remedy });
  }
  if (version !== HEADER_VERSION)
    throw input.fault(
      `expected keyed state of version 6, but found version ${version}`,
      remedyForUnknown(version, HEADER_VERSION),
    );
  const compressed = input.bool();
  const { key, metas } = parseWithSnapshots(input, (readSnapshot) => {
    const key = readStoredSerializer(input, () => readSnapshot(codecContext(context, "key")));
    const metas: StateMeta[] = [];
    for (let left = input.uint16(); left > 0; left--) metas.push(readStateMeta(input, readSnapshot, context));
    input.expectEnd("the description of the states");
    return { key, metas };
  });
  return { compressed, key, states: metas.map((meta) => describeKeyedState(meta, context)) };
}

export function encodeKeyedHeader({ compressed, key, states }: KeyedHeader): Uint8Array {
  return bytesOf((output) => {
    output.int32(HEADER_VERSION);
    output.bool(compressed);
    output.int32(2);
    output.bytes(key.snapshot);
    output.uint16(states.length);
    for (const state of states) output.bytes(state.meta.encoded);
  });
}
