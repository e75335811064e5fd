import { z } from "zod";
import { locationName, resolveLocation } from "../../lib/storage/location";
import { browseFolder } from "../../lib/tables/browse";
import { namedOutline } from "../known-uids";
import type { HomeView, SnapshotView } from "../protocol";
import { pathMapSchema } from "../snapshots";
import type { Workspace } from "../workspace";
import { route, snapshotRoute, type Context } from "./route";

async function describeHome({ workspace, user }: Context): Promise<HomeView> {
  const { given, storage, example, roots, isReadOnly } = workspace;
  const hasExample = (await workspace.isWithinRoots(example)) && (await storage.stat(example));
  const recents = await workspace.recents.list(user);
  const areWithin = await Promise.all(recents.map(({ location }) => workspace.isWithinRoots(location)));
  return {
    given,
    recents: recents.filter((_recent, index) => areWithin[index]),
    example: hasExample ? example : null,
    folder: roots?.[0] ?? process.cwd(),
    roots: roots ?? null,
    isReadOnly,
  };
}

export async function describeSnapshot(workspace: Workspace, location: string): Promise<SnapshotView> {
  const { snapshots, isReadOnly, home, cluster } = workspace;
  const snapshot = await snapshots.get(location);
  const outline = await namedOutline(home, snapshot);
  const operators = outline.operators.toSorted((a, b) => b.sizeBytes - a.sizeBytes);
  return {
    outline: { ...outline, operators },
    name: locationName(location),
    cluster: cluster && new URL(cluster.url).host,
    isReadOnly,
    pathMap: await snapshots.pathMap(location),
    codecs: snapshots.codecsOf(snapshot),
  };
}

export const OPEN_ROUTES = {
  home: route(z.object({}), (_input, context) => describeHome(context)),

  "forget-recent": route(z.object({ location: z.string() }), async ({ location }, context) => {
    await context.workspace.recents.forget(context.user, location);
    return describeHome(context);
  }),

  browse: route(z.object({ path: z.string() }), ({ path }, { workspace }) => browseFolder(path, workspace.storage)),

  /** Gives the path to open. */
  "new-savepoint": route(z.object({}), async (_input, { workspace }) => ({ path: workspace.snapshots.newLocation() })),

  open: route(z.object({ path: z.string() }), async ({ path }, { workspace, user }): Promise<SnapshotView> => {
    const { location, notice } = await workspace.snapshots.locate(path);
    const view = await describeSnapshot(workspace, location);
    const format = workspace.snapshots.isNew(location) ? "draft of a new savepoint" : view.outline.format;
    await workspace.recents.add(user, { ...view.outline, format });
    if (view.outline.missingFiles.length === 0) return { ...view, notice };
    // The files may have been copied in since it was last opened.
    workspace.snapshots.close(location);
    return { ...(await describeSnapshot(workspace, location)), notice };
  }),

  "set-path-map": snapshotRoute(z.object({ pathMap: pathMapSchema }), async ({ pathMap }, { workspace, snapshot }) => {
    // Outside the roots this refuses, where the mapping would only find nothing.
    for (const { to } of pathMap) await workspace.storage.realLocation(resolveLocation(to));
    await workspace.snapshots.setPathMap(snapshot.location, pathMap);
    return describeSnapshot(workspace, snapshot.location);
  }),
};
