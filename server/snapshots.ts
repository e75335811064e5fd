import { join } from "node:path";
import { z } from "zod";
import { joinLocation } from "../lib/storage/location";
import type { Storage } from "../lib/storage/storage";
import { openSnapshot, type OpenOptions, type Snapshot } from "../lib/tables/snapshot";
import type { PathMapping } from "./protocol";
import { pathForSnapshot, SavedFile } from "./saved-file";

const MOST_OPEN = 8;

export const pathMapSchema = z.array(z.object({ from: z.string().min(1), to: z.string().min(1) }));
const settingsSchema = z.object({ location: z.string(), pathMap: pathMapSchema });

/** The snapshots that are open. Each is opened anew when its `_metadata` changes. */
export class Snapshots {
  /** Least recently used first. */
  private readonly opened = new Map<string, { stamp: string; snapshot: Promise<Snapshot> }>();

  constructor(
    private readonly home: string,
    private readonly options: OpenOptions & { storage: Storage },
  ) {}

  /** Finds the snapshot that a typed path stands for. */
  async locate(path: string): Promise<{ location: string; notice?: string }> {
    const { location, notice } = await openSnapshot(path, this.options);
    return { location, notice };
  }

  async get(location: string): Promise<Snapshot> {
    const metadata = await this.options.storage.stat(joinLocation(location, "_metadata"));
    const stamp = `${metadata?.size} ${metadata?.modified}`;
    let entry = this.opened.get(location);
    if (entry?.stamp !== stamp) entry = { stamp, snapshot: this.open(location) };
    this.opened.delete(location);
    this.opened.set(location, entry);
    for (const oldest of [...this.opened.keys()].slice(0, -MOST_OPEN)) this.close(oldest);
    try {
      return await entry.snapshot;
    } catch (error) {
      this.close(location);
      throw error;
    }
  }

  close(location: string): void {
    this.opened.delete(location);
  }

  async pathMap(location: string): Promise<PathMapping[]> {
    return (await this.settings(location).read())?.pathMap ?? [];
  }

  async setPathMap(location: string, pathMap: PathMapping[]): Promise<void> {
    // A mapping that keeps the snapshot from opening must not be saved: the form to mend it would be out of reach.
    await (await this.open(location, pathMap)).outline();
    await this.settings(location).write({ location, pathMap });
    this.close(location);
  }

  private async open(location: string, own?: PathMapping[]): Promise<Snapshot> {
    const pathMap = [...(own ?? (await this.pathMap(location))), ...(this.options.pathMap ?? [])];
    return openSnapshot(location, { ...this.options, pathMap });
  }

  private settings(location: string): SavedFile<z.infer<typeof settingsSchema>> {
    return new SavedFile(pathForSnapshot(join(this.home, "settings"), location), settingsSchema);
  }
}
