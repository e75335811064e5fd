import { randomUUID } from "node:crypto";
import { close, open, read, readSync, unlink, write } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { SavescopeError } from "../bytes/errors";
import { onDisk } from "../storage/disk-errors";

const UNREACHABLE = new FinalizationRegistry<number>((descriptor) => close(descriptor, () => undefined));

/** A smaller read takes less time than handing it to another thread does. */
const LARGEST_DIRECT_READ = 64 * 1024;

/** Any thread of this process can read it, for as long as its ScratchFile is reachable. */
export interface ScratchRange {
  name: string;
  descriptor: number;
  start: number;
  length: number;
}

/**
 * A temporary file that loses its name as soon as it is open. So its space is given back when nothing refers to it any
 * more, or when the process ends in whatever way.
 */
export class ScratchFile {
  private size = 0;

  private constructor(
    private readonly name: string,
    private readonly descriptor: number,
  ) {
    UNREACHABLE.register(this, descriptor);
  }

  static create(): Promise<ScratchFile> {
    const name = join(tmpdir(), `savescope-scratch-${randomUUID()}`);
    return onDisk(name, async () => {
      const file = new ScratchFile(name, await promisify(open)(name, "wx+", 0o600));
      await promisify(unlink)(name);
      return file;
    });
  }

  /** Several may be under way at once. */
  async append(bytes: Uint8Array): Promise<ScratchRange> {
    const { name, descriptor, size: start } = this;
    this.size += bytes.length;
    for (let done = 0; done < bytes.length;) {
      const writeRest = (): Promise<{ bytesWritten: number }> =>
        promisify(write)(this.descriptor, bytes, done, bytes.length - done, start + done);
      done += (await onDisk(name, writeRest)).bytesWritten;
    }
    return { name, descriptor, start, length: bytes.length };
  }
}

export async function readScratch({ name, descriptor, start, length }: ScratchRange): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  const count = await onDisk(name, async () =>
    length <= LARGEST_DIRECT_READ
      ? readSync(descriptor, bytes, 0, length, start)
      : (await promisify(read)(descriptor, bytes, 0, length, start)).bytesRead,
  );
  if (count < length) throw new SavescopeError({ file: name, problem: "this temporary file was cut short" });
  return bytes;
}
