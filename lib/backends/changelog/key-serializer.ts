import { ByteReader } from "../../bytes/reader";
import { parseWithSnapshots } from "../../codecs/snapshot-parser";
import type { OperatorState } from "../../metadata/model";
import type { BackendContext } from "../keyed";
import type { KeyedState } from "../keyed-header";
import { compositeSnapshot } from "../new-meta";
import { codecContext, type StoredSerializer } from "../state-meta";
import { changelogsOf, type OpenBase } from "./base";
import { LogIndex } from "./log";

// A log does not describe the key. Before the first materialization, only timers and other subtasks can tell its type.

const searched = new WeakMap<OperatorState, StoredSerializer | undefined>();

/** A timer's serializer nests the key's and the namespace's. */
export function keyOfTimers(states: readonly KeyedState[], context: BackendContext): StoredSerializer | undefined {
  const timers = states.find(({ kind, value }) => kind === "timers" && value.parts);
  const snapshot = timers?.meta.serializers.get("VALUE_SERIALIZER")?.snapshot;
  if (!snapshot) return undefined;
  const input = new ByteReader(snapshot, "a timer serializer in the changelog");
  input.skip(compositeSnapshot("timer", []).length);
  return parseWithSnapshots(input, (readSnapshot) => {
    const start = input.position;
    const key = { codec: readSnapshot(codecContext(context, "key")), snapshot: input.since(start) };
    readSnapshot(codecContext(context, "value"));
    input.expectEnd("a timer's serializer");
    return key;
  });
}

export async function keyOfAnySubtask(
  operator: OperatorState,
  open: OpenBase,
  context: BackendContext,
): Promise<StoredSerializer | undefined> {
  if (!searched.has(operator)) searched.set(operator, await search(operator, open, context));
  return searched.get(operator);
}

async function search(
  operator: OperatorState,
  open: OpenBase,
  context: BackendContext,
): Promise<StoredSerializer | undefined> {
  const changelogs = changelogsOf(operator);
  const base = changelogs.flatMap((handle) => handle.base).at(0);
  if (base) return (await open(base)).header.key;
  for (const handle of changelogs) {
    const states: KeyedState[] = [];
    await new LogIndex(handle, states, context).build();
    const key = keyOfTimers(states, context);
    if (key) return key;
  }
  return undefined;
}
