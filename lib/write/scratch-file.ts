import { randomUUID } from "node:crypto";
import { close, open, read, unlink, writeFile } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { SavescopeError } from "../bytes/errors";
import { onDisk } from "../storage/disk-errors";

const UNREACHABLE = new FinalizationRegistry<number>((descriptor) => close(descriptor, () => undefined));

/**
 * A temporary file that loses its name as soon as it is open. So its space is given back when nothing refers to it any
 * more, or when the process ends in whatever way.
 */
export class ScratchFile {
  size = 0;

  private constructor(
    readonly name: string,
    private readonly descriptor: number,
  ) {
    UNREACHABLE.register(this, descriptor);
  }

  static create(): Promise<ScratchFile> {
    const name = join(tmpdir(), `savescope-scratch-${randomUUID()}`);
    return onDisk(name, async () => {
      const file = new ScratchFile(name, await promisify(open)(name, "ax+", 0o600));
      await promisify(unlink)(name);
      return file;
    });
  }

  async append(bytes: Uint8Array): Promise<void> {
    await onDisk(this.name, () => promisify(writeFile)(this.descriptor, bytes));
    this.size += bytes.length;
  }

  async read(start: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    const { bytesRead } = await onDisk(this.name, () => promisify(read)(this.descriptor, bytes, 0, length, start));
    if (bytesRead < length) throw new SavescopeError({ file: this.name, problem: "this temporary file was cut short" });
    return bytes;
  }
}
