import { compareBytes } from "../bytes/bytes";
import { radixSort } from "../bytes/radix-sort";
import { ByteReader } from "../bytes/reader";
import { ByteWriter } from "../bytes/writer";
import { BATCH_SIZE, comparePacked, HEAD_SIZE, int32At, packEntry, unpackEntry } from "./sort-entry";
import type { EntryBatches, RowEntry } from "./sort-entry";
import { SpilledRuns } from "./sort-spill";

export { int32At, type EntryBatches, type RowEntry };

export const SORT_BUDGET = 48 * 1024 * 1024;

/** By row, then column, then a map's entry key. */
export function compareEntries(a: RowEntry, b: RowEntry): number {
  return compareBytes(a.key, b.key, a.rowEnd, b.rowEnd) || a.column - b.column || compareBytes(a.key, b.key);
}

/** Entries packed into one buffer, which takes a fifth of the memory that objects would. It can be read many times. */
export class SortedRun implements Iterable<RowEntry[]> {
  private readonly packed = new ByteWriter(64 * 1024);
  private starts = new Int32Array(1024);
  private count = 0;

  get size(): number {
    return this.packed.length;
  }

  add(entry: RowEntry): void {
    if (this.count === this.starts.length) {
      const larger = new Int32Array(2 * this.count);
      larger.set(this.starts);
      this.starts = larger;
    }
    this.starts[this.count++] = this.packed.length;
    packEntry(this.packed, entry);
  }

  /** The order of `compareEntries`, without unpacking. */
  sort(): this {
    const data = this.packed.view();
    radixSort(this.starts.subarray(0, this.count), {
      data,
      offset: HEAD_SIZE,
      lengthOf: (start) => int32At(data, start + 2),
      compare: (a, b) => comparePacked(data, a, data, b),
    });
    return this;
  }

  /** Keeps its memory for the next entries, which overwrite those that it has given out. */
  clear(): void {
    this.packed.length = this.count = 0;
  }

  *[Symbol.iterator](): Generator<RowEntry[]> {
    const input = new ByteReader(this.packed.view());
    for (let index = 0; index < this.count;) {
      const batch = this.batchFrom(index, input);
      index += batch.length;
      yield batch;
    }
  }

  private batchFrom(first: number, input: ByteReader): RowEntry[] {
    const batch: RowEntry[] = [];
    for (let index = first, size = 0; index < this.count && size < BATCH_SIZE; index++) {
      input.position = this.starts[index];
      batch.push(unpackEntry(input));
      size += input.position - this.starts[index];
    }
    return batch;
  }
}

/**
 * Entries in the order of `compareEntries`. What outgrows `budget` is sorted in runs on disk and merged; if nothing
 * does, `onFit` is given the one run.
 */
export async function* sortEntries(
  batches: EntryBatches,
  budget = SORT_BUDGET,
  onFit?: (run: SortedRun) => void,
): AsyncGenerator<RowEntry[]> {
  const spilled = new SpilledRuns();
  const run = new SortedRun();
  try {
    for await (const batch of batches) {
      for (const entry of batch) run.add(entry);
      if (run.size < budget) continue;
      await spilled.add(run.sort());
      run.clear();
    }
    run.sort();
    if (spilled.isEmpty) {
      onFit?.(run);
      return yield* run;
    }
    await spilled.add(run);
    yield* spilled.merged();
  } finally {
    await spilled.remove();
  }
}
