import { MissingFileError, SavescopeError } from "../bytes/errors";
import { METADATA_FILE } from "../metadata/metadata";
import { CHECKPOINT_NAME } from "../metadata/path-candidates";
import { mapConcurrently } from "../storage/concurrency";
import { createStorage } from "../storage/create-storage";
import { joinLocation, parentLocation, resolveLocation } from "../storage/location";
import type { Storage } from "../storage/storage";

export interface FolderListing {
  location: string;
  parent: string | null;
  isSnapshot: boolean;
  /** The folders in it. A checkpoint that has no `_metadata` was never completed. */
  entries: {
    name: string;
    location: string;
    kind: "snapshot" | "folder" | "incomplete-checkpoint";
    modified?: number;
  }[];
  /** The location of the newest complete `chk-N`. */
  newestCheckpoint?: string;
}

const PROBES_AT_ONCE = 16;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** Lists a folder's folders, and marks the snapshots among them. */
export async function browseFolder(path: string, storage: Storage = createStorage()): Promise<FolderListing> {
  const location = resolveLocation(path);
  const info = await storage.stat(location);
  if (!info)
    throw new MissingFileError({ file: location, problem: "there is no such folder", remedy: "Check the path." });
  if (info.kind === "file") throw new SavescopeError({ file: location, problem: "this is a file, not a folder" });
  const listed = await storage.list(location);
  const names = listed.filter(({ kind }) => kind === "folder").map(({ name }) => name);
  const entries = await mapConcurrently(names.sort(byName), PROBES_AT_ONCE, async (name) => {
    const folder = joinLocation(location, name);
    // One folder that we may not look into must not hide the others.
    const metadata = await storage.stat(joinLocation(folder, METADATA_FILE)).catch(() => undefined);
    if (metadata?.kind === "file")
      return { name, location: folder, kind: "snapshot" as const, modified: metadata.modified };
    return {
      name,
      location: folder,
      kind: CHECKPOINT_NAME.test(name) ? ("incomplete-checkpoint" as const) : ("folder" as const),
    };
  });
  return {
    location,
    parent: parentLocation(location) === location ? null : parentLocation(location),
    isSnapshot: listed.some(({ name, kind }) => name === METADATA_FILE && kind === "file"),
    entries,
    newestCheckpoint: entries.findLast(({ name, kind }) => kind === "snapshot" && CHECKPOINT_NAME.test(name))?.location,
  };
}
