import { NO_BYTES } from "../../bytes/bytes";
import { mapConcurrently } from "../concurrency";
import { expectWithin, type ByteSource } from "../storage";
import { BLOCK_SIZE, type Block, type BlockCache } from "./block-cache";
import type { Connection } from "./connection";
import { fetchRange, type ObjectVersion } from "./objects";

// All in blocks.
const LARGEST_REQUEST = 128;
const FARTHEST_AHEAD = 512;
/** A read that starts this near the end of an earlier one carries on its run. */
const RUN_SLACK = 4;

const REQUESTS_AT_ONCE = 6;
const RUNS_KEPT = 8;

/** Blocks that were read one after another. */
interface Run {
  start: number;
  end: number;
  /** Up to here, blocks have been asked for. */
  fetched: number;
}

/**
 * An object, read in blocks. Neighbouring blocks come in one request. A reader that goes straight on is fetched ahead
 * of, by half of what it has read so far: a scan soon has several requests under way, and a look-up wastes little.
 */
export class S3Source implements ByteSource {
  readonly name: string;
  readonly size: number;
  private readonly id: string;
  private readonly runs: Run[] = [];

  constructor(
    readonly connection: Connection,
    private readonly cache: BlockCache,
    readonly version: ObjectVersion,
  ) {
    [this.name, this.size] = [version.location, version.size];
    this.id = `${version.location}\0${version.etag}\0${version.size}\0${version.modified}\0`;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    expectWithin(this, offset, length);
    if (length === 0) return NO_BYTES;
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
    const [first, end] = [Math.floor(offset / BLOCK_SIZE), Math.ceil((offset + length) / BLOCK_SIZE)];
    const starts: number[] = [];
    for (let start = first; start < end; start += LARGEST_REQUEST) starts.push(start);

    const reading = mapConcurrently(starts, REQUESTS_AT_ONCE, async (start) => {
      const blocks = await this.blocks(start, Math.min(end, start + LARGEST_REQUEST));
      blocks.forEach((block, index) => {
        const at = (start + index) * BLOCK_SIZE - offset;
        bytes.set(block.subarray(Math.max(0, -at), length - at), Math.max(0, at));
      });
    });
    if (starts.length <= REQUESTS_AT_ONCE) this.fetchAhead(first, end);
    await reading;
    return bytes;
  }

  private async blocks(first: number, end: number): Promise<Uint8Array[]> {
    const found = new Array<Uint8Array | undefined>(end - first).fill(undefined);
    // A second round fetches the blocks whose fetching ahead has failed.
    while (found.includes(undefined)) {
      const pending = found.map((block, index) => block ?? this.cache.use(this.id + (first + index)));
      for (const [start, stop] of gapsIn(first, end, (index) => pending[index - first] !== undefined)) {
        this.fetch(start, stop, false).forEach((block, index) => (pending[start - first + index] = block));
      }
      (await Promise.all(pending.map(async (block) => block))).forEach((block, index) => (found[index] = block));
    }
    return found as Uint8Array[];
  }

  /** What is fetched ahead is tried once: no one may ever wait for it, and it must not keep the process alive. */
  private fetch(first: number, end: number, isAhead: boolean): Block[] {
    const [start, stop] = [first * BLOCK_SIZE, Math.min(this.size, end * BLOCK_SIZE)];
    const range = fetchRange(this.connection, this.version, start, stop, isAhead ? 1 : undefined);
    return Array.from({ length: end - first }, (_, index) => {
      const key = this.id + (first + index);
      const block = range.then(
        // A copy, or one cached block would keep the whole answer in memory.
        (bytes) => bytes.slice(index * BLOCK_SIZE, (index + 1) * BLOCK_SIZE),
        (error: unknown) => {
          this.cache.drop(key);
          if (isAhead) return undefined;
          throw error;
        },
      );
      if (isAhead) this.cache.addAhead(key, block);
      else this.cache.addUsed(key, block);
      return block;
    });
  }

  private fetchAhead(first: number, end: number): void {
    const run = this.extendRun(first, end);
    const distance = Math.min(FARTHEST_AHEAD, this.cache.mostAhead, Math.floor((first - run.start) / 2));
    const step = Math.min(LARGEST_REQUEST, Math.ceil(distance / 2));
    const last = Math.ceil(this.size / BLOCK_SIZE);
    // Less than the reader takes at a time would only split its next request in two.
    if (step < Math.min(LARGEST_REQUEST, end - first - 1) || step === 0) return;
    while (run.fetched < last && run.fetched + step <= end + distance && this.cache.makeRoomAhead(step)) {
      const stop = Math.min(last, run.fetched + step);
      for (const gap of gapsIn(run.fetched, stop, (index) => this.cache.has(this.id + index))) {
        void this.fetch(...gap, true);
      }
      run.fetched = stop;
    }
  }

  private extendRun(first: number, end: number): Run {
    const at = this.runs.findIndex((run) => Math.abs(first - run.end) <= RUN_SLACK);
    const [run = { start: first, end, fetched: end }] = at < 0 ? [] : this.runs.splice(at, 1);
    [run.end, run.fetched] = [Math.max(run.end, end), Math.max(run.fetched, end)];
    if (this.runs.unshift(run) > RUNS_KEPT) this.runs.pop();
    return run;
  }
}

/** The stretches from `first` up to `end` in which no index is there. */
function gapsIn(first: number, end: number, isThere: (index: number) => boolean): [number, number][] {
  const gaps: [number, number][] = [];
  for (let index = first; index < end; index++) {
    if (isThere(index)) continue;
    const gap = gaps.at(-1);
    if (gap?.[1] === index) gap[1]++;
    else gaps.push([index, index + 1]);
  }
  return gaps;
}
