import { join } from "node:path";
import { z } from "zod";
import { Turns } from "../lib/storage/concurrency";
import type { SnapshotOutline } from "../lib/tables/model";
import type { RecentSnapshot } from "./protocol";
import { SavedFile, userFolder } from "./saved-file";

const MOST = 12;
const recent = z.object({ location: z.string(), format: z.string(), sizeBytes: z.number(), openedAt: z.number() });

/** A convenience only: a home folder that is damaged or read-only never keeps a snapshot from opening. */
export class Recents {
  private readonly turns = new Turns();

  constructor(private readonly home: string) {}

  async list(user: string): Promise<RecentSnapshot[]> {
    return (
      (
        await this.file(user)
          .read()
          .catch(() => undefined)
      )?.snapshots ?? []
    );
  }

  async add(user: string, { location, format, sizeBytes }: SnapshotOutline): Promise<void> {
    await this.replace(user, location, [{ location, format, sizeBytes, openedAt: Date.now() }]).catch(() => undefined);
  }

  forget(user: string, location: string): Promise<void> {
    return this.replace(user, location, []);
  }

  private file(user: string): SavedFile<{ snapshots: RecentSnapshot[] }> {
    return new SavedFile(join(userFolder(this.home, user), "recents.json"), z.object({ snapshots: z.array(recent) }));
  }

  private replace(user: string, location: string, first: RecentSnapshot[]): Promise<void> {
    return this.turns.take(async () => {
      const others = (await this.list(user)).filter((snapshot) => snapshot.location !== location);
      await this.file(user).write({ snapshots: [...first, ...others].slice(0, MOST) });
    });
  }
}
