import { join, resolve } from "node:path";
import { MissingFileError, SavescopeError } from "../lib/bytes/errors";
import { packageRoot } from "../lib/bytes/own-url";
import { createStorage } from "../lib/storage/create-storage";
import { isS3Location, resolveLocation } from "../lib/storage/location";
import type { Storage } from "../lib/storage/storage";
import type { OpenOptions, Snapshot } from "../lib/tables/snapshot";
import type { ServerCluster } from "./cluster";
import { Counts } from "./counts";
import { Draft } from "./draft";
import { Jobs } from "./jobs";
import { OutdatedError } from "./problem";
import { Recents } from "./recents";
import { defaultHome, knownUsers, userFolder } from "./saved-file";
import { CODECS_CHANGED, Snapshots } from "./snapshots";
import { Uploads } from "./uploads";

/** A draft that leaves memory loses only its undo history. */
const MOST_DRAFTS = 200;

/** A `storage` that is given must have been made with the same `roots` and `readOnly`. */
export interface WorkspaceOptions extends OpenOptions {
  /** Where drafts, recents and settings are kept. */
  home?: string;
  roots?: string[];
  readOnly?: boolean;
  cluster?: ServerCluster;
}

/** All that a running server keeps. */
export class Workspace {
  readonly home: string;
  readonly storage: Storage;
  /** Undefined if it is not confined. */
  readonly roots?: string[];
  readonly isReadOnly: boolean;
  readonly cluster?: ServerCluster;
  readonly snapshots: Snapshots;
  readonly uploads: Uploads;
  readonly recents: Recents;
  readonly counts = new Counts();
  readonly jobs: Jobs;
  readonly example = join(packageRoot(), "examples", "payments");
  /** The snapshots named on the command line. */
  readonly given: string[] = [];
  /** Least recently used first. */
  private readonly drafts = new Map<string, Draft>();

  constructor({
    home,
    roots,
    readOnly = false,
    cluster,
    storage = createStorage({ roots, readOnly }),
    ...options
  }: WorkspaceOptions = {}) {
    this.home = resolve(home ?? defaultHome());
    this.storage = storage;
    this.roots = roots && [...new Set(roots.map(resolveLocation))];
    this.isReadOnly = readOnly;
    this.cluster = cluster;
    this.uploads = new Uploads(this.home);
    this.snapshots = new Snapshots(this.home, { ...options, storage: this.uploads.readableFrom(storage) });
    this.recents = new Recents(this.home);
    this.jobs = new Jobs(this.home, (location) => this.isWithinRoots(location));
  }

  /** Only those on disk: a prefix in S3 does not exist until something is written under it. */
  async checkRoots(): Promise<void> {
    for (const root of this.roots ?? []) {
      if (isS3Location(root) || (await this.storage.stat(root))?.kind === "folder") continue;
      throw new SavescopeError({ file: root, problem: "this root is not a folder", remedy: "Check --root." });
    }
  }

  async isWithinRoots(location: string): Promise<boolean> {
    if (this.snapshots.isNew(location)) return true;
    return !this.roots || this.storage.realLocation(location).then(Boolean, () => false);
  }

  /** The snapshot that a page shows, unless another has since taken its place. */
  async snapshot({
    snapshot: location,
    sha256,
    codecs,
  }: {
    snapshot: string;
    sha256: string;
    codecs?: string;
  }): Promise<Snapshot> {
    const snapshot = await this.snapshots.get(resolveLocation(location)).catch((cause: unknown) => {
      if (!(cause instanceof MissingFileError)) throw cause;
      const remedy = "It was moved or deleted, as Flink does with old checkpoints. Open another.";
      throw new MissingFileError({ file: location, problem: "this snapshot is gone", remedy }, { cause });
    });
    // The same JSON stands for other bytes under other codecs.
    if (codecs !== undefined && codecs !== this.snapshots.codecsOf(snapshot).stamp)
      throw new OutdatedError(CODECS_CHANGED);
    if (snapshot.identity.metadataSha256 === sha256) return snapshot;
    const problem = "this snapshot has changed since the page opened it";
    throw new OutdatedError({ file: location, problem, remedy: "Reload the page." });
  }

  /** Everyone's, for what changes the meaning of all of them. */
  async draftsOf({ location }: Snapshot): Promise<{ user: string; draft: Draft }[]> {
    return (await knownUsers(this.home)).map((user) => ({
      user,
      draft: new Draft(userFolder(this.home, user), location),
    }));
  }

  forgetUndo({ location }: Snapshot): void {
    for (const draft of this.drafts.values()) if (draft.location === location) draft.forgetUndo();
  }

  draft({ location }: Pick<Snapshot, "location">, user: string): Draft {
    const name = `${user} ${location}`;
    const draft = this.drafts.get(name) ?? new Draft(userFolder(this.home, user), location);
    this.drafts.delete(name);
    this.drafts.set(name, draft);
    for (const oldest of [...this.drafts.keys()].slice(0, -MOST_DRAFTS)) this.drafts.delete(oldest);
    return draft;
  }
}
