import { asDataView } from "../bytes/bytes";
import { ByteWriter } from "../bytes/writer";
import type { Scattered } from "./model";
import { readScratch, ScratchFile, type ScratchRange } from "./scratch-file";

// What units send to each other, on one machine.
//
//   run    blocks, ordered by partition, and within one as they were sent
//   block  int32 length, bytes

const RUN_SIZE = 8 * 1024 * 1024;
const KEPT_IN_MEMORY = 1024 * 1024;
const LENGTH_SIZE = 4;

export interface Run {
  bytes: Uint8Array;
  /** Ascending, each once. */
  partitions: Int32Array;
  /** Where each partition's blocks end. */
  ends: Uint32Array;
}

/** The blocks that one run has for one partition. */
export type Place = ScratchRange | Uint8Array;

/** Gathers one unit's blocks into runs. */
export class RunBuilder {
  private readonly blocks = new ByteWriter();
  private sent: { partition: number; start: number; end: number }[] = [];

  get isFull(): boolean {
    return this.blocks.length >= RUN_SIZE;
  }

  add(partition: number, block: Uint8Array): void {
    if (partition !== (partition | 0)) throw new RangeError(`No partition ${partition}.`);
    const start = this.blocks.length;
    this.blocks.sizedBytes(block);
    this.sent.push({ partition, start, end: this.blocks.length });
  }

  take(): Run | undefined {
    if (this.sent.length === 0) return undefined;
    const [held, bytes] = [this.blocks.view(), new Uint8Array(this.blocks.length)];
    const ends = new Map<number, number>();
    let at = 0;
    for (const { partition, start, end } of this.sent.sort((a, b) => a.partition - b.partition)) {
      bytes.set(held.subarray(start, end), at);
      ends.set(partition, (at += end - start));
    }
    this.blocks.length = 0;
    this.sent = [];
    return { bytes, partitions: Int32Array.from(ends.keys()), ends: Uint32Array.from(ends.values()) };
  }
}

type StoredRun = Omit<Run, "bytes"> & { unit: number; place: Place };

export class BlockStore implements Scattered {
  /** By unit, and then in the order of sending. */
  private readonly runs: StoredRun[] = [];
  private inMemory = 0;
  private file: Promise<ScratchFile> | undefined;

  /** A unit adds its runs one after the other. */
  async add(unit: number, { bytes, partitions, ends }: Run): Promise<void> {
    const staysInMemory = this.inMemory + bytes.length <= KEPT_IN_MEMORY;
    if (staysInMemory) this.inMemory += bytes.length;
    const place = staysInMemory ? bytes : await (await (this.file ??= ScratchFile.create())).append(bytes);
    this.runs.splice(this.runs.findLastIndex((run) => run.unit <= unit) + 1, 0, { unit, place, partitions, ends });
  }

  locate(partition: number): Place[] {
    const places: Place[] = [];
    for (const { place, partitions, ends } of this.runs) {
      const index = indexOf(partitions, partition);
      if (index < 0) continue;
      const [start, end] = [index === 0 ? 0 : ends[index - 1], ends[index]];
      places.push(
        place instanceof Uint8Array
          ? place.slice(start, end)
          : { ...place, start: place.start + start, length: end - start },
      );
    }
    return places;
  }

  has(partition: number): boolean {
    return this.runs.some(({ partitions }) => indexOf(partitions, partition) >= 0);
  }

  size(partition: number): number {
    return this.locate(partition).reduce((sum, { length }) => sum + length, 0);
  }

  async *receive(partition: number): AsyncGenerator<Uint8Array> {
    // A generator keeps `this`, and so the file, alive while it is read.
    yield* readBlocks(this.locate(partition));
  }
}

export async function* readBlocks(places: readonly Place[]): AsyncGenerator<Uint8Array> {
  for (const place of places) {
    const bytes = place instanceof Uint8Array ? place : await readScratch(place);
    const view = asDataView(bytes);
    for (let at = 0; at < bytes.length;) {
      const start = at + LENGTH_SIZE;
      at = start + view.getInt32(at);
      yield bytes.subarray(start, at);
    }
  }
}

function indexOf(sorted: Int32Array, wanted: number): number {
  for (let low = 0, high = sorted.length - 1; low <= high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] === wanted) return middle;
    if (sorted[middle] < wanted) low = middle + 1;
    else high = middle - 1;
  }
  return -1;
}
