import type { Codec } from "../codec";
import { builtInHash } from "../java-hash";
import { opaqueCodec } from "../opaque";
import { recordCodec } from "../record";
import { composite, simple, type Family } from "../snapshot";
import { constantCodec, epochMillisCodec, longCodec, voidCodec } from "./primitives";

/** The namespace of state that has none. It claims a length of 0, yet writes one zero byte. */
export const voidNamespaceCodec: Codec = { ...voidCodec, length: 0 };

const STREAM_WINDOWS = "streaming.api.windowing.windows";
const TABLE_WINDOWS = "table.runtime.operators.window";

/** int64 start, int64 end. */
function timeWindowIn(packageName: string): Codec {
  const fields = ["start", "end"].map((name) => ({ name, codec: epochMillisCodec }));
  const record = recordCodec(fields, { role: "time-window", name: `org.apache.flink.${packageName}.TimeWindow` });
  return { ...record, hashCode: builtInHash(record.type) };
}

export const timeWindowCodec = timeWindowIn(STREAM_WINDOWS);
const globalWindowCodec = constantCodec({ kind: "enum", name: "GlobalWindow", symbols: ["global"] }, "global", [0]);

function window(packageName: string, name: string, codec: Codec): Family {
  return { [`${packageName}.${name}$Serializer$${name}SerializerSnapshot`]: simple(codec) };
}

/** Each backend lays timers out in its own way, so only the key's and the namespace's codecs are of use. */
function timerCodec(key: Codec, namespace: Codec): Codec {
  return { ...opaqueCodec(undefined, "A timer is not a value."), parts: [key, namespace] };
}

export const NAMESPACES: Family = {
  "runtime.state.VoidNamespaceSerializer$VoidNamespaceSerializerSnapshot": simple(voidNamespaceCodec),
  "streaming.api.operators.TimerSerializerSnapshot": composite(2, timerCodec),
  ...window(STREAM_WINDOWS, "TimeWindow", timeWindowCodec),
  ...window(STREAM_WINDOWS, "GlobalWindow", globalWindowCodec),
  ...window(TABLE_WINDOWS, "TimeWindow", timeWindowIn(TABLE_WINDOWS)),
  ...window(TABLE_WINDOWS, "GlobalWindow", globalWindowCodec),
  ...window(TABLE_WINDOWS, "CountWindow", recordCodec([{ name: "id", codec: longCodec }], { name: "CountWindow" })),
};
