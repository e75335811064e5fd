import { z } from "zod";
import { joinLocation, locationName, parentLocation } from "../../lib/storage/location";
import type { ChangeSet } from "../../lib/write/model";
import { planChanges } from "../../lib/write/plan";
import { changeSetFor } from "../draft";
import type { Jobs } from "../jobs";
import type { JobView, WritePreview } from "../protocol";
import { route, snapshotRoute, type Route, type SnapshotContext } from "./route";

/** With a revision, the draft as it was reviewed. Without, no changes: the snapshot is only saved as a savepoint. */
const writeInput = z.object({ revision: z.int().optional(), keepFormat: z.boolean().optional() });

async function chosenChanges({ snapshot, draft }: SnapshotContext, revision?: number): Promise<ChangeSet> {
  return revision === undefined ? changeSetFor(snapshot, []) : draft.changeSet(snapshot, revision);
}

async function suggestTarget({ workspace, snapshot }: SnapshotContext, suffix: string): Promise<string> {
  const name = locationName(snapshot.location);
  let folder = parentLocation(snapshot.location);
  // Flink cleans up a job's checkpoint folder, and an upgrade of Savescope replaces the example's.
  if (/^chk-\d+$/.test(name)) folder = parentLocation(folder);
  if (snapshot.location === workspace.example) folder = joinLocation(workspace.home, "savepoints");
  for (let attempt = 1; ; attempt++) {
    const target = joinLocation(folder, `${name}-${suffix}${attempt > 1 ? `-${attempt}` : ""}`);
    if (!(await workspace.storage.stat(target))) return target;
  }
}

export const WRITE_ROUTES = {
  "preview-write": snapshotRoute(writeInput, async ({ revision, keepFormat }, context): Promise<WritePreview> => {
    const { snapshot, draft, signal } = context;
    const changeSet = await chosenChanges(context, revision);
    const { refusals, losses, notes } = await (keepFormat
      ? planChanges(snapshot, changeSet, { keepFormat, signal })
      : draft.plan(snapshot, changeSet));
    return {
      refusals,
      losses,
      notes,
      target: await suggestTarget(context, revision === undefined ? "savepoint" : "edited"),
    };
  }),

  write: snapshotRoute(
    writeInput.extend({ to: z.string(), acceptLoss: z.boolean().optional() }),
    async (input, context) =>
      context.workspace.jobs.start(context.snapshot, await chosenChanges(context, input.revision), input),
  ),

  // A job is named by its source's location alone, so it can be followed and cancelled even if that source goes.
  job: jobRoute(async () => undefined),
  "cancel-job": jobRoute((jobs, location) => jobs.cancel(location)),
  "dismiss-job": jobRoute(async (jobs, location) => jobs.dismiss(location)),
};

function jobRoute(act: (jobs: Jobs, location: string) => Promise<void>): Route<{ snapshot?: string }, JobView | null> {
  return route(z.object({ snapshot: z.string() }), async ({ snapshot }, { workspace: { jobs } }) => {
    await act(jobs, snapshot);
    return jobs.view(snapshot);
  });
}
