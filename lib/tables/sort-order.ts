import { int32At } from "../bytes/bytes";
import { OrderedStretches } from "./ordered-stretches";
import { COLUMN, compareSlots, KEY_END, KEY_START, ROW_END, STRIDE, type RowBatch } from "./row-batch";

/** Comparing is quicker than counting for so few. */
const FEW = 6;
const FEW_WORDS = 48;

/** Entries whose keys are known to agree for `depth` bytes. `end` is the slot that ends the bytes that they are sorted by. */
interface Range {
  from: number;
  to: number;
  depth: number;
  end: typeof ROW_END | typeof KEY_END;
}

/**
 * A stable sort in the order of `compareSlots`. It copies four bytes of each key, from where the keys first differ, into
 * an array, sorts those as numbers, and goes on with the keys that tie. So it seldom looks at the keys themselves.
 */
export class SlotSorter {
  private order = new Int32Array(0);
  private words = new Int32Array(0);
  private spareOrder = new Int32Array(0);
  private spareWords = new Int32Array(0);
  private spareSlots: Int32Array = new Int32Array(0);
  private readonly counts = new Int32Array(256);
  private readonly pending: Range[] = [];

  sort(batch: RowBatch): RowBatch {
    const { count } = batch;
    const stretches = new OrderedStretches(batch);
    if (stretches.isOne) return batch;
    if (this.order.length < count) {
      const room = (): Int32Array<ArrayBuffer> => new Int32Array(count + (count >> 2));
      [this.order, this.words, this.spareOrder, this.spareWords] = [room(), room(), room(), room()];
    }
    countUp(this.order, count);
    if (stretches.areFew) stretches.merge(this.order, this.spareOrder);
    else this.pending.push({ from: 0, to: count, depth: 0, end: ROW_END });
    for (let range = this.pending.pop(); range; range = this.pending.pop()) this.sortRange(batch, range);
    this.moveSlots(batch);
    return batch;
  }

  private sortRange(batch: RowBatch, range: Range): void {
    const { from, to } = range;
    const depth = this.firstDifference(batch, range);
    const ended = this.loadWords(batch, range, depth);
    if (ended === 0) {
      this.sortWords(from, to);
      return this.sortTies(batch, from, to, depth + 1, range.end);
    }
    // A key that has ended comes before one that goes on with zeros, though their words are the same.
    const { order, words } = this;
    const { slots } = batch;
    for (let index = from; index < to; index++) {
      const at = STRIDE * order[index];
      words[index] = slots[at + KEY_START] + depth < slots[at + range.end] ? -1 : slots[at + COLUMN];
    }
    this.sortWords(from, to);
    if (range.end === ROW_END) this.sortTies(batch, from, from + ended, depth, KEY_END);
    if (from + ended < to) this.pending.push({ from: from + ended, to, depth, end: range.end });
  }

  /** Where the keys first differ, or one ends. */
  private firstDifference({ data, slots }: RowBatch, { from, to, depth, end }: Range): number {
    const { order } = this;
    const first = slots[STRIDE * order[from] + KEY_START];
    let shared = slots[STRIDE * order[from] + end] - first;
    for (let index = from + 1; index < to && shared > depth; index++) {
      const start = slots[STRIDE * order[index] + KEY_START];
      shared = Math.min(shared, slots[STRIDE * order[index] + end] - start);
      let at = depth;
      while (at < shared && data[start + at] === data[first + at]) at++;
      shared = at;
    }
    return shared;
  }

  /** Pads with zeros. Gives the number of keys that have no byte at `depth`. */
  private loadWords({ data, slots }: RowBatch, { from, to, end }: Range, depth: number): number {
    const { order, words } = this;
    let ended = 0;
    for (let index = from; index < to; index++) {
      const start = slots[STRIDE * order[index] + KEY_START] + depth;
      const left = slots[STRIDE * order[index] + end] - start;
      if (left >= 4) words[index] = int32At(data, start);
      else if (left === 0) ended++;
      else
        words[index] =
          (data[start] << 24) | (left > 1 ? data[start + 1] << 16 : 0) | (left > 2 ? data[start + 2] << 8 : 0);
    }
    return ended;
  }

  private sortTies(batch: RowBatch, from: number, to: number, depth: number, end: Range["end"]): void {
    const { words } = this;
    for (let start = from, next = from + 1; start < to; start = next++) {
      while (next < to && words[next] === words[start]) next++;
      if (next - start > FEW) this.pending.push({ from: start, to: next, depth, end });
      else if (next - start > 1) this.sortByComparing(batch, start, next);
    }
  }

  private sortByComparing(batch: RowBatch, from: number, to: number): void {
    const { order } = this;
    for (let next = from + 1; next < to; next++) {
      const item = order[next];
      let at = next;
      for (; at > from && compareSlots(batch, order[at - 1], batch, item) > 0; at--) order[at] = order[at - 1];
      order[at] = item;
    }
  }

  /** Sorts `words` as unsigned numbers, and `order` with them: by one byte after another, from the lowest. */
  private sortWords(from: number, to: number): void {
    if (to - from <= FEW_WORDS) return this.insertWords(from, to);
    let differing = 0;
    for (let index = from + 1; index < to; index++) differing |= this.words[index] ^ this.words[from];
    for (let shift = 0; shift < 32; shift += 8) if ((differing >>> shift) & 0xff) this.deal(from, to, shift);
  }

  private deal(from: number, to: number, shift: number): void {
    const { order, words, spareOrder, spareWords, counts } = this;
    counts.fill(0);
    for (let index = from; index < to; index++) counts[(words[index] >>> shift) & 0xff]++;
    for (let byte = 0, start = from; byte < 256; byte++) {
      const count = counts[byte];
      counts[byte] = start;
      start += count;
    }
    for (let index = from; index < to; index++) {
      const at = counts[(words[index] >>> shift) & 0xff]++;
      spareWords[at] = words[index];
      spareOrder[at] = order[index];
    }
    words.set(spareWords.subarray(from, to), from);
    order.set(spareOrder.subarray(from, to), from);
  }

  private insertWords(from: number, to: number): void {
    const { order, words } = this;
    for (let next = from + 1; next < to; next++) {
      const word = words[next];
      const item = order[next];
      let at = next;
      for (; at > from && words[at - 1] >>> 0 > word >>> 0; at--) {
        words[at] = words[at - 1];
        order[at] = order[at - 1];
      }
      words[at] = word;
      order[at] = item;
    }
  }

  private moveSlots(batch: RowBatch): void {
    const { slots, count } = batch;
    const { order } = this;
    const sorted = this.spareSlots.length >= STRIDE * count ? this.spareSlots : new Int32Array(slots.length);
    copyInOrder(slots, order, count, sorted);
    [batch.slots, this.spareSlots] = [sorted, slots];
  }
}

// Long loops stand alone: V8 compiles them while they run, and would drop that code on meeting what follows them.
function countUp(order: Int32Array, count: number): void {
  for (let index = 0; index < count; index++) order[index] = index;
}

function copyInOrder(slots: Int32Array, order: Int32Array, count: number, sorted: Int32Array): void {
  for (let index = 0, to = 0; index < count; index++) {
    const from = STRIDE * order[index];
    for (let slot = 0; slot < STRIDE; slot++) sorted[to++] = slots[from + slot];
  }
}
