import { join } from "node:path";
import { z } from "zod";
import type { SnapshotOutline } from "../lib/tables/model";
import type { RecentSnapshot } from "./protocol";
import { SavedFile, Turns } from "./saved-file";

const MOST = 12;
const recent = z.object({ location: z.string(), format: z.string(), sizeBytes: z.number(), openedAt: z.number() });

/** A convenience only: a home folder that is damaged or read-only never keeps a snapshot from opening. */
export class Recents {
  private readonly file: SavedFile<{ snapshots: RecentSnapshot[] }>;
  private readonly turns = new Turns();

  constructor(home: string) {
    this.file = new SavedFile(join(home, "recents.json"), z.object({ snapshots: z.array(recent) }));
  }

  async list(): Promise<RecentSnapshot[]> {
    return (await this.file.read().catch(() => undefined))?.snapshots ?? [];
  }

  async add({ location, format, sizeBytes }: SnapshotOutline): Promise<void> {
    await this.replace(location, [{ location, format, sizeBytes, openedAt: Date.now() }]).catch(() => undefined);
  }

  forget(location: string): Promise<void> {
    return this.replace(location, []);
  }

  private replace(location: string, first: RecentSnapshot[]): Promise<void> {
    return this.turns.take(async () => {
      const others = (await this.list()).filter((snapshot) => snapshot.location !== location);
      await this.file.write({ snapshots: [...first, ...others].slice(0, MOST) });
    });
  }
}
