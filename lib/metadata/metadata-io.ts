// The reader and writer of `_metadata`, which can leave its bulk where it lies.
import { copyBytes } from "../bytes/bytes";
import type { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { sizeSetting } from "../bytes/size-setting";
import { ByteWriter } from "../bytes/writer";
import type { ByteSource } from "../storage/storage";
import type { BytesInFile, Offsets, Payload } from "./model";

const OFFSET_SIZE = 8;
/** Fewer take less memory than a note of where they lie. */
const FEWEST_OFFSETS_LEFT = 16;

const SETTING = "SAVESCOPE_METADATA_MEMORY_MB";
/** About what the model takes for an operator, a subtask, a state or a file, besides its stored bytes. */
const PART_COST = 200;

/** The most memory that the model of one `_metadata` may take. */
export function metadataMemory(): number {
  return sizeSetting(SETTING, 256, 8000);
}

/** Keeps all that it reads. */
export class MetadataReader extends ByteReader {
  /** How much more memory the model may take. */
  room = metadataMemory();

  /** A count of what becomes objects. */
  parts(what: string): number {
    const count = this.count(what);
    this.spend(count * PART_COST, `${count} ${what}`);
    return count;
  }

  override list<T>(what: string, readItem: (index: number) => T): T[] {
    return Array.from({ length: this.parts(what) }, (_, index) => readItem(index));
  }

  spend(bytes: number, what: string): void {
    this.room -= bytes;
    if (this.room < 0) throw this.pastLimit(what);
  }

  protected pastLimit(what: string): FormatError {
    const remedy = `If the job is that large, raise ${SETTING}. Otherwise the file is damaged.`;
    return this.fault(`with ${what}, this _metadata takes more memory than its limit allows`, remedy);
  }

  /** Bytes that the model has to hold. */
  held(bytes: Uint8Array): Uint8Array {
    return bytes;
  }

  /** Bytes that were just read, and that the model need not hold. */
  payload(bytes: Uint8Array): Payload {
    return bytes;
  }

  /** An int32 count, then that many int64. */
  offsets(): Offsets {
    return Array.from({ length: this.count("offsets", OFFSET_SIZE) }, () => this.safeInt64("an offset"));
  }
}

/** Reads a window of a large file, and keeps nothing that shares memory with it. */
export class SparingReader extends MetadataReader {
  /** How many of the bytes read were left in the file. */
  left = 0;
  /** The window doubles until it holds what is read from it. */
  private readonly largestWindow = this.room / 4;

  constructor(
    window: Uint8Array,
    private readonly source: ByteSource,
    base: number,
  ) {
    super(window, source.name, base);
  }

  override skip(length: number): number {
    if (length > this.remaining) this.expectToArrive(length, `${length} more bytes`);
    return super.skip(length);
  }

  override count(what: string, itemSize = 1): number {
    const count = this.int32();
    if (count * itemSize > this.remaining) this.expectToArrive(count * itemSize, `${count} ${what}`);
    this.position -= 4;
    return super.count(what, itemSize);
  }

  /** Refuses what no larger window would hold, so that a false length does not fetch the whole file. */
  private expectToArrive(length: number, what: string): void {
    const rest = this.source.size - this.offset;
    if (length > rest) throw this.fault(`the data ends too early: expected ${what}, but ${rest} bytes remain`);
    if (this.position + length > this.largestWindow) throw this.pastLimit(what);
  }

  override held(bytes: Uint8Array): Uint8Array {
    return copyBytes(bytes);
  }

  override payload({ length }: Uint8Array): BytesInFile {
    this.left += length;
    return { file: this.source, start: this.offset - length, length };
  }

  override offsets(): Offsets {
    const length = this.count("offsets", OFFSET_SIZE);
    if (length < FEWEST_OFFSETS_LEFT) return Array.from({ length }, () => this.safeInt64("an offset"));
    const start = this.position;
    let [least, greatest] = [Infinity, -Infinity];
    for (let index = 0; index < length; index++) {
      const offset = this.safeInt64("an offset");
      least = Math.min(least, offset);
      greatest = Math.max(greatest, offset);
    }
    return { length, least, greatest, encoded: this.payload(this.since(start)) };
  }
}

export function decodeOffsets(encoded: Uint8Array): number[] {
  const input = new ByteReader(encoded);
  const offsets: number[] = [];
  while (input.remaining > 0) offsets.push(input.safeInt64("an offset"));
  return offsets;
}

/** Writes all but what was left in a file, and notes where that belongs. */
export class MetadataWriter extends ByteWriter {
  /** Each belongs before the byte `at` of what was written. */
  readonly omitted: { at: number; bytes: BytesInFile }[] = [];

  /** With what was omitted. */
  get size(): number {
    return this.omitted.reduce((sum, { bytes }) => sum + bytes.length, this.length);
  }

  payload(bytes: Payload): void {
    if (bytes instanceof Uint8Array) this.bytes(bytes);
    else this.omitted.push({ at: this.length, bytes });
  }

  offsets(offsets: Offsets): void {
    this.int32(offsets.length);
    if (Array.isArray(offsets)) for (const offset of offsets) this.int64(offset);
    else this.payload(offsets.encoded);
  }
}
