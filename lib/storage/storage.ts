import { TruncatedError } from "../bytes/errors";
import { DAMAGE_REMEDY } from "../bytes/reader";

/** Bytes that can be read at any offset. It holds nothing open, so it needs no closing. */
export interface ByteSource {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** Exactly `length` bytes, or a TruncatedError. Callers must not change them. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

export interface ByteSink {
  write(bytes: Uint8Array): Promise<void>;
  /** Makes the file durable. */
  finish(): Promise<void>;
  /** Gives up, and never throws. */
  abort(): Promise<void>;
}

export interface FileInfo {
  kind: "file" | "folder";
  size: number;
  /** Epoch milliseconds. */
  modified: number;
}

export interface FolderEntry {
  name: string;
  kind: "file" | "folder";
}

export interface FileOptions {
  /** It goes before the commit, so it need not be durable. */
  isTemporary?: boolean;
}

/** Adds files to a folder. */
export interface FolderWriter {
  readonly location: string;
  createFile(name: string, options?: FileOptions): Promise<ByteSink>;
  /** Copies a file without fetching it, and checks the copy. False if this storage cannot do so for that source. */
  copyWithin?(name: string, source: ByteSource, signal?: AbortSignal): Promise<boolean>;
  /** Removes all that was made and nothing else, and never throws. */
  discard(): Promise<void>;
}

/** A folder that did not exist before, and that only this writer and those who join it fill. */
export interface NewFolder extends FolderWriter {
  /** Adds the last file, all at once, after every other one is durable and still there. */
  commit(name: string, bytes: Uint8Array): Promise<void>;
  /** The same, for a file too large to hold. */
  commitFrom?(name: string, source: ByteSource): Promise<void>;
  /**
   * From now on every file whose name starts with `prefix` counts as made by this writer, whoever made it. What it gives
   * removes them all but those that are kept.
   */
  share?(prefix: string): (kept: ReadonlySet<string>) => Promise<void>;
}

/** A place for files. Locations are absolute, as `resolveLocation` gives them. */
export interface Storage {
  /** Undefined if nothing is there. With `only`, a folder may pass for nothing, which spares S3 a request. */
  stat(location: string, only?: "file"): Promise<FileInfo | undefined>;
  list(folder: string): Promise<FolderEntry[]>;
  /** Throws a MissingFileError if there is no such file. */
  open(location: string): Promise<ByteSource>;
  /** The location with its links followed, as far as it exists. */
  realLocation(location: string): Promise<string>;
  /** A file that appears only when it is whole. On disk it replaces one of that name; in S3 that is refused. */
  createFile(location: string, signal?: AbortSignal): Promise<ByteSink>;
  /** Refuses a location that exists. `signal` cuts short what is being sent to the folder. */
  createFolder(location: string, signal?: AbortSignal): Promise<NewFolder>;
  /** Writes to a folder that another thread or process has created and shares. */
  joinFolder?(location: string, signal?: AbortSignal): Promise<FolderWriter>;
}

export function expectWithin(source: Pick<ByteSource, "name" | "size">, offset: number, length: number): void {
  if (offset >= 0 && length >= 0 && offset + length <= source.size) return;
  const problem = `expected ${length} bytes here, but the file ends at byte ${source.size}`;
  throw new TruncatedError({ file: source.name, offset, problem, remedy: DAMAGE_REMEDY });
}

type Fill = (bytes: Uint8Array, offset: number) => Promise<void>;

// It hangs on the function and not on the source, so that `{ ...source, read }` cannot inherit a stale one.
const FILLS = new WeakMap<ByteSource["read"], Fill>();

/** A source that can also read into a buffer that the caller has. */
export function fillingSource({ name, size }: Pick<ByteSource, "name" | "size">, fill: Fill): ByteSource {
  async function read(offset: number, length: number): Promise<Uint8Array> {
    expectWithin({ name, size }, offset, length);
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
    await fill(bytes, offset);
    return bytes;
  }
  FILLS.set(read, fill);
  return { name, size, read };
}

/** Fills all of `bytes`. */
export async function readInto(source: ByteSource, bytes: Uint8Array, offset: number): Promise<void> {
  expectWithin(source, offset, bytes.length);
  const fill = FILLS.get(source.read);
  if (fill) await fill(bytes, offset);
  else bytes.set(await source.read(offset, bytes.length));
}

export function memorySource(name: string, bytes: Uint8Array): ByteSource {
  const source: ByteSource = {
    name,
    size: bytes.length,
    async read(offset, length) {
      expectWithin(source, offset, length);
      return bytes.subarray(offset, offset + length);
    },
  };
  return source;
}

/** A part of a file, with offsets that count from `start`. */
export function sliceSource(whole: ByteSource, start: number, size: number): ByteSource {
  expectWithin(whole, start, size);
  const source: ByteSource = {
    name: `${whole.name} (from byte ${start})`,
    size,
    async read(offset, length) {
      expectWithin(source, offset, length);
      return whole.read(start + offset, length);
    },
  };
  return source;
}

export const CHUNK_SIZE = 1024 * 1024;

/** A range in pieces. The next one is fetched while the caller works on this one. */
export async function* readChunks(
  source: ByteSource,
  start = 0,
  end = source.size,
  chunkSize = CHUNK_SIZE,
): AsyncGenerator<Uint8Array> {
  expectWithin(source, start, end - start);
  const fetch = (at: number): Promise<Uint8Array> | undefined => {
    if (at >= end) return undefined;
    const chunk = source.read(at, Math.min(chunkSize, end - at));
    // A caller that stops early never awaits this one.
    chunk.catch(() => undefined);
    return chunk;
  };
  for (let at = start, next = fetch(at); next;) {
    const chunk = await next;
    at += chunk.length;
    next = fetch(at);
    yield chunk;
  }
}
