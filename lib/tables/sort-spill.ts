import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ByteWriter } from "../bytes/writer";
import { ChunkBuffer } from "../storage/chunk-buffer";
import { diskStorage } from "../storage/disk";
import { onDisk } from "../storage/disk-errors";
import { readChunks } from "../storage/storage";
import { BATCH_SIZE, comparePacked, HEAD_SIZE, int32At, packEntry, unpackEntry } from "./sort-entry";
import type { EntryBatches, RowEntry } from "./sort-entry";

const MERGED_AT_ONCE = 128;

/** Sorted runs in a temporary folder, oldest first. */
export class SpilledRuns {
  /** A file's `level` is how often its entries have been merged. */
  private readonly files: { name: string; level: number }[] = [];
  private folder: string | undefined;
  private made = 0;

  get isEmpty(): boolean {
    return this.files.length === 0;
  }

  /** Each run that is being read takes memory, so many small ones are merged into a larger one. */
  async add(run: EntryBatches, level = 0): Promise<void> {
    this.folder ??= await onDisk(tmpdir(), () => mkdtemp(join(tmpdir(), "savescope-sort-")));
    const name = join(this.folder, String(this.made++));
    await spill(run, name);
    this.files.push({ name, level });
    if (this.files.at(-MERGED_AT_ONCE)?.level !== level) return;
    const names = this.files.splice(-MERGED_AT_ONCE).map((file) => file.name);
    await this.add(merge(names), level + 1);
    for (const merged of names) await rm(merged);
  }

  merged(): AsyncGenerator<RowEntry[]> {
    return merge(this.files.map(({ name }) => name));
  }

  async remove(): Promise<void> {
    if (this.folder) await rm(this.folder, { recursive: true, force: true });
  }
}

async function spill(run: EntryBatches, name: string): Promise<void> {
  const file = await onDisk(name, () => open(name, "wx"));
  const output = new ByteWriter();
  try {
    for await (const batch of run) {
      for (const entry of batch) packEntry(output, entry);
      await onDisk(name, () => file.writeFile(output.view()));
      output.length = 0;
    }
  } finally {
    await onDisk(name, () => file.close());
  }
}

/** A run that is being read. Its entries stay packed until their turn, or each run would keep a batch of objects alive. */
class RunReader {
  constructor(
    readonly buffer: ChunkBuffer,
    private readonly age: number,
  ) {}

  /** That of the next entry, or of its head if that has not arrived. */
  private get nextSize(): number {
    const { data, position, remaining } = this.buffer.input;
    return remaining < HEAD_SIZE ? HEAD_SIZE : HEAD_SIZE + int32At(data, position + 6) + int32At(data, position + 10);
  }

  get hasEntry(): boolean {
    return this.nextSize <= this.buffer.input.remaining;
  }

  /** False at the end of the run. */
  async fetch(): Promise<boolean> {
    while (!this.hasEntry) {
      if (await this.buffer.fill(this.nextSize)) continue;
      this.buffer.input.expectEnd("the sorted entries");
      return false;
    }
    return true;
  }

  /** Of equal entries, the older run's comes first. */
  compare(other: RunReader): number {
    const mine = this.buffer.input;
    const theirs = other.buffer.input;
    return comparePacked(mine.data, mine.position, theirs.data, theirs.position) || this.age - other.age;
  }
}

/** Moves the first reader of a binary heap down to its place. */
function siftDown(heap: RunReader[]): void {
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

/** Takes entries until it has a batch, or the first reader must fetch. */
function takeBatch(heap: RunReader[]): RowEntry[] {
  const batch: RowEntry[] = [];
  for (let size = 0; size < BATCH_SIZE; siftDown(heap)) {
    const entry = unpackEntry(heap[0].buffer.input);
    batch.push(entry);
    size += HEAD_SIZE + entry.key.length + entry.value.length;
    if (!heap[0].hasEntry) break;
  }
  return batch;
}

async function* merge(names: readonly string[]): AsyncGenerator<RowEntry[]> {
  const heap: RunReader[] = [];
  for (const [age, name] of names.entries()) {
    const source = await diskStorage.open(name);
    const reader = new RunReader(new ChunkBuffer(readChunks(source, 0, source.size, BATCH_SIZE), name), age);
    if (await reader.fetch()) heap.push(reader);
  }
  heap.sort((a, b) => a.compare(b));
  while (heap.length > 0) {
    yield takeBatch(heap);
    if (!(await heap[0].fetch())) {
      heap[0] = heap[heap.length - 1];
      heap.pop();
    }
    if (heap.length > 0) siftDown(heap);
  }
}
