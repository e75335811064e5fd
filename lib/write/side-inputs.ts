import type { Storage } from "../storage/storage";
import { findSnapshot } from "../tables/find-snapshot";
import { formatJson } from "../values/json";

/** By location. Null where there was no file. */
export type InputStamps = Record<string, string | null>;

/** The files and other snapshots that a plan has read, as they were then. */
export class SideInputs {
  private readonly taken = new Map<string, Promise<string | null>>();

  constructor(private readonly storage: Storage) {}

  add(location: string): void {
    if (!this.taken.has(location)) this.taken.set(location, stampOf(location, this.storage));
  }

  async stamps(): Promise<InputStamps> {
    const stamps = [...this.taken].map(async ([location, stamp]) => [location, await stamp] as const);
    return Object.fromEntries(await Promise.all(stamps));
  }

  async changed(): Promise<string | undefined> {
    return changedInput(await this.stamps(), this.storage);
  }
}

/** The first location that no longer has its stamp. */
export async function changedInput(stamps: InputStamps, storage: Storage): Promise<string | undefined> {
  for (const [location, stamp] of Object.entries(stamps))
    if (stamp !== (await stampOf(location, storage))) return location;
  return undefined;
}

/** A plain file stands for itself, and a folder for the `_metadata` that it opens. */
async function stampOf(location: string, storage: Storage): Promise<string | null> {
  try {
    const { metadataFile } = await findSnapshot(location, storage);
    return formatJson([metadataFile, await storage.stat(metadataFile)]);
  } catch {
    return null;
  }
}
