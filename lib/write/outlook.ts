import { isCompressed } from "../backends/operator-state";
import { ASYNC_NOTE, hasAsyncStates, withAsyncStates } from "../backends/rocksdb/forst";
import type { SavescopeError } from "../bytes/errors";
import { CANONICAL_TAG, type Metadata, type SubtaskState } from "../metadata/model";
import { stateSize } from "../metadata/streams";
import { isAboutContent, isMissing, type Operator } from "../tables/operator";
import { formatByteSize } from "../values/byte-size";
import { withWayOut } from "./damage-remedy";
import { hasDerivedKeyedState } from "./derived-operator";
import type { Plan, PlanOptions } from "./model";
import { expectElementsFound, undecodableRefusals } from "./reading-faults";

function refusalOf(error: SavescopeError): string {
  return withWayOut(error).message;
}

function isCanonical({ managedKeyed }: SubtaskState): boolean {
  return managedKeyed?.kind === "key-groups" && managedKeyed.tag === CANONICAL_TAG;
}

/**
 * Whether an operator's keyed files are copied as they are. It is all of its subtasks or none, since after a rescale a
 * task reads every handle in the format of its first.
 */
export async function copiesKeyedState(source: Operator, keepFormat = false): Promise<boolean> {
  const { subtasks } = source.state;
  if (hasDerivedKeyedState(source)) return false;
  if (subtasks.every((subtask) => !subtask.rawKeyed && (!subtask.managedKeyed || isCanonical(subtask)))) return true;
  if (!keepFormat || subtasks.some(({ managedKeyed }) => managedKeyed?.kind === "changelog")) return false;
  // A database that lacks a file does not open, but what remains of it can be converted.
  return (await source.files()).missing.length === 0;
}

/** Compressed operator state is written anew, so each of its elements must be found. */
async function operatorStateRefusals(source: Operator, signal?: AbortSignal): Promise<string[]> {
  const { sources, errors } = await source.operatorStates();
  const fault = errors.find((error) => !isMissing(error));
  try {
    for (const { index, managedOperator: handle } of source.state.subtasks)
      if (!sources.has(index) && fault && handle && (await isCompressed(handle, source.context)))
        return [refusalOf(fault)];
    await expectElementsFound(source, signal);
    return [];
  } catch (error) {
    if (isAboutContent(error)) return [refusalOf(fault ?? error)];
    throw error;
  }
}

/** What writing these operators would lose, what forbids it, and what restoring the result needs. */
export async function outlookOf(
  operators: readonly Operator[],
  metadata: Metadata,
  { keepFormat = false, signal }: PlanOptions,
): Promise<Pick<Plan, "losses" | "refusals" | "notes">> {
  const [losses, refusals, notes]: string[][] = [[], [], []];
  for (const source of operators) {
    const { missing, damaged } = await source.files();
    for (const { path, held } of missing) losses.push(`${path} is missing, and with it ${held}.`);
    refusals.push(...damaged.map(refusalOf));
    refusals.push(...(await operatorStateRefusals(source, signal)));
    const inFlight = source.state.subtasks.reduce((sum, subtask) => sum + stateSize(subtask, "in-flight"), 0);
    if (source.state.subtasks.some(({ channels }) => channels)) {
      losses.push(
        `Operator ${source.label} has ${formatByteSize(inFlight)} of in-flight data from an unaligned checkpoint, which a savepoint cannot hold.`,
      );
    }
    if (await copiesKeyedState(source, keepFormat)) {
      if (source.state.subtasks.some((subtask) => subtask.managedKeyed && !isCanonical(subtask))) {
        notes.push("Keyed state was kept in its backend's own format, so restore it with the backend that wrote it.");
      }
      continue;
    }
    const { sources, errors } = await source.keyed();
    refusals.push(...errors.filter((error) => !isMissing(error)).map(refusalOf));
    for (const { header, conversionRefusal, restoreNotes = [] } of sources.values()) {
      if (conversionRefusal) refusals.push(conversionRefusal);
      notes.push(...(keepFormat && hasAsyncStates(withAsyncStates(header)) ? [ASYNC_NOTE] : restoreNotes));
    }
    refusals.push(...(await undecodableRefusals(source, signal)));
    if (keepFormat && [...sources.values()].some(({ layout }) => layout !== "canonical")) {
      notes.push(`The keyed state of operator ${source.label} cannot keep its format, and is converted.`);
    }
  }
  if (metadata.version <= 3 && !metadata.operators.some(({ subtasks }) => subtasks.some(isCanonical))) {
    notes.push("The source may be from before Flink 1.13. The result needs 1.13 or later.");
  }
  return { losses, refusals: [...new Set(refusals)], notes: [...new Set(notes)] };
}
