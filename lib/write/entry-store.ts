import type { RawEntry } from "../backends/keyed";
import type { ByteReader } from "../bytes/reader";
import { ByteWriter } from "../bytes/writer";
import { ChunkBuffer } from "../storage/chunk-buffer";
import { int32At } from "../tables/sort";
import { readScratch, ScratchFile, type ScratchRange } from "../work/scratch-file";

const HEAD_SIZE = 10;
const READ_SIZE = 256 * 1024;
const LARGEST_BATCH = 1024;

/** Entries ordered by key group. `bounds[group]` to `bounds[group + 1]` are a group's bytes. */
interface Run {
  bounds: Uint32Array;
  read(start: number, length: number): Promise<Uint8Array>;
}

/**
 * Takes entries in any order and gives them back by key group, each group in the order of adding. What outgrows the
 * budget goes to a temporary file. Await `spill` after each batch, and `finish` before reading.
 *
 *   entry  uint16 state ID, int32 key length, int32 value length, key, value
 */
export class EntryStore {
  static memoryBudget = 16 * 1024 * 1024;
  count = 0;
  private packed = new ByteWriter();
  private groups: number[] = [];
  private readonly runs: Run[] = [];
  private file: ScratchFile | undefined;

  constructor(readonly maxParallelism: number) {}

  /** The bytes are copied. */
  add(keyGroup: number, { stateId, key, value }: RawEntry): void {
    if (!(keyGroup >= 0 && keyGroup < this.maxParallelism)) throw new RangeError(`No key group ${keyGroup}.`);
    const { packed } = this;
    this.groups.push(keyGroup);
    packed.uint16(stateId);
    packed.int32(key.length);
    packed.int32(value.length);
    packed.bytes(key);
    packed.bytes(value);
    this.count++;
  }

  /** Moves what is held to disk, if it has outgrown the budget. */
  async spill(budget = EntryStore.memoryBudget): Promise<void> {
    if (this.packed.length <= budget) return;
    const file = (this.file ??= await ScratchFile.create());
    const { bounds, bytes } = this.takeSorted();
    this.runs.push(runInFile(await file.append(bytes), bounds));
  }

  async finish(): Promise<this> {
    await this.spill(Math.min(READ_SIZE, EntryStore.memoryBudget));
    if (this.packed.length > 0) {
      const { bounds, bytes } = this.takeSorted();
      this.runs.push({ bounds, read: async (start, length) => bytes.subarray(start, start + length) });
    }
    this.packed = new ByteWriter();
    return this;
  }

  has(keyGroup: number): boolean {
    if (this.packed.length > 0) throw new Error("The store is not finished.");
    return this.runs.some(({ bounds }) => bounds[keyGroup + 1] > bounds[keyGroup]);
  }

  async *entries(keyGroup: number): AsyncGenerator<RawEntry[]> {
    if (!this.has(keyGroup)) return;
    const buffer = new ChunkBuffer(this.chunks(keyGroup), "the new entries");
    const nextSize = ({ data, position, remaining }: ByteReader): number =>
      remaining < HEAD_SIZE ? HEAD_SIZE : entrySize(data, position);
    while (await buffer.fill(nextSize(buffer.input))) {
      const { input } = buffer;
      const batch: RawEntry[] = [];
      while (batch.length < LARGEST_BATCH && nextSize(input) <= input.remaining) {
        const stateId = input.uint16();
        const keyLength = input.int32();
        const length = input.int32();
        const key = input.borrow(keyLength);
        batch.push({ stateId, key, value: input.borrow(length) });
      }
      if (batch.length > 0) yield batch;
    }
    buffer.input.expectEnd("the new entries");
  }

  private async *chunks(keyGroup: number): AsyncGenerator<Uint8Array> {
    for (const { bounds, read } of this.runs) {
      const end = bounds[keyGroup + 1];
      for (let at = bounds[keyGroup]; at < end; at += READ_SIZE) yield await read(at, Math.min(READ_SIZE, end - at));
    }
  }

  /** A counting sort. */
  private takeSorted(): { bounds: Uint32Array; bytes: Uint8Array } {
    const [data, { groups }] = [this.packed.view(), this];
    const bounds = new Uint32Array(this.maxParallelism + 1);
    for (let index = 0, at = 0; index < groups.length; index++) {
      const size = entrySize(data, at);
      bounds[groups[index] + 1] += size;
      at += size;
    }
    for (let group = 0; group < this.maxParallelism; group++) bounds[group + 1] += bounds[group];
    const [bytes, next] = [new Uint8Array(data.length), bounds.slice()];
    for (let index = 0, at = 0; index < groups.length; index++) {
      const size = entrySize(data, at);
      bytes.set(data.subarray(at, at + size), next[groups[index]]);
      next[groups[index]] += size;
      at += size;
    }
    this.packed.length = 0;
    this.groups = [];
    return { bounds, bytes };
  }
}

/** A function of its own, so that the closure does not hold the run's bytes. */
function runInFile(place: ScratchRange, bounds: Uint32Array): Run {
  return { bounds, read: (start, length) => readScratch({ ...place, start: place.start + start, length }) };
}

function entrySize(data: Uint8Array, at: number): number {
  return HEAD_SIZE + int32At(data, at + 2) + int32At(data, at + 6);
}
