import { SavescopeError } from "../bytes/errors";
import type { KeyedHandle, OperatorState, SubtaskState } from "../metadata/model";
import { openCanonical } from "./canonical/reader";
import { openChangelog } from "./changelog/reader";
import { isHeapLayout } from "./heap/detect";
import { openHeap } from "./heap/reader";
import type { BackendContext, KeyedSource } from "./keyed";
import { missingFile, openIfThere } from "./missing";
import { withRawTimers } from "./raw-timers/merge";
import { openRawTimers } from "./raw-timers/reader";
import { asForSt } from "./rocksdb/forst";
import { openRocksDb } from "./rocksdb/reader";

/** Picks the backend for a subtask. Undefined if it has no keyed state. */
export async function openKeyedSource(
  subtask: SubtaskState,
  operator: OperatorState,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  const managed = await openManaged(subtask, operator, context);
  const raw = subtask.rawKeyed;
  if (raw?.kind !== "key-groups") return managed;

  const file = managed ? await openIfThere(raw.stream, context) : await context.open(raw.stream);
  if (managed && !file) {
    const missing = missingFile(raw.stream, `timers or other raw keyed state of subtask ${subtask.index}`);
    return { ...managed, missingFiles: [...(managed.missingFiles ?? []), missing] };
  }
  const timers = file && (await openRawTimers(raw, file, context));
  if (!timers) return managed;
  if (managed) return withRawTimers(managed, timers);

  // Timers alone do not tell which backend the operator has.
  const sibling = operator.subtasks.find(({ managedKeyed }) => managedKeyed);
  const theirs = sibling && (await openManaged(sibling, operator, context));
  return { ...timers, layout: theirs?.layout ?? timers.layout };
}

async function openManaged(
  subtask: SubtaskState,
  operator: OperatorState,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  const open = async (handle: KeyedHandle): Promise<KeyedSource> => {
    if (handle.kind === "incremental") return asForSt(await openRocksDb(handle, subtask.index, context), context);
    if (handle.kind !== "key-groups") {
      const problem = `subtask ${subtask.index} has a changelog where Flink stores a whole state`;
      throw new SavescopeError({ file: "_metadata", problem, remedy: "Use another snapshot." });
    }
    const siblings = operator.subtasks.flatMap(({ managedKeyed: other }) =>
      other?.kind === "key-groups" ? [other] : [],
    );
    return (await isHeapLayout(handle, siblings, context)) ? openHeap(handle, context) : openCanonical(handle, context);
  };
  const handle = subtask.managedKeyed;
  if (!handle) return undefined;
  return handle.kind === "changelog" ? openChangelog(handle, operator, open, context) : open(handle);
}
