import { compareSlots, isSameRow, RowBatch } from "./row-batch";

/** A merged batch ends with the row that makes it this large, or inside a row that makes it the largest. */
const USUAL_BATCH = 256 * 1024;
const LARGEST_BATCH = 4 * 1024 * 1024;

/** Where a merge is in one of its sorted runs. */
class RunCursor {
  batch = new RowBatch();
  index = 0;

  constructor(
    readonly batches: AsyncIterator<RowBatch>,
    private readonly age: number,
  ) {}

  /** False at the end of the run. */
  async fetch(): Promise<boolean> {
    while (this.index === this.batch.count) {
      const next = await this.batches.next();
      if (next.done) return false;
      [this.batch, this.index] = [next.value, 0];
    }
    return true;
  }

  /** Of equal entries, the older run's comes first. */
  compare(other: RunCursor): number {
    return compareSlots(this.batch, this.index, other.batch, other.index) || this.age - other.age;
  }
}

/** Moves the first cursor of a binary heap down to its place. */
function siftDown(heap: RunCursor[]): void {
  const moving = heap[0];
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1].compare(heap[child]) < 0) child++;
    if (moving.compare(heap[child]) < 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = moving;
}

/** Takes entries until the batch is full, which it says, or the first cursor must fetch. */
function fill(output: RowBatch, heap: RunCursor[]): boolean {
  for (; ; siftDown(heap)) {
    const cursor = heap[0];
    if (output.size >= USUAL_BATCH) {
      output.continues = isSameRow(output, output.count - 1, cursor.batch, cursor.index);
      if (!output.continues || output.size >= LARGEST_BATCH) return true;
    }
    output.copyFrom(cursor.batch, cursor.index++);
    if (cursor.index === cursor.batch.count) return false;
  }
}

/** Merges sorted runs, oldest first. Each batch is overwritten by the next. The whole rows before a fault come first. */
export async function* mergeRuns(runs: readonly AsyncIterable<RowBatch>[]): AsyncGenerator<RowBatch> {
  const cursors = runs.map((run, age) => new RunCursor(run[Symbol.asyncIterator](), age));
  const output = new RowBatch();
  try {
    const heap: RunCursor[] = [];
    for (const cursor of cursors) if (await cursor.fetch()) heap.push(cursor);
    heap.sort((a, b) => a.compare(b));
    while (heap.length > 0) {
      if (fill(output, heap)) {
        yield output;
        const { continues } = output;
        output.clear();
        output.resumes = continues;
        continue;
      }
      if (!(await heap[0].fetch())) {
        heap[0] = heap[heap.length - 1];
        heap.pop();
      }
      if (heap.length > 0) siftDown(heap);
    }
    output.continues = false;
    if (output.count > 0) yield output;
  } catch (error) {
    // Which rows precede a fault must not depend on where a batch ends, or a count would disagree with the pages.
    output.findRows();
    output.count = output.firstEntry(Math.max(0, output.rowCount - 1));
    output.continues = false;
    if (output.count > 0) yield output;
    throw error;
  } finally {
    for (const { batches } of cursors) await batches.return?.();
  }
}
