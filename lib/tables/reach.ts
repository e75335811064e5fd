import { access, constants } from "node:fs/promises";
import { SavescopeError } from "../bytes/errors";
import { recipeOfStorage } from "../storage/create-storage";
import { onDisk } from "../storage/disk-errors";
import { diskStorage } from "../storage/disk";
import { TransientError } from "../storage/errors";
import { isS3Location, parentLocation } from "../storage/location";
import type { Task } from "../work/model";
import { openAddress, type SnapshotAddress } from "./address";

export interface Reach {
  /** At least one. The first one's storage serves for the rest. */
  addresses: SnapshotAddress[];
  /** Folders on disk that are said to be mounted everywhere. */
  shared: string[];
  files: string[];
  target?: string;
}

const OWN_CREDENTIALS =
  "Units use the task manager's own AWS role or environment, never the credentials or the profile of this command.";

/** Fails unless this machine can read the sources and write to the target. */
export const reachTask: Task<Reach, void> = {
  name: "tables.reach",
  async run(reach, { signal }) {
    try {
      await expectReach(reach, signal);
    } catch (error) {
      if (!(error instanceof TransientError) || !/credentials/.test(error.problem)) throw error;
      const remedy = /^They need/.test(error.remedy ?? "") ? `${error.remedy} ${OWN_CREDENTIALS}` : OWN_CREDENTIALS;
      throw new SavescopeError({ file: error.file, problem: error.problem, remedy });
    }
  },
};

async function expectReach({ addresses, shared, files, target }: Reach, signal: AbortSignal): Promise<void> {
  for (const file of shared) {
    if ((await diskStorage.stat(file))?.kind === "folder") continue;
    throw new SavescopeError({ file, problem: "there is no such folder", remedy: "Mount it there, at this path." });
  }
  const [{ storage }] = await Promise.all(addresses.map(openAddress));
  for (const file of files) await storage.open(file);
  if (target === undefined) return;
  if (isS3Location(target))
    return (await import("../storage/s3/probe")).probeWriting(recipeOfStorage(storage)?.s3 ?? {}, target, signal);
  let folder = target;
  while (!(await diskStorage.stat(folder))) folder = parentLocation(folder);
  await onDisk(folder, () => access(folder, constants.W_OK));
}
