import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compareBytes } from "../bytes/bytes";
import { radixSort } from "../bytes/radix-sort";
import { ByteReader } from "../bytes/reader";
import { ByteWriter } from "../bytes/writer";
import { ChunkBuffer } from "../storage/chunk-buffer";
import { diskStorage } from "../storage/disk";
import { onDisk } from "../storage/disk-errors";
import { readChunks } from "../storage/storage";

/** A raw entry on its way into a row. Entries of one row share the first `rowEnd` bytes of their keys. */
export interface RowEntry {
  /** Index into the table's states. */
  column: number;
  rowEnd: number;
  key: Uint8Array;
  value: Uint8Array;
}

export type EntryBatches = AsyncIterable<RowEntry[]> | Iterable<RowEntry[]>;

export const SORT_BUDGET = 48 * 1024 * 1024;
const BATCH_SIZE = 64 * 1024;
const HEAD_SIZE = 14;
const MERGED_AT_ONCE = 48;

/** By row, then column, then a map's entry key. */
export function compareEntries(a: RowEntry, b: RowEntry): number {
  return compareBytes(a.key, b.key, a.rowEnd, b.rowEnd) || a.column - b.column || compareBytes(a.key, b.key);
}

/** In memory and on disk alike: uint16 column, int32 row end, int32 key length, int32 value length, key, value. */
function packEntry(output: ByteWriter, { column, rowEnd, key, value }: RowEntry): void {
  output.uint16(column);
  output.int32(rowEnd);
  output.int32(key.length);
  output.int32(value.length);
  output.bytes(key);
  output.bytes(value);
}

function unpackEntry(input: ByteReader): RowEntry {
  const column = input.uint16();
  const rowEnd = input.int32();
  const keyLength = input.int32();
  const valueLength = input.int32();
  return { column, rowEnd, key: input.borrow(keyLength), value: input.borrow(valueLength) };
}

export function int32At(data: Uint8Array, at: number): number {
  return (data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8) | data[at + 3];
}

function compareSpans(data: Uint8Array, a: number, aLength: number, b: number, bLength: number): number {
  const shared = Math.min(aLength, bLength);
  for (let index = 0; index < shared; index++) {
    if (data[a + index] !== data[b + index]) return data[a + index] - data[b + index];
  }
  return aLength - bLength;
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
    const compareKeys = (a: number, b: number, lengthAt: number): number =>
      compareSpans(data, a + HEAD_SIZE, int32At(data, a + lengthAt), b + HEAD_SIZE, int32At(data, b + lengthAt));
    radixSort(this.starts.subarray(0, this.count), {
      data,
      offset: HEAD_SIZE,
      lengthOf: (start) => int32At(data, start + 2),
      compare: (a, b) => compareKeys(a, b, 2) || compareSpans(data, a, 2, b, 2) || compareKeys(a, b, 6),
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

/** Sorted runs in a temporary folder, oldest first. */
class SpilledRuns {
  /** A file's `level` is how often its entries have been merged. */
  private readonly files: { name: string; level: number }[] = [];
  private folder: string | undefined;
  private made = 0;

  /** Each run that is being read takes memory, so many small ones are merged into a larger one. */
  async add(run: EntryBatches, level = 0): Promise<void> {
    this.folder ??= await onDisk(tmpdir(), () => mkdtemp(join(tmpdir(), "savescope-sort-")));
    const name = join(this.folder, String(this.made++));
    await spill(run, name);
    this.files.push({ name, level });
    if (this.files.at(-MERGED_AT_ONCE)?.level !== level) return;
    const names = this.files.splice(-MERGED_AT_ONCE).map((file) => file.name);
    await this.add(mergeAll(names.map(readSpilled)), level + 1);
    for (const merged of names) await rm(merged);
  }

  read(): EntryBatches[] {
    return this.files.map(({ name }) => readSpilled(name));
  }

  async remove(): Promise<void> {
    if (this.folder) await rm(this.folder, { recursive: true, force: true });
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
    const runs = [...spilled.read(), run.sort()];
    if (runs.length === 1) onFit?.(run);
    yield* mergeAll(runs);
  } finally {
    await spilled.remove();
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

async function* readSpilled(name: string): AsyncGenerator<RowEntry[]> {
  const source = await diskStorage.open(name);
  const buffer = new ChunkBuffer(readChunks(source, 0, source.size, BATCH_SIZE), name);
  const nextSize = ({ data, position, remaining }: ByteReader): number =>
    remaining < HEAD_SIZE ? HEAD_SIZE : HEAD_SIZE + int32At(data, position + 6) + int32At(data, position + 10);
  while (await buffer.fill(nextSize(buffer.input))) {
    const batch: RowEntry[] = [];
    while (nextSize(buffer.input) <= buffer.input.remaining) batch.push(unpackEntry(buffer.input));
    if (batch.length > 0) yield batch;
  }
  buffer.input.expectEnd("the sorted entries");
}

async function* mergeAll(runs: EntryBatches[]): AsyncGenerator<RowEntry[]> {
  if (runs.length === 1) return yield* runs[0];
  const half = runs.length >> 1;
  const [left, right] = [mergeAll(runs.slice(0, half)), mergeAll(runs.slice(half))];
  let [a, b] = [await left.next(), await right.next()];
  let [aAt, bAt] = [0, 0];
  while (!a.done && !b.done) {
    const batch: RowEntry[] = [];
    while (aAt < a.value.length && bAt < b.value.length) {
      batch.push(compareEntries(a.value[aAt], b.value[bAt]) <= 0 ? a.value[aAt++] : b.value[bAt++]);
    }
    yield batch;
    if (aAt === a.value.length) [a, aAt] = [await left.next(), 0];
    else [b, bAt] = [await right.next(), 0];
  }
  if (!a.done) yield a.value.slice(aAt);
  if (!b.done) yield b.value.slice(bAt);
  yield* left;
  yield* right;
}
