import type { BackendContext } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { newStateMeta } from "../../backends/new-meta";
import { mapMeta } from "../../backends/rocksdb/forst";
import { shapeOf, storedTypeOf } from "../../backends/state-shape";
import type { StateMeta, StoredSerializer } from "../../backends/state-meta";
import { SavescopeError } from "../../bytes/errors";
import { snapshotOf } from "../../codecs/declared/write-snapshot";

function asyncMetaOf(state: KeyedState, model: KeyedState, context: BackendContext): StateMeta {
  const shape = shapeOf(state);
  if (shape.ttl && !("role" in model.value.type && model.value.type.role === "ttl")) {
    const remedy = "Restore a savepoint of it on RocksDB, and change one that is taken there.";
    throw new SavescopeError({ problem: "a time to live cannot be added to ForSt's asynchronous state", remedy });
  }
  const snapshots = {
    VALUE_SERIALIZER: snapshotOf(storedTypeOf(shape)),
    ...(shape.keyType && { USER_KEY_SERIALIZER: snapshotOf(shape.keyType) }),
    NAMESPACE_SERIALIZER: (state.meta.serializers.get("NAMESPACE_SERIALIZER") as StoredSerializer).snapshot,
  };
  return newStateMeta({ ...state.meta, kind: "async-key-value" }, snapshots, context);
}

/** ForSt's asynchronous backend restores only its own kind of state, so a new one takes after a stored one. */
export function inFormOf(model: KeyedState | undefined, state: KeyedState, context: BackendContext): KeyedState {
  if (!model) return state;
  const describe = ({ kind }: StateMeta): StateMeta =>
    kind === "async-key-value" ? asyncMetaOf(state, model, context) : state.meta;
  return { ...state, meta: mapMeta(model.meta, describe) };
}
