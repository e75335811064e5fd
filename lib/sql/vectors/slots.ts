import { escapeText } from "../names";
import { release } from "./release";

const FIRST_ROWS = 256;

/** One DuckDB vector as plain bytes, which any thread can make. `fillVector` hands it to DuckDB. */
export interface VectorData {
  isList: boolean;
  count: number;
  slots: Uint8Array;
  /** A bit for each slot, cleared for null. Empty if there is no null. */
  mask: Uint8Array;
  /** The strings that do not fit their slots, which hold offsets into this in place of pointers. */
  heap: Uint8Array;
  /** A struct's fields, or the one vector of all the items of lists. */
  children: VectorData[];
}

const NOTHING = new Uint8Array();

/** A vector of structs, none of which is null. */
export function structOf(count: number, fields: VectorData[]): VectorData {
  return { isList: false, count, slots: NOTHING, mask: NOTHING, heap: NOTHING, children: fields };
}

/** Frees the large buffers of a vector that is of no more use. */
export function releaseVector({ slots, heap, children }: VectorData): void {
  release(slots);
  release(heap);
  children.forEach(releaseVector);
}

/** A vector's data and validity mask, gathered in our own memory. */
export class Slots {
  count = 0;
  bytes: Uint8Array;
  data: DataView;
  private readonly nulls: number[] = [];

  constructor(readonly width: number) {
    this.bytes = new Uint8Array(FIRST_ROWS * width);
    this.data = new DataView(this.bytes.buffer);
  }

  /** The offset of a new slot, which is all zeros. It may replace `bytes` and `data`. */
  add(): number {
    const at = this.count++ * this.width;
    if (at + this.width > this.bytes.length) this.grow();
    return at;
  }

  addNull(): void {
    this.nulls.push(this.count);
    this.add();
  }

  /** Forgets all slots but the first `count`. */
  keep(count: number): void {
    this.bytes.fill(0, count * this.width, this.count * this.width);
    if (count === 0) this.nulls.length = 0;
    while (this.nulls.length > 0 && this.nulls[this.nulls.length - 1] >= count) this.nulls.pop();
    this.count = count;
  }

  /** It borrows the slots' memory. */
  view(): VectorData {
    const { count, nulls } = this;
    const mask = nulls.length === 0 ? NOTHING : new Uint8Array(8 * Math.ceil(count / 64)).fill(0xff);
    for (const row of nulls) mask[row >> 3] &= ~(1 << (row & 7));
    return { ...structOf(count, []), slots: this.bytes.subarray(0, count * this.width), mask };
  }

  private grow(): void {
    const grown = new Uint8Array(2 * this.bytes.length);
    grown.set(this.bytes);
    release(this.bytes);
    [this.bytes, this.data] = [grown, new DataView(grown.buffer)];
  }
}

export const STRING_WIDTH = 16;
export const LONGEST_INLINE = 12;

/** duckdb_string_t: uint32 length, then up to 12 bytes, or else the first four and a 64-bit pointer to all. */
export class StringSlots extends Slots {
  private heap = Buffer.allocUnsafe(4096);
  private heapSize = 0;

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

  /** Adds nothing, and gives false, unless all of the bytes are ASCII. */
  addAscii(source: Uint8Array, start: number, length: number): boolean {
    const isInline = length <= LONGEST_INLINE;
    const to = isInline ? this.add() + 4 : this.heapSize;
    const target = isInline ? this.bytes : this.reserve(length);
    let bits = 0;
    for (let index = 0; index < length; index++) bits |= target[to + index] = source[start + index];
    if (isInline) this.data.setUint32(to - 4, length, true);
    else this.addFromHeap(length);
    if (bits >= 0x80) this.keep(this.count - 1);
    return bits < 0x80;
  }

  override keep(count: number): void {
    // `fillVector` may have put pointers in place of the offsets.
    if (count === 0) this.heapSize = 0;
    for (let at = count * STRING_WIDTH; this.heapSize > 0 && at < this.count * STRING_WIDTH; at += STRING_WIDTH) {
      if (this.data.getUint32(at, true) <= LONGEST_INLINE) continue;
      this.heapSize = this.data.getUint32(at + 8, true);
      break;
    }
    super.keep(count);
  }

  override view(): VectorData {
    return { ...super.view(), heap: this.heap.subarray(0, this.heapSize) };
  }

  private reserve(size: number): Buffer {
    if (this.heapSize + size > this.heap.length) {
      const grown = Buffer.allocUnsafe(Math.max(2 * this.heap.length, this.heapSize + size));
      this.heap.copy(grown, 0, 0, this.heapSize);
      release(this.heap);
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
    this.heapSize += length;
  }
}
