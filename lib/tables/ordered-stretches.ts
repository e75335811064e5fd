import { COLUMN, KEY_END, KEY_START, ROW_END, STRIDE, type RowBatch } from "./row-batch";

/** With more, counting is quicker than merging. */
const MOST_STRETCHES = 8;

/** The stretches of a batch that are in the order of `compareSlots` already, as each state from RocksDB is. */
export class OrderedStretches {
  private readonly slots: Int32Array;
  private readonly words: DataView;
  private readonly ends: number[] = [];

  constructor({ data, slots, count }: RowBatch) {
    this.slots = slots;
    this.words = new DataView(data.buffer, data.byteOffset, data.length);
    for (let end = 0; end < count && this.areFew; this.ends.push(end)) end = this.endOfStretch(end, count);
  }

  get isOne(): boolean {
    return this.ends.length <= 1;
  }

  get areFew(): boolean {
    return this.ends.length <= MOST_STRETCHES;
  }

  /** Sorts `order`, which counts from 0, if the stretches are few. The two neighbours that are shortest go first. */
  merge(order: Int32Array, spare: Int32Array): void {
    const bounds = [0, ...this.ends];
    while (bounds.length > 2) {
      const sizes = bounds.slice(2).map((end, index) => end - bounds[index]);
      const pair = sizes.indexOf(Math.min(...sizes));
      spare.set(order.subarray(bounds[pair], bounds[pair + 1]), bounds[pair]);
      this.mergePair(order, spare, bounds[pair], bounds[pair + 1], bounds[pair + 2]);
      bounds.splice(pair + 1, 1);
    }
  }

  private endOfStretch(start: number, count: number): number {
    let end = start + 1;
    while (end < count && this.compare(end - 1, end) <= 0) end++;
    return end;
  }

  /** The first of the two is in `spare`. Once it is used up, the rest of the second is in its place. */
  private mergePair(order: Int32Array, spare: Int32Array, from: number, middle: number, to: number): void {
    for (let at = from, left = from, right = middle; left < middle; at++) {
      const isLeft = right === to || this.compare(spare[left], order[right]) <= 0;
      order[at] = isLeft ? spare[left++] : order[right++];
    }
  }

  private compare(first: number, second: number): number {
    const { slots } = this;
    const a = STRIDE * first;
    const b = STRIDE * second;
    return (
      this.compareParts(slots[a + KEY_START], slots[a + ROW_END], slots[b + KEY_START], slots[b + ROW_END]) ||
      slots[a + COLUMN] - slots[b + COLUMN] ||
      this.compareParts(slots[a + ROW_END], slots[a + KEY_END], slots[b + ROW_END], slots[b + KEY_END])
    );
  }

  private compareParts(a: number, aEnd: number, b: number, bEnd: number): number {
    const { words } = this;
    const shared = Math.min(aEnd - a, bEnd - b);
    let index = 0;
    for (; index + 4 <= shared; index += 4) {
      const x = words.getUint32(a + index);
      const y = words.getUint32(b + index);
      if (x !== y) return x < y ? -1 : 1;
    }
    for (; index < shared; index++) {
      const difference = words.getUint8(a + index) - words.getUint8(b + index);
      if (difference !== 0) return difference;
    }
    return aEnd - a - (bEnd - b);
  }
}
