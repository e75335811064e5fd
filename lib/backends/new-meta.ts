import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import { compositeOf } from "../codecs/declared/write-snapshot";
import { parseWithSnapshots } from "../codecs/snapshot-parser";
import type { BackendContext } from "./keyed";
import { describeKeyedState, type KeyedState } from "./keyed-header";
import { readStateMeta, STATE_KINDS, type StateMeta } from "./state-meta";

// Some layouts describe a state in a way that a canonical savepoint cannot hold. These build the usual description.

/** The snapshot of one of Flink's own serializers around others. */
export function compositeSnapshot(kind: "list" | "map" | "timer", nested: Uint8Array[]): Uint8Array {
  return compositeOf(kind.toUpperCase() as Uppercase<typeof kind>, nested);
}

type MetaOutline = Pick<StateMeta, "name" | "kind" | "options">;

/** `snapshots` are by role. See readStateMeta. */
export function newStateMeta(
  { name, kind, options }: MetaOutline,
  snapshots: Record<string, Uint8Array>,
  context: BackendContext,
): StateMeta {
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
  return parseWithSnapshots(input, (readSnapshot) => {
    const read = readStateMeta(input, readSnapshot, context);
    input.expectEnd("its serializers");
    return read;
  });
}

export function newKeyedState(
  outline: MetaOutline,
  snapshots: Record<string, Uint8Array>,
  context: BackendContext,
): KeyedState {
  return describeKeyedState(newStateMeta(outline, snapshots, context), context);
}
