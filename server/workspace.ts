import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { createStorage } from "../lib/storage/create-storage";
import type { Storage } from "../lib/storage/storage";
import type { OpenOptions, Snapshot } from "../lib/tables/snapshot";
import { Counts } from "./counts";
import { Draft } from "./draft";
import { Jobs } from "./jobs";
import { OutdatedError } from "./problem";
import { Recents } from "./recents";
import { Snapshots } from "./snapshots";

/** This holds from server/ and from dist/ alike. */
export const PACKAGE_ROOT = resolve(import.meta.dirname, "..");

export interface WorkspaceOptions extends OpenOptions {
  /** Where drafts, recents and settings are kept. */
  home?: string;
}

/** All that a running server keeps. */
export class Workspace {
  readonly home: string;
  readonly storage: Storage;
  readonly snapshots: Snapshots;
  readonly recents: Recents;
  readonly counts = new Counts();
  readonly jobs = new Jobs();
  readonly example = join(PACKAGE_ROOT, "examples", "payments");
  /** The snapshots named on the command line. */
  readonly given: string[] = [];
  private readonly drafts = new Map<string, Draft>();

  constructor({ home, storage = createStorage(), ...options }: WorkspaceOptions = {}) {
    this.home = resolve(home ?? (process.env.SAVESCOPE_HOME || join(homedir(), ".savescope")));
    this.storage = storage;
    this.snapshots = new Snapshots(this.home, { ...options, storage });
    this.recents = new Recents(this.home);
  }

  /** The snapshot that a page shows, unless another has since taken its place. */
  async snapshot({ snapshot: location, sha256 }: { snapshot: string; sha256: string }): Promise<Snapshot> {
    const snapshot = await this.snapshots.get(location);
    if (snapshot.identity.metadataSha256 === sha256) return snapshot;
    const problem = "this snapshot has changed since the page opened it";
    throw new OutdatedError({ file: location, problem, remedy: "Reload the page." });
  }

  draft({ location }: Snapshot): Draft {
    const draft = this.drafts.get(location) ?? new Draft(this.home, location);
    this.drafts.set(location, draft);
    return draft;
  }
}
