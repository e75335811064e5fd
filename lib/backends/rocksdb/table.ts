import { FormatError } from "../../bytes/errors";
import { DAMAGE_REMEDY } from "../../bytes/reader";
import { once } from "../../storage/concurrency";
import type { ByteSource } from "../../storage/storage";
import { BoundedCache } from "../cache";
import { BlockCursor } from "./block";
import { compareToPrefix } from "./keys";
import type { TableEntry } from "./manifest";
import { BLOCK_TRAILER_SIZE, unpackBlock, type BlockHandle } from "./stored-block";
import { readBlockHandle, readTableLayout, type TableLayout } from "./table-layout";

/** A stretch of a file, as it is stored. */
export interface Window {
  offset: number;
  bytes: Uint8Array;
}

const MEGABYTE = 1024 * 1024;
/** Key groups are mostly read in order, so a read this small takes the next groups' blocks along. */
export const SMALLEST_WINDOW = 32 * 1024;
/** What a cached item costs besides its bytes. */
const ITEM_OVERHEAD = 256;

// One pair for the process: it must not matter how many subtasks, or snapshots, are open.
const indexBlocks = new BoundedCache<Uint8Array>(48 * MEGABYTE);
const lastWindows = new BoundedCache<Window>(16 * MEGABYTE);
let tablesMade = 0;

export function windowHolds(window: Window, { offset, size }: BlockHandle): boolean {
  return offset >= window.offset && offset + size + BLOCK_TRAILER_SIZE <= window.offset + window.bytes.length;
}

/** One SST file. Nothing is read until it is asked for. */
export class Table {
  private readonly id = String(tablesMade++);
  readonly layout: () => Promise<TableLayout> = once(async () => {
    const { source, entry } = this;
    if (source.size === entry.size) return readTableLayout(source);
    const problem = `RocksDB's MANIFEST says that this SST file has ${entry.size} bytes, but it has ${source.size}`;
    throw new FormatError({ file: source.name, problem, remedy: DAMAGE_REMEDY });
  });

  constructor(
    readonly entry: TableEntry,
    readonly source: ByteSource,
  ) {}

  mayHold(prefix: Uint8Array): boolean {
    const { smallest, largest } = this.entry;
    return (
      compareToPrefix(smallest.key, smallest.key.length, prefix) <= 0 &&
      compareToPrefix(largest.key, largest.key.length, prefix) >= 0
    );
  }

  /** The data blocks that may hold keys with this prefix, in order. */
  async blocksOf(prefix: Uint8Array): Promise<BlockHandle[]> {
    const layout = await this.layout();
    const found = await this.searchIndex(layout.index, layout, prefix);
    if (!layout.isTwoLevel) return found;
    const parts: BlockHandle[][] = [];
    for (const partition of found) parts.push(await this.searchIndex(partition, layout, prefix));
    return parts.flat();
  }

  /** Fetches `block`, and with it what follows up to `end`, as far as `largest` bytes allow. */
  async fetch(block: BlockHandle, end: number, largest: number): Promise<Window> {
    const last = lastWindows.get(this.id);
    if (last && windowHolds(last, block)) return last;
    const { offset } = block;
    const ahead = Math.min(Math.max(end - offset, SMALLEST_WINDOW), largest, this.source.size - offset);
    const bytes = await this.source.read(offset, Math.max(ahead, block.size + BLOCK_TRAILER_SIZE));
    if (bytes.length <= SMALLEST_WINDOW) lastWindows.set(this.id, { offset, bytes }, bytes.length + ITEM_OVERHEAD);
    return { offset, bytes };
  }

  /**
   * An index entry's key is not below any in its block, and is below all in the next. Its value is the block's handle,
   * or where values are delta-encoded and the key shares bytes, only the zigzag change of size.
   */
  private async searchIndex(index: BlockHandle, layout: TableLayout, prefix: Uint8Array): Promise<BlockHandle[]> {
    const { indexIsDeltaEncoded, indexKeyTrailerSize } = layout;
    const block = await this.indexBlock(index, layout);
    const cursor = new BlockCursor(block, this.source.name, index.offset, !indexIsDeltaEncoded);
    const { input } = cursor;
    const found: BlockHandle[] = [];
    let handle: BlockHandle = { offset: 0, size: 0 };
    cursor.seekNear(prefix, indexKeyTrailerSize);
    while (cursor.next()) {
      input.position = cursor.valueStart;
      if (indexIsDeltaEncoded && cursor.sharedLength > 0) {
        const zigzag = input.varint();
        const size = handle.size + (zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2);
        if (size < 0) throw cursor.fault("names a block of negative size");
        handle = { offset: handle.offset + handle.size + BLOCK_TRAILER_SIZE, size };
      } else {
        handle = readBlockHandle(input);
      }
      if (layout.indexHasFirstKeys) input.skip(input.varint());
      const order = compareToPrefix(cursor.key, cursor.keyLength - indexKeyTrailerSize, prefix);
      if (order >= 0) found.push(handle);
      if (order > 0) break;
    }
    return found;
  }

  private async indexBlock({ offset, size }: BlockHandle, { checksums }: TableLayout): Promise<Uint8Array> {
    const key = `${this.id}:${offset}`;
    const cached = indexBlocks.get(key);
    if (cached) return cached;
    const block = unpackBlock(
      await this.source.read(offset, size + BLOCK_TRAILER_SIZE),
      checksums,
      this.source.name,
      offset,
    );
    return indexBlocks.set(key, block, block.length + ITEM_OVERHEAD);
  }
}
