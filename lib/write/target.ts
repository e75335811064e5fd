import { randomUUID } from "node:crypto";
import { copyBytes } from "../bytes/bytes";
import { FormatError } from "../bytes/errors";
import type { StreamHandle } from "../metadata/model";
import { Turns } from "../storage/concurrency";
import { recipeOfStorage } from "../storage/create-storage";
import { isS3Location, joinLocation } from "../storage/location";
import { memorySource, type ByteSink, type ByteSource, type FolderWriter, type Storage } from "../storage/storage";
import { FileCheck, NewFile, readBackFault } from "./new-file";

/** Flink's own default: anything smaller lives inside `_metadata`. */
const LARGEST_INLINE = 20 * 1024;
const LARGE_COPY = 16 * 1024 * 1024;

// A stream's name is a UUID of version 8, where Flink's are of version 4. All but its last part is the same within one
// write. So every attempt of a unit has names of its own, and yet the write knows all of them as its own.
const PREFIX_LENGTH = 24;
const OWN_NAME = /^[\da-f]{8}-[\da-f]{4}-8[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/;

export function newNamePrefix(): string {
  const random = randomUUID();
  return `${random.slice(0, 14)}8${random.slice(15, PREFIX_LENGTH)}`;
}

export function isStreamName(name: string): boolean {
  return OWN_NAME.test(name);
}

export interface WrittenStream {
  handle: StreamHandle;
  size: number;
  checksum: number;
}

/** Hears how many more bytes of some work are done. It throws once the work is cancelled. */
export type Advance = (phase: "writing" | "verifying", size: number) => void;

export interface Content {
  /** "file" is never inline, and neither is "part", which goes before the commit. */
  kind?: "file" | "part";
  write(file: NewFile): Promise<void>;
  /** May read the file where it now lies. What it leaves unread is checked all the same. */
  verify?(check: FileCheck, handle: StreamHandle): Promise<void>;
}

/** The folder that a write fills. Every stream gets a new name, and is read back before it counts as written. */
export class Target {
  /** Large copies on disk go one by one, so that each is read back while the disk takes the next. */
  private readonly largeCopies = new Turns();

  constructor(
    private readonly folder: FolderWriter,
    private readonly storage: Storage,
    private readonly prefix: string,
    private readonly signal?: AbortSignal,
  ) {}

  newName(): string {
    return this.prefix + randomUUID().slice(PREFIX_LENGTH);
  }

  open(name: string): Promise<ByteSource> {
    return this.storage.open(joinLocation(this.folder.location, name));
  }

  async copy(source: ByteSource, advance: Advance): Promise<StreamHandle> {
    const name = this.newName();
    if (await this.folder.copyWithin?.(name, source, this.signal)) {
      advance("writing", 2 * source.size);
      return { kind: "relative", path: name, size: source.size };
    }
    const pour = (file: NewFile): Promise<void> =>
      file.copy(source, 0, source.size, (size) => advance("writing", size));
    const takesTurns = source.size >= LARGE_COPY && ![source.name, this.folder.location].some(isS3Location);
    const written = await this.write({
      kind: "file",
      write: takesTurns ? (file) => this.largeCopies.take(() => pour(file)) : pour,
      verify: (check) => check.finish((size) => advance("verifying", size)),
    });
    return written.handle;
  }

  async write({ kind, write, verify }: Content): Promise<WrittenStream> {
    const name = this.newName();
    const file = new NewFile(() => this.createFile(name, kind === "part"));
    let data: Uint8Array | undefined;
    try {
      await write(file);
      data = kind ? undefined : file.takeHeld(LARGEST_INLINE);
      if (!data) await file.finish();
    } finally {
      await file.close();
    }
    const { size, checksum } = file;
    const handle: StreamHandle = data ? { kind: "inline", name, data } : { kind: "relative", path: name, size };
    const check = new FileCheck(data ? memorySource("the new _metadata", data) : await this.open(name), file);
    // A fault of the disk is told as that, and not as whatever it makes of the content.
    await verify?.(check, handle).catch(async (error: unknown) => {
      if (!(error instanceof FormatError)) throw error;
      await check.finish();
      throw readBackFault(check.source.name, error.problem);
    });
    await check.finish();
    return { handle, size, checksum };
  }

  /** Our own sinks are done with the bytes once they have written them. A program's own may keep them, so it gets copies. */
  private async createFile(name: string, isTemporary: boolean): Promise<ByteSink> {
    const sink = await this.folder.createFile(name, { isTemporary });
    if (recipeOfStorage(this.storage)) return sink;
    return { write: (bytes) => sink.write(copyBytes(bytes)), finish: () => sink.finish(), abort: () => sink.abort() };
  }
}
