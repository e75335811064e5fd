import { z } from "zod";
import { mapConcurrently } from "../../lib/storage/concurrency";
import { locationName, resolveLocation } from "../../lib/storage/location";
import { formatChangeSet } from "../../lib/write/change-set";
import type { DraftList } from "../protocol";
import { draftFile, listDrafts, readDraft, sourceOf } from "../saved-drafts";
import { userFolder } from "../saved-file";
import { download, route, snapshotFields, type Context } from "./route";

const CHECKS_AT_ONCE = 4;

async function describeDrafts({ workspace, user }: Context): Promise<DraftList> {
  const { drafts, problems } = await listDrafts(userFolder(workspace.home, user));
  const described = await mapConcurrently(drafts, CHECKS_AT_ONCE, async (draft) => {
    const { location, revision, changeSet } = draft;
    if (!(await workspace.isWithinRoots(location))) return [];
    const source = workspace.snapshots.isNew(location) ? undefined : await sourceOf(draft, workspace.storage);
    return [{ location, revision, changes: changeSet.changes.length, source: source ?? { status: "same" as const } }];
  });
  return { drafts: described.flat(), problems };
}

/** These need no open snapshot, since a draft outlives its source. */
export const SAVED_DRAFT_ROUTES = {
  drafts: route(z.object({}), (_input, context) => describeDrafts(context)),

  "discard-draft": route(z.object({ location: z.string(), revision: z.int() }), async (input, context) => {
    await context.workspace.draft(input, context.user).discard(input.revision);
    return describeDrafts(context);
  }),

  "download-changes": route(
    snapshotFields.partial({ sha256: true }),
    async ({ sha256 = "", ...input }, { workspace, user }) => {
      const location = resolveLocation(input.snapshot);
      const isAllowed = await workspace.isWithinRoots(location);
      const saved = isAllowed ? await readDraft(draftFile(userFolder(workspace.home, user), location)) : undefined;
      const changeSet = saved?.changeSet.changes.length
        ? saved.changeSet
        : await workspace.snapshot({ ...input, sha256 }).then((open) => workspace.draft(open, user).changeSet(open));
      return download(`${locationName(location)}.changes.json`, "application/json", formatChangeSet(changeSet));
    },
    "GET",
  ),
};
