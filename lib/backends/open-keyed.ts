import { FormatError, MissingFileError, SavescopeError } from "../bytes/errors";
import type { IncrementalHandle, KeyedHandle, KeyGroupsHandle, OperatorState, SubtaskState } from "../metadata/model";
import { openCanonical } from "./canonical/reader";
import { openChangelog } from "./changelog/reader";
import { isHeapLayout } from "./heap/detect";
import { openHeap } from "./heap/reader";
import type { BackendContext, KeyedLayout, KeyedSource } from "./keyed";
import { missingFile, openIfThere } from "./missing";
import { withRawTimers } from "./raw-timers/merge";
import { openRawTimers } from "./raw-timers/reader";
import { hasAsyncStates, syncForStNotes, withOrdinaryStates } from "./rocksdb/forst";
import { noteTimerDamage } from "./timer-damage";

const operatorLayouts = new WeakMap<OperatorState, Promise<KeyedLayout | undefined>>();

/** Picks the backend for a subtask. Undefined if it has no keyed state. */
export async function openKeyedSource(
  subtask: SubtaskState,
  operator: OperatorState,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  const managed = await openManaged(subtask, operator, context);
  const source = await addRawTimers(managed, subtask, context).catch((error: unknown) => {
    throw managed && error instanceof FormatError ? noteTimerDamage(error, managed) : error;
  });
  if (source?.layout !== "rocksdb" || hasValues(source)) return source;
  // Timers alone do not tell which backend the operator has.
  const layout = operatorLayouts.get(operator) ?? findLayout(operator, context);
  operatorLayouts.set(operator, layout);
  layout.catch(() => operatorLayouts.delete(operator));
  return { ...source, layout: (await layout) ?? source.layout };
}

function hasValues({ header }: KeyedSource): boolean {
  return header.states.some(({ kind }) => kind !== "timers");
}

async function findLayout(operator: OperatorState, context: BackendContext): Promise<KeyedLayout | undefined> {
  for (const subtask of operator.subtasks) {
    try {
      const source = await openManaged(subtask, operator, context);
      if (source && (source.layout !== "rocksdb" || hasValues(source))) return source.layout;
    } catch (error) {
      if (!(error instanceof MissingFileError || error instanceof FormatError)) throw error;
    }
  }
  return undefined;
}

async function addRawTimers(
  managed: KeyedSource | undefined,
  { rawKeyed: raw, index }: SubtaskState,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  if (raw?.kind !== "key-groups") return managed;
  if (!managed) return openRawTimers(raw, await context.open(raw.stream), context);
  const file = await openIfThere(raw.stream, context);
  if (!file) {
    const missing = missingFile(raw.stream, `timers or raw keyed state of subtask ${index}`);
    return { ...managed, missingFiles: [...(managed.missingFiles ?? []), missing] };
  }
  const timers = await openRawTimers(raw, file, context);
  return timers ? withRawTimers(managed, timers) : managed;
}

async function openManaged(
  { managedKeyed, index }: SubtaskState,
  operator: OperatorState,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  const open = async (handle: KeyedHandle): Promise<KeyedSource> => {
    if (handle.kind === "incremental") return openDatabase(handle, index, context);
    if (handle.kind === "key-groups") return openStream(handle, operator, context);
    const problem = `subtask ${index} has a changelog where Flink stores a whole state`;
    throw new SavescopeError({ file: "_metadata", problem, remedy: "Use another snapshot." });
  };
  if (!managedKeyed) return undefined;
  return managedKeyed.kind === "changelog" ? openChangelog(managedKeyed, operator, open, context) : open(managedKeyed);
}

async function openDatabase(handle: IncrementalHandle, subtask: number, context: BackendContext): Promise<KeyedSource> {
  // Its checksums and compressions are native modules, which a savepoint need not wait for.
  const { openRocksDb } = await import("./rocksdb/reader");
  const source = await openRocksDb(handle, subtask, context);
  if (hasAsyncStates(source.header)) return { ...withOrdinaryStates(source, context), layout: "forst" };
  return { ...source, restoreNotes: await syncForStNotes(handle, context) };
}

async function openStream(
  handle: KeyGroupsHandle,
  { subtasks }: OperatorState,
  context: BackendContext,
): Promise<KeyedSource> {
  // Seldom needed, and a list for each of a thousand subtasks would take seconds.
  function* siblings(): Generator<KeyGroupsHandle> {
    for (const { managedKeyed: other } of subtasks) if (other?.kind === "key-groups") yield other;
  }
  if (await isHeapLayout(handle, siblings(), context)) return openHeap(handle, context);
  const source = await openCanonical(handle, context);
  return hasAsyncStates(source.header) ? withOrdinaryStates(source, context) : source;
}
