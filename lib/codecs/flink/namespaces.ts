import type { Codec } from "../codec";
import { opaqueCodec } from "../opaque";
import { composite, simple, type Family } from "../snapshot";
import { voidCodec } from "./primitives";

/** The namespace of state that has none. It claims a length of 0, yet writes one zero byte. */
export const voidNamespaceCodec: Codec = { ...voidCodec, length: 0 };

/** Each backend lays timers out in its own way, so only the key's and the namespace's codecs are of use. */
function timerCodec(key: Codec, namespace: Codec): Codec {
  return { ...opaqueCodec(undefined, "A timer is not a value."), parts: [key, namespace] };
}

export const NAMESPACES: Family = {
  "runtime.state.VoidNamespaceSerializer$VoidNamespaceSerializerSnapshot": simple(voidNamespaceCodec),
  "streaming.api.operators.TimerSerializerSnapshot": composite(2, timerCodec),
};
