import { SavescopeError } from "../../bytes/errors";
import { mapConcurrently } from "../concurrency";
import { DeniedError, lostBeforeCommit } from "../errors";
import { joinLocation, locationName } from "../location";
import { readChunks, type ByteSink, type ByteSource, type NewFolder } from "../storage";
import type { Connection } from "./connection";
import { copyObject } from "./copy";
import { isRefusal, RefusedError } from "./failure";
import { listFolder } from "./listing";
import { alreadyThere, NewObject } from "./new-object";
import { S3Source } from "./s3-source";
import { REMOVALS_AT_ONCE, sweep } from "./sweep";
import { Upload } from "./upload";

export type Warn = (sentence: string) => void;

function warnOfRemains(place: string, error: unknown, warn: Warn): void {
  const cause = error instanceof SavescopeError ? error.problem : "of a fault";
  warn(`Files or unfinished uploads of this write may remain at ${place}, as ${cause}.`);
}

/** Undoes them all, or warns that some remain. Once S3 is out of reach, the rest would only fail as slowly. */
export async function undoAll(objects: readonly NewObject[], place: string, warn: Warn): Promise<boolean> {
  try {
    const refusals: unknown[] = [];
    await mapConcurrently(objects, REMOVALS_AT_ONCE, (object) =>
      object.undo().catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
        refusals.push(error);
      }),
    );
    if (refusals.length > 0) throw refusals[0];
    return true;
  } catch (error) {
    warnOfRemains(place, error, warn);
    return false;
  }
}

/**
 * A prefix that was empty. S3 cannot reserve one, so two writers may both start to fill it. Every put is conditional:
 * the first to take a name keeps it, the other fails there, and each removes only its own objects.
 */
export class S3Folder implements NewFolder {
  private readonly objects: NewObject[] = [];
  private last: NewObject | undefined;
  private canCopy = true;
  private shared: { prefix: string; kept?: ReadonlySet<string> } | undefined;

  constructor(
    private readonly connection: Connection,
    readonly location: string,
    private readonly warn: Warn,
    private readonly signal?: AbortSignal,
  ) {}

  async createFile(name: string): Promise<ByteSink> {
    const object = this.add(name, this.signal);
    // What this fails to undo is tried again, and told, by `discard`.
    return new Upload(object, () => object.undo().catch(() => undefined));
  }

  async copyWithin(name: string, source: ByteSource, signal = this.signal): Promise<boolean> {
    const isInThisS3 = source instanceof S3Source && source.connection === this.connection;
    if (!isInThisS3 || !this.canCopy || source.size === 0) return false;
    const object = this.add(name, signal);
    try {
      await copyObject(source.version, object);
      return true;
    } catch (error) {
      // A server or a policy that refuses to copy may still let the bytes be read and written.
      if (!(error instanceof DeniedError || error instanceof RefusedError)) throw error;
      await object.undo();
      return (this.canCopy = false);
    }
  }

  share(prefix: string): (kept: ReadonlySet<string>) => Promise<void> {
    this.shared = { prefix };
    return async (kept) => {
      this.shared = { prefix, kept };
      await this.removeShared(kept);
    };
  }

  commit(name: string, bytes: Uint8Array): Promise<void> {
    return this.commitChunks(name, [bytes]);
  }

  commitFrom(name: string, source: ByteSource): Promise<void> {
    return this.commitChunks(name, readChunks(source));
  }

  private async commitChunks(name: string, chunks: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<void> {
    const there = new Set((await listFolder(this.connection, this.location)).map((entry) => entry.name));
    // The put's condition settles a race. This is for a server that ignores it.
    if (there.has(name)) throw alreadyThere(joinLocation(this.location, name));
    const { prefix, kept = [] } = this.shared ?? {};
    const written = this.objects.filter(({ isWritten }) => isWritten).map(({ location }) => locationName(location));
    const needed = [...written.filter((own) => prefix === undefined || !own.startsWith(prefix)), ...kept];
    const lost = needed.find((own) => !there.has(own));
    if (lost !== undefined) throw lostBeforeCommit(joinLocation(this.location, lost));

    this.last = new NewObject(this.connection, joinLocation(this.location, name), this.signal);
    const upload = new Upload(this.last, async () => undefined);
    try {
      for await (const chunk of chunks) await upload.write(chunk);
      await upload.finish();
    } catch (error) {
      await upload.abort();
      throw error;
    }
  }

  /** The last file goes first. For as long as it may be there, the others stay, so the folder is never a false whole. */
  async discard(): Promise<void> {
    if (this.last && !(await undoAll([this.last], this.location, this.warn))) return;
    if (await undoAll(this.objects, this.location, this.warn)) await this.removeShared(new Set());
    // A put that got no answer may have arrived meanwhile.
    if (this.last) await undoAll([this.last], this.location, this.warn);
  }

  /** What stays harms no savepoint, so it fails none. */
  private async removeShared(kept: ReadonlySet<string>): Promise<void> {
    const { connection, location, shared, warn } = this;
    if (!shared) return;
    await sweep(connection, location, shared.prefix, kept).catch((error: unknown) =>
      warnOfRemains(location, error, warn),
    );
  }

  private add(name: string, signal?: AbortSignal): NewObject {
    const object = new NewObject(this.connection, joinLocation(this.location, name), signal);
    this.objects.push(object);
    return object;
  }
}
