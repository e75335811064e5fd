import duckdb from "@duckdb/node-bindings";
import { escapeText } from "../names";

const FIRST_ROWS = 256;

/** A vector's data and validity mask, gathered in our own memory and handed over in one copy each. */
export class Slots {
  count = 0;
  bytes: Uint8Array<ArrayBuffer>;
  data: DataView;
  private nulls: number[] = [];

  constructor(readonly width: number) {
    this.bytes = new Uint8Array(FIRST_ROWS * width);
    this.data = new DataView(this.bytes.buffer);
  }

  /** The offset of a new slot, which is all zeros. It may replace `bytes` and `data`. */
  add(): number {
    const at = this.count++ * this.width;
    if (at + this.width > this.bytes.length) {
      const grown = new Uint8Array(2 * this.bytes.length);
      grown.set(this.bytes);
      [this.bytes, this.data] = [grown, new DataView(grown.buffer)];
    }
    return at;
  }

  addNull(): void {
    this.nulls.push(this.count);
    this.add();
  }

  moveTo(vector: duckdb.Vector): void {
    const size = this.count * this.width;
    if (size > 0) duckdb.copy_data_to_vector(vector, 0, this.bytes.buffer, 0, size);
    if (this.nulls.length > 0) {
      const mask = new Uint8Array(8 * Math.ceil(this.count / 64)).fill(0xff);
      for (const row of this.nulls) mask[row >> 3] &= ~(1 << (row & 7));
      duckdb.vector_ensure_validity_writable(vector);
      duckdb.copy_data_to_vector_validity(vector, 0, mask.buffer, 0, mask.length);
    }
    this.bytes.fill(0, 0, size);
    [this.count, this.nulls] = [0, []];
  }
}

export const STRING_WIDTH = 16;
export const LONGEST_INLINE = 12;

/** duckdb_string_t: uint32 length, then up to 12 bytes, or else the first four and a 64-bit pointer to all. */
export class StringSlots extends Slots {
  private heap = Buffer.allocUnsafe(4096);
  private heapSize = 0;
  /** The slots whose pointers are still offsets into the heap. */
  private outlined: number[] = [];

  constructor() {
    super(STRING_WIDTH);
  }

  addText(text: string): void {
    const heap = this.reserve(text.length);
    let index = 0;
    // A call into Buffer costs more than copying a short ASCII string by hand.
    if (text.length <= 64) {
      for (let code; index < text.length && (code = text.charCodeAt(index)) < 0x80; index++) {
        heap[this.heapSize + index] = code;
      }
    }
    if (index === text.length) this.addFromHeap(index);
    else this.addEscaped(escapeText(text));
  }

  addEscaped(text: string): void {
    this.addFromHeap(this.reserve(3 * text.length).write(text, this.heapSize));
  }

  addBytes(bytes: Uint8Array): void {
    this.reserve(bytes.length).set(bytes, this.heapSize);
    this.addFromHeap(bytes.length);
  }

  /** The vector takes the whole heap as one string, and the slots then point into its copy. */
  override moveTo(vector: duckdb.Vector): void {
    if (this.heapSize > 0) {
      duckdb.vector_assign_string_element_len(vector, 0, this.heap.subarray(0, this.heapSize));
      const first = Buffer.from(duckdb.vector_get_data(vector, STRING_WIDTH));
      const [low, high] = [first.readUInt32LE(8), first.readUInt32LE(12)];
      for (const at of this.outlined) {
        const address = low + this.data.getUint32(at + 8, true);
        this.data.setUint32(at + 8, address, true);
        this.data.setUint32(at + 12, address > 0xffffffff ? high + 1 : high, true);
      }
    }
    [this.heapSize, this.outlined] = [0, []];
    super.moveTo(vector);
  }

  private reserve(size: number): Buffer {
    if (this.heapSize + size > this.heap.length) {
      const grown = Buffer.allocUnsafe(Math.max(2 * this.heap.length, this.heapSize + size));
      this.heap.copy(grown, 0, 0, this.heapSize);
      this.heap = grown;
    }
    return this.heap;
  }

  private addFromHeap(length: number): void {
    const at = this.add();
    const { bytes, data, heap, heapSize } = this;
    data.setUint32(at, length, true);
    const inline = length <= LONGEST_INLINE ? length : 4;
    for (let index = 0; index < inline; index++) bytes[at + 4 + index] = heap[heapSize + index];
    if (inline === length) return;
    data.setUint32(at + 8, heapSize, true);
    this.outlined.push(at);
    this.heapSize += length;
  }
}
