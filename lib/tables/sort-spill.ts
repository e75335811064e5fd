import { mkdtemp, open, rm, type FileHandle } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SavescopeError } from "../bytes/errors";
import { onDisk } from "../storage/disk-errors";
import { RowBatch, STRIDE } from "./row-batch";
import { mergeRuns } from "./sort-merge";

const MERGED_AT_ONCE = 64;
const BLOCK_SIZE = 256 * 1024;

/** A file of blocks, each a batch's slots and then its data. */
interface Run {
  name: string;
  blocks: { count: number; length: number }[];
  /** How often its entries have been merged. */
  level: number;
}

/** Sorted runs in a temporary folder, oldest first. */
export class SpilledRuns {
  private readonly runs: Run[] = [];
  private folder: string | undefined;
  private made = 0;

  get isEmpty(): boolean {
    return this.runs.length === 0;
  }

  /** Each run that is being read takes memory, so many small ones are merged into a larger one. */
  async add(sorted: AsyncIterable<RowBatch> | Iterable<RowBatch>, level = 0): Promise<void> {
    this.folder ??= await onDisk(tmpdir(), () => mkdtemp(join(tmpdir(), "savescope-sort-")));
    const name = join(this.folder, String(this.made++));
    this.runs.push({ name, blocks: await writeRun(sorted, name), level });
    if (this.runs.at(-MERGED_AT_ONCE)?.level !== level) return;
    const merged = this.runs.splice(-MERGED_AT_ONCE);
    await this.add(mergeRuns(merged.map(readRun)), level + 1);
    for (const run of merged) await rm(run.name);
  }

  merged(): AsyncGenerator<RowBatch> {
    return mergeRuns(this.runs.map(readRun));
  }

  async remove(): Promise<void> {
    if (this.folder) await rm(this.folder, { recursive: true, force: true });
  }
}

function partsOf({ slots, count, data, length }: RowBatch): Uint8Array[] {
  return [new Uint8Array(slots.buffer, slots.byteOffset, 4 * STRIDE * count), data.subarray(0, length)];
}

/** Copies entries until the block is full, and gives the index of the next. */
function fillBlock(block: RowBatch, batch: RowBatch, from: number): number {
  let index = from;
  while (index < batch.count && block.size < BLOCK_SIZE) block.copyFrom(batch, index++);
  return index;
}

async function writeRun(sorted: AsyncIterable<RowBatch> | Iterable<RowBatch>, name: string): Promise<Run["blocks"]> {
  const file = await onDisk(name, () => open(name, "wx"));
  const blocks: Run["blocks"] = [];
  const block = new RowBatch();
  try {
    for await (const batch of sorted) {
      for (let index = 0; index < batch.count; block.clear()) {
        index = fillBlock(block, batch, index);
        blocks.push({ count: block.count, length: block.length });
        for (const part of partsOf(block)) await onDisk(name, () => file.writeFile(part));
      }
    }
  } finally {
    await onDisk(name, () => file.close());
  }
  return blocks;
}

async function readBlock(file: FileHandle, name: string, block: RowBatch): Promise<void> {
  const { bytesRead } = await onDisk(name, () => file.readv(partsOf(block)));
  if (bytesRead === block.size) return;
  const remedy = "Keep other programs from clearing the temporary folder, and try again.";
  throw new SavescopeError({ file: name, problem: "this temporary file has lost some of its bytes", remedy });
}

async function* readRun({ name, blocks }: Run): AsyncGenerator<RowBatch> {
  const file = await onDisk(name, () => open(name, "r"));
  const block = new RowBatch();
  try {
    for (const { count, length } of blocks) {
      block.clear();
      block.reserve(count, length);
      [block.count, block.length] = [count, length];
      await readBlock(file, name, block);
      yield block;
    }
  } finally {
    await file.close();
  }
}
