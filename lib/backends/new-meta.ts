import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import { COMPOSITE_MAGIC, NESTED_MAGIC } from "../codecs/snapshot";
import { parseWithSnapshots } from "../codecs/snapshot-parser";
import type { BackendContext } from "./keyed";
import { describeKeyedState, type KeyedState } from "./keyed-header";
import { readStateMeta, STATE_KINDS, type StateMeta } from "./state-meta";

// Some layouts describe a state in a way that a canonical savepoint cannot hold. These build the usual description.

const COMPOSITES = {
  list: { className: "org.apache.flink.api.common.typeutils.base.ListSerializerSnapshot", outerVersion: 1 },
  map: { className: "org.apache.flink.api.common.typeutils.base.MapSerializerSnapshot", outerVersion: 1 },
  timer: { className: "org.apache.flink.streaming.api.operators.TimerSerializerSnapshot", outerVersion: 2 },
};

/** The snapshot of one of Flink's own serializers around others. See readOuterVersion and readNested. */
export function compositeSnapshot(kind: keyof typeof COMPOSITES, nested: Uint8Array[]): Uint8Array {
  const { className, outerVersion } = COMPOSITES[kind];
  return bytesOf((output) => {
    output.utf(className);
    for (const field of [3, COMPOSITE_MAGIC, outerVersion, NESTED_MAGIC, 1]) output.int32(field);
    output.list(nested, (snapshot) => output.bytes(snapshot));
  });
}

/** `snapshots` are by role. See readStateMeta. */
export function newKeyedState(
  { name, kind, options }: Pick<StateMeta, "name" | "kind" | "options">,
  snapshots: Record<string, Uint8Array>,
  context: BackendContext,
): KeyedState {
  const encoded = bytesOf((output) => {
    output.utf(name);
    output.int32(STATE_KINDS.indexOf(kind));
    output.list([...options], (option) => option.forEach((text) => output.utf(text)));
    output.list(Object.entries(snapshots), ([role, snapshot]) => {
      output.utf(role);
      output.int32(2);
      output.bytes(snapshot);
    });
  });
  const input = new ByteReader(encoded, `the description of the state "${name}"`);
  const meta = parseWithSnapshots(input, (readSnapshot) => {
    const read = readStateMeta(input, readSnapshot, context);
    input.expectEnd("its serializers");
    return read;
  });
  return describeKeyedState(meta, context);
}
