import { z } from "zod";
import { locationName } from "../../lib/storage/location";
import { browseFolder } from "../../lib/tables/browse";
import type { HomeView, SnapshotView } from "../protocol";
import { pathMapSchema } from "../snapshots";
import type { Workspace } from "../workspace";
import { route, snapshotRoute } from "./route";

async function describeHome({ given, recents, storage, example }: Workspace): Promise<HomeView> {
  const hasExample = await storage.stat(example);
  return { given, recents: await recents.list(), example: hasExample ? example : null, folder: process.cwd() };
}

async function describeSnapshot({ snapshots }: Workspace, location: string): Promise<SnapshotView> {
  const outline = await (await snapshots.get(location)).outline();
  const operators = outline.operators.toSorted((a, b) => b.sizeBytes - a.sizeBytes);
  return {
    outline: { ...outline, operators },
    name: locationName(location),
    pathMap: await snapshots.pathMap(location),
  };
}

export const OPEN_ROUTES = {
  home: route(z.object({}), (_input, { workspace }) => describeHome(workspace)),

  forget: route(z.object({ location: z.string() }), async ({ location }, { workspace }) => {
    await workspace.recents.forget(location);
    return describeHome(workspace);
  }),

  browse: route(z.object({ path: z.string() }), ({ path }, { workspace }) => browseFolder(path, workspace.storage)),

  open: route(z.object({ path: z.string() }), async ({ path }, { workspace }): Promise<SnapshotView> => {
    const { location, notice } = await workspace.snapshots.locate(path);
    const view = await describeSnapshot(workspace, location);
    await workspace.recents.add(view.outline);
    if (view.outline.missingFiles.length === 0) return { ...view, notice };
    // The files may have been copied in since it was last opened.
    workspace.snapshots.close(location);
    return { ...(await describeSnapshot(workspace, location)), notice };
  }),

  "set-path-map": snapshotRoute(z.object({ pathMap: pathMapSchema }), async ({ pathMap }, { workspace, snapshot }) => {
    await workspace.snapshots.setPathMap(snapshot.location, pathMap);
    return describeSnapshot(workspace, snapshot.location);
  }),
};
