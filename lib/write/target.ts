import { randomUUID } from "node:crypto";
import { crc32c } from "@node-rs/crc32";
import { asBuffer, concatBytes } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import type { StreamHandle } from "../metadata/model";
import { fileIdentity } from "../metadata/streams";
import { joinLocation } from "../storage/location";
import {
  CHUNK_SIZE,
  memorySource,
  readChunks,
  type ByteSink,
  type ByteSource,
  type NewFolder,
  type Storage,
} from "../storage/storage";
import type { Operator } from "../tables/operator";
import type { WriteOptions, WriteProgress } from "./model";

/** Flink's own default: anything smaller lives inside `_metadata`. */
const LARGEST_INLINE = 20 * 1024;

export interface WrittenStream {
  handle: StreamHandle;
  /** Reads it back from where it now lies. */
  source: ByteSource;
}

export function readBackFault(file: string, problem: string): SavescopeError {
  const remedy = "Nothing was kept. Try again, on another disk if you can.";
  return new SavescopeError({ file, problem: `what was written does not read back: ${problem}`, remedy });
}

/** The folder that a write fills. Every stream gets a new name, and is read back before it counts as written. */
export class Target {
  private readonly copies = new Map<Operator, Map<string, Promise<StreamHandle>>>();
  private done = 0;

  /** `total` is the size of the source's state. It is gone through twice: once to write it, once to verify. */
  constructor(
    private readonly folder: NewFolder,
    private readonly storage: Storage,
    private readonly total: number,
    private readonly options: Pick<WriteOptions, "signal" | "onProgress">,
  ) {}

  /** Counts `size` bytes of the source as done in this phase, and stops here if the write was cancelled. */
  advance(phase: WriteProgress["phase"], size: number): void {
    this.options.signal?.throwIfAborted();
    this.done += size;
    this.options.onProgress?.({ phase, fraction: Math.min(1, this.done / (2 * this.total || 1)) });
  }

  /** A file that several subtasks share is copied once. Operators share none, as they may stem from two snapshots. */
  copy(handle: StreamHandle, source: ByteSource, owner: Operator): Promise<StreamHandle> {
    const identity = fileIdentity(handle);
    const copies = this.copies.get(owner) ?? new Map<string, Promise<StreamHandle>>();
    const copy = (identity !== undefined && copies.get(identity)) || this.copyNow(handle, source);
    if (identity !== undefined) this.copies.set(owner, copies.set(identity, copy));
    return copy;
  }

  private async copyNow(handle: StreamHandle, source: ByteSource): Promise<StreamHandle> {
    const name = randomUUID();
    if (handle.kind === "inline") {
      this.advance("writing", 2 * source.size);
      return { kind: "inline", name, data: handle.data };
    }
    if (await this.folder.copyWithin?.(name, source, this.options.signal)) {
      this.advance("writing", 2 * source.size);
      return { kind: "relative", path: name, size: source.size };
    }
    return (await this.write(readChunks(source), { inlineUpTo: 0, countsProgress: true })).handle;
  }

  async write(
    chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    { inlineUpTo = LARGEST_INLINE, countsProgress = false } = {},
  ): Promise<WrittenStream> {
    const name = randomUUID();
    let sink: ByteSink | undefined;
    let [pending, pendingSize, size, checksum] = [[] as Uint8Array[], 0, 0, 0];
    const flush = async (): Promise<ByteSink> => {
      const bytes = concatBytes(pending);
      [pending, pendingSize, checksum] = [[], 0, crc32c(asBuffer(bytes), checksum)];
      sink ??= await this.folder.createFile(name);
      await sink.write(bytes);
      this.advance("writing", countsProgress ? bytes.length : 0);
      return sink;
    };
    try {
      for await (const chunk of chunks) {
        pending.push(chunk);
        [pendingSize, size] = [pendingSize + chunk.length, size + chunk.length];
        if (pendingSize >= CHUNK_SIZE) await flush();
      }
      if (size <= inlineUpTo) {
        const data = concatBytes(pending);
        return { handle: { kind: "inline", name, data }, source: memorySource("the new _metadata", data) };
      }
      await (await flush()).finish();
    } catch (error) {
      await sink?.abort();
      throw error;
    }
    const source = await this.storage.open(joinLocation(this.folder.location, name));
    await this.expectContent(source, size, checksum, countsProgress);
    return { handle: { kind: "relative", path: name, size }, source };
  }

  private async expectContent(
    source: ByteSource,
    size: number,
    checksum: number,
    countsProgress: boolean,
  ): Promise<void> {
    if (source.size !== size) throw readBackFault(source.name, `it has ${source.size} bytes, not ${size}`);
    let found = 0;
    for await (const chunk of readChunks(source)) {
      found = crc32c(asBuffer(chunk), found);
      this.advance("verifying", countsProgress ? chunk.length : 0);
    }
    if (found !== checksum) throw readBackFault(source.name, "its checksum differs");
  }
}
