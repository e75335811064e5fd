import { randomBytes } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { z } from "zod";
import type { CodecOverrides } from "../lib/codecs/overrides";
import { Turns } from "../lib/storage/concurrency";
import { joinLocation } from "../lib/storage/location";
import type { Storage } from "../lib/storage/storage";
import { emptySnapshot, openSnapshot, type OpenOptions, type Snapshot } from "../lib/tables/snapshot";
import { OutdatedError } from "./problem";
import type { CodecsView, PathMapping, SavedCodecs } from "./protocol";
import { layerCodecs, NO_CODECS, savedCodecsSchema } from "./saved-codecs";
import { pathForSnapshot, SavedFile } from "./saved-file";

const MOST_OPEN = 8;

export const CODECS_CHANGED = {
  problem: "the custom types have changed since the page opened this snapshot",
  remedy: "Reload the page.",
};

export const pathMapSchema = z.array(z.object({ from: z.string().min(1), to: z.string().min(1) }));
const settingsSchema = z.object({ location: z.string(), pathMap: pathMapSchema, codecs: savedCodecsSchema.optional() });

/** The snapshots that are open. Each is opened anew when its `_metadata` changes. */
export class Snapshots {
  /** Least recently used first. */
  private readonly opened = new Map<string, { stamp: string; snapshot: Promise<Snapshot> }>();
  private readonly codecs = new WeakMap<Snapshot, CodecsView>();
  private readonly turns = new Turns();

  constructor(
    private readonly home: string,
    private readonly options: OpenOptions & { storage: Storage },
  ) {}

  /** A name for a savepoint made from nothing. No file lies there: all that it holds is in its draft. */
  newLocation(): string {
    return join(this.home, "new", `new-savepoint-${randomBytes(4).toString("hex")}`);
  }

  isNew(location: string): boolean {
    return dirname(location) === join(this.home, "new") && /^new-savepoint-[0-9a-f]{8}$/.test(basename(location));
  }

  /** Finds the snapshot that a typed path stands for. */
  async locate(path: string): Promise<{ location: string; notice?: string }> {
    if (this.isNew(path)) return { location: path };
    const { location, notice } = await openSnapshot(path, this.options);
    return { location, notice };
  }

  async get(location: string): Promise<Snapshot> {
    const metadata = this.isNew(location)
      ? undefined
      : await this.options.storage.stat(joinLocation(location, "_metadata"));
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
    await this.turns.take(async () => {
      const file = this.settings(location);
      await file.write({ ...(await file.read()), location, pathMap });
    });
    this.close(location);
  }

  /** The saved codecs that a snapshot from `get` was opened with. */
  codecsOf(snapshot: Snapshot): CodecsView {
    return this.codecs.get(snapshot) ?? { ...NO_CODECS, stamp: "" };
  }

  /** Refuses if the saved codecs are no longer those that `snapshot` was opened with. */
  setCodecs(snapshot: Snapshot, codecs: SavedCodecs): Promise<void> {
    const { location } = snapshot;
    return this.turns.take(async () => {
      const file = this.settings(location);
      const saved = await file.read();
      const isCurrent = (await this.layer(saved?.codecs)).view.stamp === this.codecsOf(snapshot).stamp;
      if (isCurrent) await file.write({ pathMap: [], ...saved, location, codecs });
      this.close(location);
      if (!isCurrent) throw new OutdatedError(CODECS_CHANGED);
    });
  }

  layer(codecs = NO_CODECS): ReturnType<typeof layerCodecs> {
    return layerCodecs(codecs, this.options.storage, this.options.codecs);
  }

  private async open(location: string, own?: PathMapping[]): Promise<Snapshot> {
    const { overrides, view } = await this.layer((await this.settings(location).read())?.codecs);
    const snapshot = await this.openWith(location, overrides, own);
    this.codecs.set(snapshot, view);
    return snapshot;
  }

  /** Opens it apart from the ones that are kept, to try codecs or mappings out. */
  async openWith(location: string, codecs: CodecOverrides, own?: PathMapping[]): Promise<Snapshot> {
    const pathMap = [...(own ?? (await this.pathMap(location))), ...(this.options.pathMap ?? [])];
    const options = { ...this.options, pathMap, codecs };
    return this.isNew(location) ? emptySnapshot({ ...options, location }) : openSnapshot(location, options);
  }

  private settings(location: string): SavedFile<z.infer<typeof settingsSchema>> {
    return new SavedFile(pathForSnapshot(join(this.home, "settings"), location), settingsSchema);
  }
}
