import type { Command } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import { createStorage } from "../lib/storage/create-storage";
import { parentLocation, resolveLocation } from "../lib/storage/location";
import { emptySnapshot } from "../lib/tables/snapshot";
import { formatByteSize } from "../lib/values/byte-size";
import { counted } from "../lib/values/counted";
import { previewJson } from "../lib/values/json";
import type { Value } from "../lib/values/value";
import type { ChangeSet, Plan, WriteProgress } from "../lib/write/model";
import { findDriver, isForCluster, placeOfWork, withClusterFlags, type ClusterFlags } from "./cluster";
import { CHANGE_SET_INPUT, readInput } from "./input";
import { openOptionsOf, openSource, PATH_HELP, storageOptionsOf, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, printError, printLines, printWarning, progressLine } from "./terminal";

interface ApplyFlags extends SourceFlags, ClusterFlags {
  from?: string;
  to?: string;
  dryRun?: boolean;
  acceptLoss?: boolean;
  keepFormat?: boolean;
}

const LONGEST_PREVIEW = 2000;

export function registerApply(program: Command): void {
  const command = program
    .command("apply")
    .description("write a new savepoint with the changes of a change set")
    .argument("<CHANGES.json>", "the change set")
    .option("--from <PATH>", `${PATH_HELP} (default: start from nothing)`)
    .option("--to <NEW_PATH>", "a folder that does not exist yet")
    .option("--dry-run", "check the changes, show before and after, and write nothing")
    .option("--accept-loss", "write even though in-flight data, missing files or dropped damage are lost")
    .option("--keep-format", "copy the files of operators whose keys are not edited, instead of converting them");
  withClusterFlags(withSourceFlags(command)).action(apply);
}

async function apply(file: string, flags: ApplyFlags): Promise<void> {
  const { to, dryRun, acceptLoss, keepFormat } = flags;
  if (to === undefined && !dryRun) {
    throw new SavescopeError({
      problem: "no target is given",
      remedy: "Name a new folder with --to, or use --dry-run.",
    });
  }
  if (dryRun && isForCluster(flags)) {
    const remedy = "Leave out the cluster's flags, or write to a target that you can delete.";
    throw new SavescopeError({ problem: "a dry run works on this machine only", remedy });
  }
  // Loaded here, so that the commands that only read start without the writer and its libraries.
  const { applyChanges, checkTarget, expectWritable, parseChangeSet, planChanges } = await import("../lib/write/index");
  const text =
    (await findDriver(flags))?.given ??
    (await readInput(file, createStorage(storageOptionsOf(flags)), CHANGE_SET_INPUT));
  const [changeSet, folder] = [parseChangeSet(text, file), folderOf(file)];
  const snapshot =
    flags.from === undefined ? emptySnapshot(await openOptionsOf(flags)) : await openSource(flags.from, flags);
  const target = to === undefined ? undefined : await checkTarget(snapshot, to);
  const place = await placeOfWork(flags, { snapshots: [snapshot], target, changes: { changeSet, folder } }, text);
  if (!place) return;
  const showProgress = progressLine();
  const onProgress = ({ phase, fraction }: WriteProgress): void => showProgress(phase, fraction);
  const options = { ...place, keepFormat, onProgress, folder };

  if (dryRun || to === undefined) {
    const plan = await cancellable((signal) => planChanges(snapshot, changeSet, { ...options, signal }));
    if (changeSet.changes.length > 0) await printLines(describeChanges(changeSet, plan));
    expectWritable(plan, acceptLoss);
    printCautions(plan);
    return printLines([`Dry run: ${counted(changeSet.changes.length, "change")} can be made. Nothing was written.`]);
  }

  const result = await cancellable((signal) =>
    applyChanges(snapshot, changeSet, { ...options, to, acceptLoss, signal }),
  );
  printCautions(result.plan);
  const summary = `checkpoint ${result.checkpointId}, ${counted(changeSet.changes.length, "change")}, ${formatByteSize(result.sizeBytes)}`;
  const lines = [`Wrote ${result.location} (${summary}). Restore it with:`, `  ${result.restoreCommand}`];
  // The savepoint is whole by now, so a standard output that fails must not make this look like a failed write.
  await printLines(lines).catch(() => lines.forEach(printError));
}

/** A pipe has no folder, so the files that it names are relative to the working one. */
function folderOf(file: string): string | undefined {
  return /^(-$|\/(dev\/(stdin|fd\/)|proc\/))/.test(file) ? undefined : parentLocation(resolveLocation(file));
}

function describeChanges({ changes }: ChangeSet, { previews }: Plan): string[] {
  const show = (value: Value | undefined): string =>
    value === undefined ? "(none)" : previewJson(value, LONGEST_PREVIEW);
  const pair = ({ before, after }: { before?: Value; after?: Value }): string[] => [
    `     before: ${show(before)}`,
    `     after:  ${show(after)}`,
  ];
  return previews.flatMap(({ subject, before, after, rows }, index) => [
    `${index + 1}. ${changes[index].op} in ${changes[index].operator}: ${subject}`,
    ...(rows && before === undefined && after === undefined ? [] : pair({ before, after })),
    ...(rows
      ? [
          `   ${counted(rows.count, "row")}${rows.count > rows.sample.length && rows.sample.length > 0 ? ", such as" : ""}`,
        ]
      : []),
    ...(rows?.sample.flatMap(pair) ?? []),
  ]);
}

function printCautions({ previews, losses, notes }: Plan): void {
  previews.forEach(({ warnings }, index) =>
    warnings.forEach((warning) => printWarning(`change ${index + 1}: ${warning}`)),
  );
  [...losses, ...notes].forEach(printWarning);
}
