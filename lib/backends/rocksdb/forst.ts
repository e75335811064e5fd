import { asBuffer } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { opaqueCodec } from "../../codecs/opaque";
import type { IncrementalHandle } from "../../metadata/model";
import { CHUNK_SIZE } from "../../storage/storage";
import type { BackendContext, KeyedSource } from "../keyed";
import type { KeyedHeader, KeyedState } from "../keyed-header";
import { openIfThere } from "../missing";
import { compositeSnapshot, newKeyedState } from "../new-meta";
import { withOverride, type StateMeta } from "../state-meta";

// ForSt's files, keys and values are RocksDB's. Only the states of the asynchronous API are described in another way:
// by the serializers of a list's elements, or of a map's keys and values, where others name the whole collection's.

const HEAP_TIMERS = "set state.backend.forst.timer-service.factory to HEAP";
const SYNC_NOTE = `If the job runs on ForSt, ${HEAP_TIMERS}, or it cannot restore a canonical savepoint.`;
const ORDINARY_NOTE =
  "Restore ForSt's asynchronous states with state.backend.type set to rocksdb or hashmap. " +
  "To stay on ForSt, write with --keep-format, or go through a native savepoint of RocksDB.";
export const ASYNC_NOTE = `Restore this savepoint on ForSt, and ${HEAP_TIMERS}.`;

const asyncMetas = new WeakMap<StateMeta, StateMeta>();

export function hasAsyncStates({ states }: KeyedHeader): boolean {
  return states.some(({ meta }) => meta.kind === "async-key-value");
}

/** Describes asynchronous states as the other backends do, since those restore no others. */
export function withOrdinaryStates(source: KeyedSource, context: BackendContext): KeyedSource {
  const states = source.header.states.map((state) => asOrdinaryState(state, context));
  const header = { ...source.header, states };
  if (!hasAsyncStates(header)) return { ...source, header, canonical: undefined, restoreNotes: [ORDINARY_NOTE] };
  return { ...source, header: withAsyncStates(header), restoreNotes: [ASYNC_NOTE] };
}

/** Undoes that, since ForSt's asynchronous backend restores only its own kind. Other headers stay as they are. */
export function withAsyncStates(header: KeyedHeader): KeyedHeader {
  return {
    ...header,
    states: header.states.map((state) => ({ ...state, meta: asyncMetas.get(state.meta) ?? state.meta })),
  };
}

/** Changes a state's description, and the asynchronous one that it may stand for. */
export function mapMeta(meta: StateMeta, change: (meta: StateMeta) => StateMeta): StateMeta {
  const [changed, original] = [change(meta), asyncMetas.get(meta)];
  if (original) asyncMetas.set(changed, change(original));
  return changed;
}

function asOrdinaryState(state: KeyedState, context: BackendContext): KeyedState {
  const { name, kind, meta } = state;
  const [namespace, value, entryKey] = ["NAMESPACE", "VALUE", "USER_KEY"].map((role) =>
    meta.serializers.get(`${role}_SERIALIZER`),
  );
  if (meta.kind !== "async-key-value" || !namespace || !value) return state;
  let whole = kind === "list" ? compositeSnapshot("list", [value.snapshot]) : value.snapshot;
  if (kind === "map") {
    if (!entryKey) {
      const unknown = opaqueCodec(undefined, "This release of ForSt does not store the type of a map's keys.");
      return { ...state, entryKey: unknown, value: withOverride(value.codec, name, context) };
    }
    whole = compositeSnapshot("map", [entryKey.snapshot, value.snapshot]);
  }
  const snapshots = { VALUE_SERIALIZER: whole, NAMESPACE_SERIALIZER: namespace.snapshot };
  const ordinary = newKeyedState({ ...meta, kind: "key-value" }, snapshots, context);
  asyncMetas.set(ordinary.meta, meta);
  return ordinary;
}

/** Nothing tells ForSt's synchronous state from RocksDB's. Partitioned filters are a hint: ForSt has them by default. */
export async function syncForStNotes({ privateFiles }: IncrementalHandle, context: BackendContext): Promise<string[]> {
  const stream = privateFiles.find(({ name }) => name.startsWith("OPTIONS-"))?.stream;
  if (context.flinkMajor < 2) return [];
  const options = stream && (await openIfThere(stream, context).catch(unlessDamaged));
  const text = options && asBuffer(await options.read(0, Math.min(options.size, CHUNK_SIZE)));
  return !text || text.includes("partition_filters=true") ? [SYNC_NOTE] : [];
}

function unlessDamaged(error: unknown): undefined {
  if (!(error instanceof FormatError)) throw error;
}
