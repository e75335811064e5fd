import { ByteWriter } from "../bytes/writer";
import type { EntryFilter, KeyedSource, RawEntry } from "./keyed";

const STRIDE = 5;
/** Objects of a small batch are dropped before the garbage collector has to move them. */
const OBJECTS_AT_ONCE = 1024;

/**
 * Raw entries with no object for each: positions in one buffer, which may hold other bytes between them. Keys and values
 * are those of a RawEntry. Nothing in a batch is changed or reused once it has been given out.
 */
export class EntryBatch {
  count = 0;
  private slots: Int32Array;

  constructor(
    /** Whoever fills the batch may set it last. */
    public data: Uint8Array,
    capacity = 256,
  ) {
    this.slots = new Int32Array(STRIDE * Math.max(1, capacity));
  }

  /** Copies the entries into a buffer of its own. */
  static of(entries: readonly RawEntry[]): EntryBatch {
    const output = new ByteWriter(entries.reduce((size, { key, value }) => size + key.length + value.length, 0));
    const batch = new EntryBatch(output.view(), entries.length);
    for (const { stateId, key, value } of entries) {
      const keyStart = output.length;
      output.bytes(key);
      output.bytes(value);
      batch.add(stateId, keyStart, keyStart + key.length, keyStart + key.length, output.length);
    }
    batch.data = output.view();
    return batch;
  }

  add(stateId: number, keyStart: number, keyEnd: number, valueStart: number, valueEnd: number): void {
    const at = STRIDE * this.count++;
    if (at === this.slots.length) this.grow();
    const { slots } = this;
    slots[at] = stateId;
    slots[at + 1] = keyStart;
    slots[at + 2] = keyEnd;
    slots[at + 3] = valueStart;
    slots[at + 4] = valueEnd;
  }

  stateId(index: number): number {
    return this.slots[STRIDE * index];
  }

  keyStart(index: number): number {
    return this.slots[STRIDE * index + 1];
  }

  keyEnd(index: number): number {
    return this.slots[STRIDE * index + 2];
  }

  valueStart(index: number): number {
    return this.slots[STRIDE * index + 3];
  }

  valueEnd(index: number): number {
    return this.slots[STRIDE * index + 4];
  }

  /** The stretch of `data` that the entries lie in, and how many of its bytes are theirs. */
  span(): { start: number; end: number; used: number } {
    let [start, end, used] = [this.data.length, 0, 0];
    for (let index = 0; index < this.count; index++) {
      start = Math.min(start, this.keyStart(index), this.valueStart(index));
      end = Math.max(end, this.keyEnd(index), this.valueEnd(index));
      used += this.keyEnd(index) - this.keyStart(index) + this.valueEnd(index) - this.valueStart(index);
    }
    return { start: Math.min(start, end), end, used };
  }

  /** As objects, which borrow from `data`. */
  entries(from = 0, to = this.count): RawEntry[] {
    const { buffer, byteOffset } = this.data;
    const view = (start: number, end: number): Uint8Array => new Uint8Array(buffer, byteOffset + start, end - start);
    const entries: RawEntry[] = [];
    for (let index = from; index < to; index++) {
      const key = view(this.keyStart(index), this.keyEnd(index));
      entries.push({ stateId: this.stateId(index), key, value: view(this.valueStart(index), this.valueEnd(index)) });
    }
    return entries;
  }

  private grow(): void {
    const larger = new Int32Array(2 * this.slots.length);
    larger.set(this.slots);
    this.slots = larger;
  }
}

export type ReadPacked = (keyGroup: number, filter?: EntryFilter) => AsyncIterable<EntryBatch>;

type Entries = Pick<KeyedSource, "entries">;

// It hangs on the function and not on the source, so that `{ ...source, entries }` cannot inherit a stale one.
const PACKED = new WeakMap<KeyedSource["entries"], { read: ReadPacked; isSorted: boolean }>();

/**
 * The `entries` of a source that reads packed batches.
 * `isSorted`: each state's entries come in the order of their keys' bytes, and one state can be read without the others.
 */
export function packedSource(read: ReadPacked, { isSorted = false } = {}): KeyedSource["entries"] {
  async function* entries(keyGroup: number, filter?: EntryFilter): AsyncGenerator<RawEntry[]> {
    for await (const batch of read(keyGroup, filter)) {
      for (let from = 0; from < batch.count; from += OBJECTS_AT_ONCE)
        yield batch.entries(from, Math.min(batch.count, from + OBJECTS_AT_ONCE));
    }
  }
  PACKED.set(entries, { read, isSorted });
  return entries;
}

/** What `source.entries` yields, packed. It makes no objects if the source comes from `packedSource`. */
export function packedEntries(source: Entries, keyGroup: number, filter?: EntryFilter): AsyncIterable<EntryBatch> {
  return PACKED.get(source.entries)?.read(keyGroup, filter) ?? packEach(source.entries(keyGroup, filter));
}

export function hasSortedStates(source: Entries): boolean {
  return PACKED.get(source.entries)?.isSorted ?? false;
}

async function* packEach(batches: AsyncIterable<RawEntry[]>): AsyncGenerator<EntryBatch> {
  for await (const entries of batches) if (entries.length > 0) yield EntryBatch.of(entries);
}
