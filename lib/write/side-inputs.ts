import type { Storage } from "../storage/storage";
import { findSnapshot } from "../tables/find-snapshot";
import { formatJson } from "../values/json";

/** The files and other snapshots that a plan has read, as they were then. */
export class SideInputs {
  private readonly stamps = new Map<string, Promise<string | undefined>>();

  constructor(private readonly storage: Storage) {}

  add(location: string): void {
    if (!this.stamps.has(location)) this.stamps.set(location, this.stampOf(location));
  }

  async changed(): Promise<string | undefined> {
    for (const [location, stamp] of this.stamps) if ((await stamp) !== (await this.stampOf(location))) return location;
    return undefined;
  }

  /** A plain file stands for itself, and a folder for the `_metadata` that it opens. Undefined if there is none. */
  private async stampOf(location: string): Promise<string | undefined> {
    try {
      const { metadataFile } = await findSnapshot(location, this.storage);
      return formatJson([metadataFile, await this.storage.stat(metadataFile)]);
    } catch {
      return undefined;
    }
  }
}
