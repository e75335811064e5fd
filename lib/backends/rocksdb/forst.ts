import type { BackendContext, KeyedSource } from "../keyed";
import type { KeyedState } from "../keyed-header";
import { compositeSnapshot, newKeyedState } from "../new-meta";

export function asForSt(source: KeyedSource, context: BackendContext): KeyedSource {
  if (!source.header.states.some(({ meta }) => meta.kind === "async-key-value")) return source;
  const states = source.header.states.map((state) => asOrdinaryState(state, context));
  return { ...source, layout: "forst", header: { ...source.header, states } };
}

function asOrdinaryState(state: KeyedState, context: BackendContext): KeyedState {
  const { meta, kind } = state;
  if (meta.kind !== "async-key-value") return state;
  const [namespace, value, entryKey] = ["NAMESPACE", "VALUE", "USER_KEY"].map(
    (role) => meta.serializers.get(`${role}_SERIALIZER`)?.snapshot,
  ) as Uint8Array[];
  const whole =
    kind === "list"
      ? compositeSnapshot("list", [value])
      : kind === "map"
        ? compositeSnapshot("map", [entryKey, value])
        : value;
  return newKeyedState(
    { ...meta, kind: "key-value" },
    { VALUE_SERIALIZER: whole, NAMESPACE_SERIALIZER: namespace },
    context,
  );
}
