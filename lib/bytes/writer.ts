import { grownBytes } from "./bytes";
import { SavescopeError } from "./errors";
import { encodeModifiedUtf8 } from "./modified-utf8";

const scratch = new DataView(new ArrayBuffer(8));

/** A growing buffer, with the method names of ByteReader. Callers check ranges: a number too wide is cut. */
export class ByteWriter {
  length = 0;
  private data: Uint8Array;

  constructor(capacity = 64) {
    this.data = new Uint8Array(capacity);
  }

  /** All that was written, sharing memory with the writer. */
  view(): Uint8Array {
    return this.data.subarray(0, this.length);
  }

  /** A copy of all that was written. The writer starts again from nothing. */
  take(): Uint8Array {
    const bytes = this.data.slice(0, this.length);
    this.length = 0;
    return bytes;
  }

  uint8(value: number): void {
    const at = this.reserve(1);
    this.data[at] = value;
  }

  int8(value: number): void {
    this.uint8(value);
  }

  bool(value: boolean): void {
    this.uint8(value ? 1 : 0);
  }

  uint16(value: number): void {
    const at = this.reserve(2);
    this.data[at] = value >> 8;
    this.data[at + 1] = value;
  }

  int16(value: number): void {
    this.uint16(value);
  }

  int32(value: number): void {
    const at = this.reserve(4);
    const { data } = this;
    data[at] = value >> 24;
    data[at + 1] = value >> 16;
    data[at + 2] = value >> 8;
    data[at + 3] = value;
  }

  int64(value: bigint | number): void {
    scratch.setBigInt64(0, BigInt(value));
    this.store(8);
  }

  float32(value: number): void {
    scratch.setFloat32(0, value);
    // Java writes every NaN as this one; JavaScript may keep another's bits.
    if (Number.isNaN(value)) scratch.setInt32(0, 0x7fc00000);
    this.store(4);
  }

  float64(value: number): void {
    scratch.setFloat64(0, value);
    if (Number.isNaN(value)) scratch.setBigInt64(0, 0x7ff8000000000000n);
    this.store(8);
  }

  int16LE(value: number): void {
    this.int16(value);
    this.reverseLast(2);
  }

  int32LE(value: number): void {
    this.int32(value);
    this.reverseLast(4);
  }

  int64LE(value: bigint | number): void {
    this.int64(value);
    this.reverseLast(8);
  }

  float32LE(value: number): void {
    this.float32(value);
    this.reverseLast(4);
  }

  float64LE(value: number): void {
    this.float64(value);
    this.reverseLast(8);
  }

  varint(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 128)) this.uint8((rest & 0x7f) | 0x80);
    this.uint8(rest);
  }

  list<T>(items: readonly T[], writeItem: (item: T, index: number) => void): void {
    this.int32(items.length);
    items.forEach(writeItem);
  }

  bytes(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.data.set(bytes, at);
  }

  zeros(length: number): void {
    const at = this.reserve(length);
    this.data.fill(0, at, at + length);
  }

  sizedBytes(bytes: Uint8Array): void {
    this.int32(bytes.length);
    this.bytes(bytes);
  }

  utf(text: string): void {
    const bytes = encodeModifiedUtf8(text);
    if (bytes.length > 0xffff) {
      const problem = `the text that starts "${text.slice(0, 30)}" takes ${bytes.length} bytes, and Flink allows 65,535`;
      throw new SavescopeError({ problem, remedy: "Use a shorter one." });
    }
    this.uint16(bytes.length);
    this.bytes(bytes);
  }

  private reserve(length: number): number {
    const at = this.length;
    if (at + length > this.data.length) this.data = grownBytes(this.data, at + length, at);
    this.length = at + length;
    return at;
  }

  private store(length: number): void {
    const at = this.reserve(length);
    for (let index = 0; index < length; index++) this.data[at + index] = scratch.getUint8(index);
  }

  private reverseLast(length: number): void {
    this.data.subarray(this.length - length, this.length).reverse();
  }
}

/** The bytes that `write` produces. */
export function bytesOf(write: (output: ByteWriter) => void): Uint8Array {
  const output = new ByteWriter();
  write(output);
  return output.view();
}
