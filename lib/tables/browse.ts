import { MissingFileError, SavescopeError } from "../bytes/errors";
import { METADATA_FILE } from "../metadata/metadata";
import { CHECKPOINT_NAME } from "../metadata/path-candidates";
import { mapConcurrently } from "../storage/concurrency";
import { createStorage } from "../storage/create-storage";
import { AccessError, DeniedError, TransientError } from "../storage/errors";
import { joinLocation, parentLocation, resolveLocation } from "../storage/location";
import type { FileInfo, Storage } from "../storage/storage";

export interface FolderListing {
  location: string;
  /** Null at the top, and at a root. */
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

/** Lists a folder's folders, and marks the snapshots among them. */
export async function browseFolder(path: string, storage: Storage = createStorage()): Promise<FolderListing> {
  const location = resolveLocation(path);
  const info = await storage.stat(location);
  if (!info)
    throw new MissingFileError({ file: location, problem: "there is no such folder", remedy: "Check the path." });
  if (info.kind === "file") throw new SavescopeError({ file: location, problem: "this is a file, not a folder" });
  const listed = await storage.list(location);
  const names = listed.filter(({ kind }) => kind === "folder").map(({ name }) => name);
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  const entries = await mapConcurrently(names.sort(byName), PROBES_AT_ONCE, async (name) => {
    const folder = joinLocation(location, name);
    // Buckets may each lie in another region, and are not looked into.
    const metadata = location.endsWith("://") ? undefined : await metadataIn(folder, storage);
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
    parent: await reachableParent(location, storage),
    isSnapshot: listed.some(({ name, kind }) => name === METADATA_FILE && kind === "file"),
    entries,
    newestCheckpoint: entries.findLast(({ name, kind }) => kind === "snapshot" && CHECKPOINT_NAME.test(name))?.location,
  };
}

/** A folder that we may not look into must not hide the others, but a fault of the network must not hide a snapshot. */
function metadataIn(folder: string, storage: Storage): Promise<FileInfo | undefined> {
  return storage.stat(joinLocation(folder, METADATA_FILE), "file").catch((error: unknown) => {
    if (error instanceof TransientError && !(error instanceof DeniedError)) throw error;
    return undefined;
  });
}

async function reachableParent(location: string, storage: Storage): Promise<string | null> {
  const parent = parentLocation(location);
  if (parent === location) return null;
  return storage.realLocation(parent).then(
    () => parent,
    (error: unknown) => (error instanceof AccessError ? null : parent),
  );
}
