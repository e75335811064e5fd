import { equalBytes } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { encodeMetadata, METADATA_FILE, parseMetadata } from "../metadata/metadata";
import type { Metadata, OperatorState, SubtaskState } from "../metadata/model";
import { declaredKind, NO_PROPERTIES } from "../metadata/properties";
import { filesSize } from "../metadata/streams";
import { mapConcurrently } from "../storage/concurrency";
import { joinLocation, resolveLocation } from "../storage/location";
import type { NewFolder } from "../storage/storage";
import type { Snapshot } from "../tables/snapshot";
import { shellWord } from "../values/shell-word";
import type { ChangeSet, WriteOptions, WriteResult } from "./model";
import type { OperatorPlan } from "./operator-plan";
import { copiesKeyedState } from "./outlook";
import { expectWritable, planOperators } from "./plan";
import { writeRecord } from "./record";
import { readBackFault, Target } from "./target";
import { SubtaskWriter, workOf } from "./write-subtask";

const SUBTASKS_AT_ONCE = 2;

/**
 * Writes the snapshot, with the changes, as a new savepoint that needs no file of the source. `_metadata` goes last, so
 * a folder that has one is whole. On any failure the folder is removed.
 */
export async function applyChanges(
  snapshot: Snapshot,
  changeSet: ChangeSet,
  options: WriteOptions,
): Promise<WriteResult> {
  const location = await checkTarget(snapshot, options.to);
  const { plan, kept, others } = await planOperators(snapshot, changeSet, options);
  expectWritable(plan, options.acceptLoss);
  for (const other of others) await other.expectOutside(location);

  const folder = await snapshot.storage.createFolder(location, options.signal);
  try {
    const total = plan.result.reduce((sum, { operator }) => sum + workOf(operator), 0);
    const target = new Target(folder, snapshot.storage, total, options);
    const operators: OperatorState[] = [];
    for (const operator of kept) operators.push(await writeOperator(operator, target, options.keepFormat));
    await writeRecord(folder, snapshot, changeSet, plan);
    target.advance("committing", 2 * total);
    const metadata = {
      ...snapshot.metadata,
      version: plan.metadataVersion,
      checkpointId: plan.checkpointId,
      operators,
      properties: propertiesFor(snapshot.metadata, options.keepFormat),
    };
    const sizeBytes = (await commitMetadata(folder, metadata)) + filesSize(operators);
    return { location, checkpointId: metadata.checkpointId, sizeBytes, restoreCommand: restoreCommand(location), plan };
  } catch (error) {
    await folder.discard();
    throw error;
  }
}

/** The target's location. Throws unless it is free, and outside the source. */
export async function checkTarget(snapshot: Snapshot, to: string): Promise<string> {
  const location = resolveLocation(to);
  if (await snapshot.storage.stat(location)) {
    const remedy = "Choose a folder that does not exist yet: Savescope never overwrites.";
    throw new SavescopeError({ file: location, problem: "the target already exists", remedy });
  }
  await snapshot.expectOutside(location);
  return location;
}

async function writeOperator(plan: OperatorPlan, target: Target, keepFormat?: boolean): Promise<OperatorState> {
  const operator = await plan.current();
  const copiesKeyed = await copiesKeyedState(operator, keepFormat);
  const write = async (subtask: SubtaskState): Promise<SubtaskState> =>
    subtask.finished ? subtask : new SubtaskWriter(operator, subtask, target).write(copiesKeyed, keepFormat);
  const subtasks = await mapConcurrently(operator.state.subtasks, SUBTASKS_AT_ONCE, write);
  return { ...operator.state, hash: plan.hash, uid: plan.uid, subtasks };
}

/** The properties stay only while they are true of the result. */
function propertiesFor(source: Metadata, keepFormat = false): Uint8Array {
  const kind = declaredKind(source);
  return source.version < 4 || kind === "canonical" || (kind === "native" && keepFormat)
    ? source.properties
    : NO_PROPERTIES;
}

async function commitMetadata(folder: NewFolder, metadata: Metadata): Promise<number> {
  const bytes = encodeMetadata(metadata);
  const file = joinLocation(folder.location, METADATA_FILE);
  if (!equalBytes(encodeMetadata(parseMetadata(bytes, file)), bytes)) throw readBackFault(file, "its content differs");
  await folder.commit(METADATA_FILE, bytes);
  return bytes.length;
}

function restoreCommand(location: string): string {
  return `flink run -s ${shellWord(location)} <your-job.jar>`;
}
