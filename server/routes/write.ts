import { z } from "zod";
import { AccessError } from "../../lib/storage/errors";
import { isInside, joinLocation, locationName, parentLocation } from "../../lib/storage/location";
import { checkTarget } from "../../lib/write/apply";
import { describeLeftBehind } from "../../lib/write/evolve/left-behind";
import type { ChangeSet } from "../../lib/write/model";
import { planChanges } from "../../lib/write/plan";
import { chosenRunner, runOnField } from "../cluster";
import { changeSetFor } from "../draft";
import type { WritePreview } from "../protocol";
import { snapshotFields, snapshotRoute, type SnapshotContext } from "./route";

const READ_ONLY = {
  problem: "this server is read-only",
  remedy: "Download the change set, and apply it where writing is allowed.",
};

/**
 * With a revision, the draft as it was reviewed. Without, no changes: the snapshot is only saved as a savepoint.
 * Unknown fields are refused, or a misspelt `revision` would write a savepoint that lacks the edits.
 */
const writeInput = z.strictObject({
  ...snapshotFields.partial().shape,
  revision: z.int().optional(),
  keepFormat: z.boolean().optional(),
});

async function chosenChanges({ snapshot, draft }: SnapshotContext, revision?: number): Promise<ChangeSet> {
  return revision === undefined ? changeSetFor(snapshot, []) : draft.changeSet(snapshot, revision);
}

async function suggestFolder({
  workspace,
  snapshot: { location, isFromNothing },
}: SnapshotContext): Promise<string | undefined> {
  // Flink cleans up a job's checkpoint folder, and an upgrade of Savescope replaces the example's.
  const own = /^chk-\d+$/.test(locationName(location)) ? parentLocation(location) : location;
  const beside =
    isFromNothing || location === workspace.example ? joinLocation(workspace.home, "savepoints") : parentLocation(own);
  for (const folder of [beside, ...(workspace.roots ?? [])]) {
    // A name under s3:// would be a bucket's.
    if (!folder.endsWith("://") && !isInside(folder, own) && (await workspace.isWithinRoots(folder))) return folder;
  }
  return undefined;
}

async function suggestTarget(context: SnapshotContext, suffix: string): Promise<string> {
  const folder = await suggestFolder(context);
  if (folder === undefined) return "";
  const { location, isFromNothing } = context.snapshot;
  const name = locationName(location) + (isFromNothing ? "" : `-${suffix}`);
  for (let attempt = 1; ; attempt++) {
    const target = joinLocation(folder, `${name}${attempt > 1 ? `-${attempt}` : ""}`);
    // A place that cannot be looked at must not keep another from being typed.
    const isTaken = await context.workspace.storage.stat(target).then(Boolean, () => undefined);
    if (isTaken !== true) return isTaken === false ? target : "";
  }
}

export const WRITE_ROUTES = {
  "preview-write": snapshotRoute(writeInput, async ({ revision, keepFormat }, context): Promise<WritePreview> => {
    const { workspace, snapshot, draft, signal } = context;
    const changeSet = await chosenChanges(context, revision);
    const plan = await (keepFormat
      ? planChanges(snapshot, changeSet, { keepFormat, signal })
      : draft.plan(snapshot, changeSet));
    const { refusals, losses } = plan;
    // The Review screen has a place of its own for these.
    const shownApart = plan.leftBehind.map(describeLeftBehind);
    const notes = plan.notes.filter((note) => !shownApart.includes(note));
    if (workspace.isReadOnly) {
      return { refusals: [new AccessError(READ_ONLY).message, ...refusals], losses, notes, target: "" };
    }
    const target = await suggestTarget(context, revision === undefined ? "savepoint" : "edited");
    return { refusals, losses, notes, target };
  }),

  write: snapshotRoute(
    writeInput.extend({ to: z.string(), acceptLoss: z.boolean().optional(), runOn: runOnField }),
    async ({ revision, to, keepFormat, acceptLoss, runOn }, context) => {
      const { workspace, snapshot, user } = context;
      if (workspace.isReadOnly) throw new AccessError(READ_ONLY);
      const changeSet = await chosenChanges(context, revision);
      const use = { snapshots: [snapshot], target: await checkTarget(snapshot, to), changes: { changeSet } };
      const runner = await chosenRunner(workspace.cluster, runOn, use);
      return workspace.jobs.start(snapshot, changeSet, { revision, to, keepFormat, acceptLoss, runner }, user);
    },
  ),
};
