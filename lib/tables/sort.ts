import { compareBytes, copyBytes, int32At } from "../bytes/bytes";
import { RowBatch, type RowEntry } from "./row-batch";
import { SlotSorter } from "./sort-order";
import { SpilledRuns } from "./sort-spill";

export { int32At, type RowEntry };

export type EntryBatches = AsyncIterable<RowEntry[]> | Iterable<RowEntry[]>;

/** Sorting takes up to as much again. */
export const SORT_BUDGET = 24 * 1024 * 1024;
const BYTES_AT_ONCE = 64 * 1024;

/** By row, then column, then a map's entry key. */
export function compareEntries(a: RowEntry, b: RowEntry): number {
  return compareBytes(a.key, b.key, a.rowEnd, b.rowEnd) || a.column - b.column || compareBytes(a.key, b.key);
}

/** A stable sort in the order of `compareEntries`. What outgrows the budget is sorted in runs on disk, and merged. */
export class RowSorter {
  /** Add entries to this, and call `spillIfFull` every megabyte or so. */
  readonly gathered = new RowBatch();
  private readonly slots = new SlotSorter();
  private spilled = new SpilledRuns();

  constructor(public budget = SORT_BUDGET) {}

  get hasSpilled(): boolean {
    return !this.spilled.isEmpty;
  }

  sortGathered(): RowBatch {
    return this.slots.sort(this.gathered);
  }

  async spillIfFull(): Promise<void> {
    if (this.gathered.size >= this.budget) await this.spill();
  }

  /** All entries in order: in one batch, unless it has spilled. Each batch is overwritten by the next. */
  async *sorted(): AsyncGenerator<RowBatch> {
    if (this.hasSpilled) {
      await this.spill();
      yield* this.spilled.merged();
    } else if (this.gathered.count > 0) yield this.sortGathered();
  }

  /** It must be called in the end. For another sort, clear `gathered` too. */
  async removeFiles(): Promise<void> {
    await this.spilled.remove();
    this.spilled = new SpilledRuns();
  }

  private async spill(): Promise<void> {
    await this.spilled.add([this.sortGathered()]);
    this.gathered.clear();
  }
}

/** A stretch of entries as objects, few enough at a time to be dropped before the garbage collector has to move them. */
export function* asObjects(batch: RowBatch, from = 0, to = batch.count): Generator<RowEntry[]> {
  for (let start = from, end = from; start < to; start = end) {
    for (let size = 0; end < to && size < BYTES_AT_ONCE; end++)
      size += 32 + batch.keyEnd(end) - batch.keyStart(end) + batch.valueEnd(end) - batch.valueStart(end);
    yield batch.entries(start, end);
  }
}

/** A RowSorter for entries that are objects. Those that come out may be kept. */
export async function* sortEntries(batches: EntryBatches, budget = SORT_BUDGET): AsyncGenerator<RowEntry[]> {
  const sorter = new RowSorter(budget);
  try {
    for await (const batch of batches) {
      for (const entry of batch) sorter.gathered.add(entry);
      await sorter.spillIfFull();
    }
    yield* asKeptObjects(sorter);
  } finally {
    await sorter.removeFiles();
  }
}

/** All that a sorter holds, in order, as objects that may be kept. */
export async function* asKeptObjects(sorter: RowSorter): AsyncGenerator<RowEntry[]> {
  for await (const batch of sorter.sorted()) {
    const kept = sorter.hasSpilled ? new RowBatch(copyBytes(batch.data.subarray(0, batch.length)), batch.slots) : batch;
    yield* asObjects(kept, 0, batch.count);
  }
}
