import { crc32 } from "@node-rs/crc32";
import { asBuffer } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { fillingSource, readInto, type ByteSink, type ByteSource } from "../storage/storage";

const BUFFER_SIZE = 2 * 1024 * 1024;
const SPARES_KEPT = 8;

/** Fresh memory costs a page fault for every 4 kB, which is more than filling it does. */
const spares: Buffer[] = [];

function borrowBuffer(): Buffer {
  return spares.pop() ?? Buffer.allocUnsafeSlow(BUFFER_SIZE);
}

function giveBack(...buffers: Buffer[]): void {
  spares.push(...buffers.slice(0, SPARES_KEPT - spares.length));
}

export function readBackFault(file: string, problem: string): SavescopeError {
  const remedy = "Nothing was kept. Try again, on another disk if you can.";
  return new SavescopeError({ file, problem: `what was written does not read back: ${problem}`, remedy });
}

/** A stream on its way to a file. One buffer is written while the next is filled. */
export class NewFile {
  size = 0;
  /** CRC-32, which this library works out twice as fast as CRC-32C. It is complete once the file is finished. */
  checksum = 0;
  private buffer = borrowBuffer();
  private other = borrowBuffer();
  private filled = 0;
  private sink: ByteSink | undefined;
  private writing: Promise<void> | undefined;

  /** `create` is called once the first bytes have to go. */
  constructor(private readonly create: () => Promise<ByteSink>) {}

  /** The bytes may be reused after it. */
  async append(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      const room = await this.room(bytes.length - at);
      room.set(bytes.subarray(at, (at += room.length)));
    }
  }

  async copy(source: ByteSource, start: number, end: number, onCopied: (size: number) => void): Promise<void> {
    for (let at = start; at < end;) {
      const room = await this.room(end - at);
      await readInto(source, room, at);
      at += room.length;
      onCopied(room.length);
    }
  }

  /** In place of `finish`: all the bytes, if they are so few that they need no file. */
  takeHeld(most: number): Uint8Array | undefined {
    if (this.sink || this.size > most) return undefined;
    const bytes = this.buffer.subarray(0, this.filled);
    this.checksum = crc32(bytes);
    return new Uint8Array(bytes);
  }

  async finish(): Promise<void> {
    const sink = await this.flush();
    await this.writing;
    await sink.finish();
    this.sink = undefined;
  }

  /** Always comes last. It gives up a file that is not finished, and never throws. */
  async close(): Promise<void> {
    await this.writing?.catch(() => undefined);
    await this.sink?.abort();
    giveBack(this.buffer, this.other);
  }

  /** The next bytes of the stream, which the caller is to fill. */
  private async room(wanted: number): Promise<Uint8Array> {
    if (this.filled === BUFFER_SIZE) await this.flush();
    const room = this.buffer.subarray(this.filled, Math.min(BUFFER_SIZE, this.filled + wanted));
    this.filled += room.length;
    this.size += room.length;
    return room;
  }

  private async flush(): Promise<ByteSink> {
    const bytes = this.buffer.subarray(0, this.filled);
    this.checksum = crc32(bytes, this.checksum);
    await this.writing;
    this.sink ??= await this.create();
    this.writing = this.sink.write(bytes);
    // It is awaited by the next flush.
    this.writing.catch(() => undefined);
    [this.buffer, this.other, this.filled] = [this.other, this.buffer, 0];
    return this.sink;
  }
}

/** Holds a written file against its size and checksum. What is read through `source` in order need not be read twice. */
export class FileCheck {
  readonly source: ByteSource;
  private checked = 0;
  private found = 0;

  constructor(
    private readonly file: ByteSource,
    private readonly meant: { size: number; checksum: number },
  ) {
    if (file.size !== meant.size) throw readBackFault(file.name, `it has ${file.size} bytes, not ${meant.size}`);
    this.source = fillingSource(file, async (bytes, offset) => {
      await readInto(file, bytes, offset);
      if (offset > this.checked || offset + bytes.length <= this.checked) return;
      this.found = crc32(asBuffer(bytes.subarray(this.checked - offset)), this.found);
      this.checked = offset + bytes.length;
    });
  }

  /** Reads what has not been read of the bytes before `end`. */
  async readUpTo(end: number, onRead?: (size: number) => void): Promise<void> {
    const buffer = borrowBuffer();
    while (this.checked < end) {
      const bytes = buffer.subarray(0, Math.min(BUFFER_SIZE, end - this.checked));
      await readInto(this.source, bytes, this.checked);
      onRead?.(bytes.length);
    }
    giveBack(buffer);
  }

  async finish(onRead?: (size: number) => void): Promise<void> {
    await this.readUpTo(this.file.size, onRead);
    if (this.found !== this.meant.checksum) throw readBackFault(this.file.name, "its checksum differs");
  }
}
