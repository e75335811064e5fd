import { FormatError, TruncatedError } from "./errors";
import { decodeModifiedUtf8 } from "./modified-utf8";

export const DAMAGE_REMEDY = "The file is damaged or cut short: copy it again, or use another snapshot.";
export const PAST_LIMIT_REMEDY = "That is past a limit of Savescope (docs/limits.md), unless the file is damaged.";
const NEWER_REMEDY = "A later release of Flink may write this: update Savescope. Otherwise the file is damaged.";

/** For a version or kind that is not known. One just above the known ones may be sound, and must not count as damage. */
export function remedyForUnknown(found: number, lastKnown: number): string {
  return found > lastKnown && found <= lastKnown + 8 ? NEWER_REMEDY : DAMAGE_REMEDY;
}

// A reader is made for every stored value, and a DataView of its own would cost more than the reading.
const scratch = new DataView(new ArrayBuffer(8));

/** A cursor over bytes in memory. Big-endian, as Java writes, unless a method ends in LE. It never overruns. */
export class ByteReader {
  /** Index into `data`. Set it to go back or ahead. */
  position = 0;
  /** Where reading stops: the end of `data`, unless `window` has moved it. */
  end: number;
  /** Those of `data`, once a part has been borrowed. Its own getters cost more than the borrowing. */
  private buffer: ArrayBufferLike | undefined = undefined;
  private byteOffset = 0;

  /** `file` and `base`, the offset of `data` in that file, serve error messages. */
  constructor(
    readonly data: Uint8Array,
    readonly file?: string,
    readonly base = 0,
  ) {
    this.end = data.length;
  }

  /** Goes on to read another stretch of `data`, so that one reader serves many values. */
  window(start: number, end: number): this {
    this.position = start;
    this.end = end;
    return this;
  }

  get offset(): number {
    return this.base + this.position;
  }

  get remaining(): number {
    return this.end - this.position;
  }

  fault(problem: string, remedy = DAMAGE_REMEDY): FormatError {
    return new FormatError({ file: this.file, offset: this.offset, problem, remedy });
  }

  /** Moves on by `length` bytes, and returns the position that they start at. */
  skip(length: number): number {
    const start = this.position;
    if (!(length >= 0)) throw this.fault(`found a negative length, ${length}`);
    if (length > this.end - start) throw this.truncated(`${length} more bytes`);
    this.position = start + length;
    return start;
  }

  uint8(): number {
    return this.data[this.skip(1)];
  }

  int8(): number {
    return (this.uint8() << 24) >> 24;
  }

  /** Java writes only 0 and 1, so anything else shows that we have lost our place. */
  bool(): boolean {
    const byte = this.uint8();
    if (byte > 1) throw this.fault(`expected a boolean but found ${byte}`);
    return byte === 1;
  }

  uint16(): number {
    const at = this.skip(2);
    return (this.data[at] << 8) | this.data[at + 1];
  }

  int16(): number {
    return (this.uint16() << 16) >> 16;
  }

  int32(): number {
    const { data } = this;
    const at = this.skip(4);
    return (data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8) | data[at + 3];
  }

  int64(): bigint {
    return this.load(8).getBigInt64(0);
  }

  /** An int64 that is a size, an offset or a counter, and so must fit a number. */
  safeInt64(what: string): number {
    const value = this.int32() * 2 ** 32 + (this.int32() >>> 0);
    if (!Number.isSafeInteger(value)) throw this.fault(`${what} is too large to be true`);
    return value;
  }

  float32(): number {
    return this.load(4).getFloat32(0);
  }

  float64(): number {
    return this.load(8).getFloat64(0);
  }

  /** Exact up to 6 bytes, and rounded past that. */
  uintLE(size: number): number {
    return this.borrow(size).reduceRight((sum, byte) => sum * 256 + byte, 0);
  }

  int16LE(): number {
    return this.load(2).getInt16(0, true);
  }

  int32LE(): number {
    const { data } = this;
    const at = this.skip(4);
    return data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24);
  }

  int64LE(): bigint {
    return this.load(8).getBigInt64(0, true);
  }

  float32LE(): number {
    return this.load(4).getFloat32(0, true);
  }

  float64LE(): number {
    return this.load(8).getFloat64(0, true);
  }

  /** Unsigned, seven bits a byte, low first. */
  varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.uint8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80 && value <= Number.MAX_SAFE_INTEGER) return value;
    }
    throw this.fault("a variable-length number is too large to be true");
  }

  /** An int32 count, refused if so many items of at least `itemSize` bytes cannot follow. */
  count(what: string, itemSize = 1): number {
    const count = this.int32();
    if (count < 0) throw this.fault(`found a negative number of ${what}, ${count}`);
    if (count * itemSize > this.remaining) throw this.truncated(`${count} ${what}`);
    return count;
  }

  /** An int32 count, then that many items. */
  list<T>(what: string, readItem: (index: number) => T): T[] {
    return Array.from({ length: this.count(what) }, (_, index) => readItem(index));
  }

  /** The next bytes, sharing memory with `data`. */
  borrow(length: number): Uint8Array {
    return this.view(this.skip(length), length);
  }

  /** An int32 length, then that many bytes, borrowed. */
  sizedBytes(): Uint8Array {
    return this.borrow(this.int32());
  }

  /** What was read since `start`, borrowed. */
  since(start: number): Uint8Array {
    return this.view(start, this.position - start);
  }

  /** A reader for the next bytes alone. */
  frame(length: number): ByteReader {
    const { offset } = this;
    return new ByteReader(this.borrow(length), this.file, offset);
  }

  /** Java's readUTF: uint16 length, then modified UTF-8. */
  utf(): string {
    const text = decodeModifiedUtf8(this.borrow(this.uint16()));
    if (text === undefined) throw this.fault("found text that is not in Java's UTF-8");
    return text;
  }

  expectEnd(what: string): void {
    if (this.remaining > 0) throw this.fault(`${this.remaining} bytes are left over after ${what}`);
  }

  private view(start: number, length: number): Uint8Array {
    if (this.buffer === undefined) {
      this.buffer = this.data.buffer;
      this.byteOffset = this.data.byteOffset;
    }
    return new Uint8Array(this.buffer, this.byteOffset + start, length);
  }

  private truncated(wanted: string): TruncatedError {
    const problem = `the data ends too early: expected ${wanted}, but ${this.remaining} bytes remain`;
    return new TruncatedError({ file: this.file, offset: this.offset, problem, remedy: DAMAGE_REMEDY });
  }

  private load(length: number): DataView {
    const at = this.skip(length);
    for (let index = 0; index < length; index++) scratch.setUint8(index, this.data[at + index]);
    return scratch;
  }
}
