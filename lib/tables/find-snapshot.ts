import { listNames, MissingFileError, SavescopeError } from "../bytes/errors";
import { METADATA_FILE } from "../metadata/metadata";
import { joinLocation, locationName, parentLocation, resolveLocation } from "../storage/location";
import type { Storage } from "../storage/storage";
import { browseFolder } from "./browse";

export interface FoundSnapshot {
  folder: string;
  metadataFile: string;
  /** Says which snapshot was chosen, where the path held several. */
  notice?: string;
}

/** The `_metadata` that a path stands for: itself, the one in it, or that of a job's newest complete checkpoint. */
export async function findSnapshot(path: string, storage: Storage): Promise<FoundSnapshot> {
  const location = resolveLocation(path);
  const metadataFile = joinLocation(location, METADATA_FILE);
  if ((await storage.stat(metadataFile))?.kind === "file") return { folder: location, metadataFile };
  const info = await storage.stat(location);
  if (info?.kind === "file") return { folder: parentLocation(location), metadataFile: location };
  if (!info) {
    const remedy = "Check the path: it should be a savepoint or chk-N folder.";
    throw new MissingFileError({ file: location, problem: "there is no such file or folder", remedy });
  }

  const { entries, newestCheckpoint: folder } = await browseFolder(location, storage);
  const namesOf = (kind: string): string[] => entries.filter((entry) => entry.kind === kind).map(({ name }) => name);
  const [complete, incomplete] = [namesOf("snapshot"), namesOf("incomplete-checkpoint")];
  if (folder) {
    const passedOver = incomplete.length > 0 ? ` Never completed: ${listNames(incomplete)}.` : "";
    const others = complete.filter((name) => name !== locationName(folder));
    const choice = others.length > 0 ? ` Also there: ${listNames(others)}.` : "";
    const notice = `Opened ${locationName(folder)}, the job's newest complete checkpoint.${choice}${passedOver}`;
    return { folder, metadataFile: joinLocation(folder, METADATA_FILE), notice };
  }
  const remedy =
    complete.length > 0
      ? `Open one of the snapshots in it: ${listNames(complete)}.`
      : "Open a savepoint or chk-N folder. If this is one, it was never completed or is not fully copied.";
  throw new SavescopeError({ file: location, problem: "this folder has no _metadata", remedy });
}
