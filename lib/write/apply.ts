import { SavescopeError } from "../bytes/errors";
import { METADATA_FILE } from "../metadata/metadata";
import type { Metadata, OperatorState } from "../metadata/model";
import { declaredKind, NO_PROPERTIES } from "../metadata/properties";
import { filesSize } from "../metadata/streams";
import { pendingName } from "../storage/disk-folder";
import { resolveLocation } from "../storage/location";
import type { FolderEntry, NewFolder } from "../storage/storage";
import type { Snapshot } from "../tables/snapshot";
import { shellWord } from "../values/shell-word";
import { commitMetadata } from "./commit-metadata";
import type { ChangeSet, WriteOptions, WriteProgress, WriteResult } from "./model";
import { expectWritable, openPlan } from "./plan";
import { RECORD_FILE, writeRecord } from "./record";
import { isStreamName, newNamePrefix, Target } from "./target";
import { FileJobs } from "./units/file-jobs";
import type { PlanningSteps } from "./units/planning-steps";
import { writeOperator } from "./write-operator";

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
  const { steps, outline, conclude } = await openPlan(snapshot, changeSet, options, options.runner);
  expectWritable(outline, options.acceptLoss);
  for (const other of steps.planner.otherSnapshots) await other.expectOutside(location);
  const report = (phase: WriteProgress["phase"], fraction: number): void => {
    options.signal?.throwIfAborted();
    options.onProgress?.({ phase, fraction });
  };

  const folder = await snapshot.storage.createFolder(location, options.signal);
  try {
    const operators = await writeOperators(steps, folder, options, report);
    const plan = await conclude(() => report("verifying", 1));
    expectWritable(plan, options.acceptLoss);
    await writeRecord(folder, snapshot, changeSet, plan);
    report("committing", 1);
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
  const found = await snapshot.storage.stat(location);
  // The target is refused either way, so a folder that cannot be listed only gets the plainest message.
  const entries = found?.kind === "folder" ? await snapshot.storage.list(location).catch(() => undefined) : undefined;
  if (entries?.length === 0) {
    const remedy = "Unless a write has just begun there, delete the folder and try again. Or choose another.";
    throw new SavescopeError({ file: location, problem: "the target already exists, and is empty", remedy });
  }
  if (entries?.every(isLeftover)) {
    const problem = "the target already exists, and holds only files of a write that has not finished";
    const remedy =
      "With no _metadata it is no savepoint. Unless that write is still running, or a job was restored from here in " +
      "CLAIM mode and may still use the files, delete the folder and try again. Or choose another.";
    throw new SavescopeError({ file: location, problem, remedy });
  }
  if (found) {
    const remedy = "Choose a folder that does not exist yet: Savescope never overwrites.";
    throw new SavescopeError({ file: location, problem: "the target already exists", remedy });
  }
  await snapshot.expectOutside(location);
  return location;
}

function isLeftover({ name, kind }: FolderEntry): boolean {
  return kind === "file" && (isStreamName(name) || name === RECORD_FILE || name === pendingName(METADATA_FILE));
}

async function writeOperators(
  steps: PlanningSteps,
  folder: NewFolder,
  { keepFormat = false, signal }: WriteOptions,
  report: (phase: WriteProgress["phase"], fraction: number) => void,
): Promise<OperatorState[]> {
  const namePrefix = newNamePrefix();
  const jobs = new FileJobs(steps, { folder, namePrefix, keepFormat });
  const target = new Target(folder, steps.snapshot.storage, namePrefix, signal);
  const ordered = [];
  for (const plan of steps.planner.operators()) {
    report("writing", 0);
    ordered.push(await writeOperator(plan, { jobs, target, keepFormat, sizesOf: (own) => steps.sizesOf(own) }));
  }
  let last = { fraction: 0, bytes: 0 };
  await jobs.run({
    signal,
    onProgress({ fraction, bytes }) {
      if (fraction > last.fraction) report(bytes === last.bytes && bytes > 0 ? "verifying" : "writing", fraction);
      last = { fraction: Math.max(fraction, last.fraction), bytes };
    },
  });
  const operators = ordered.map((later) => later());
  await jobs.removeLeftovers(operators);
  return operators;
}

/** The properties stay only while they are true of the result. */
function propertiesFor(source: Metadata, keepFormat = false): Uint8Array {
  const kind = declaredKind(source);
  return source.version < 4 || kind === "canonical" || (kind === "native" && keepFormat)
    ? source.properties
    : NO_PROPERTIES;
}

function restoreCommand(location: string): string {
  return `flink run -s ${shellWord(location)} <your-job.jar>`;
}
