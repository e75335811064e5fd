import { FormatError, SavescopeError } from "../../bytes/errors";
import { DAMAGE_REMEDY } from "../../bytes/reader";
import { once } from "../../storage/concurrency";
import { expectWithin, type ByteSource } from "../../storage/storage";
import { BoundedCache } from "../cache";
import { BlockCursor } from "./block";
import { compareToPrefix } from "./keys";
import type { TableEntry } from "./manifest";
import { BLOCK_TRAILER_SIZE, readStoredBlock, unpackBlock, type BlockHandle } from "./stored-block";
import { readBlockHandle, readTableLayout, type TableLayout } from "./table-layout";
import { fetchWindow, type Window } from "./windows";

/** What a cached item costs besides its bytes. */
const ITEM_OVERHEAD = 256;

/** One for the thread, which keeps its snapshots open from one work unit to the next. */
const indexBlocks = new BoundedCache<Uint8Array>(32 * 1024 * 1024);
let tablesMade = 0;

/** One SST file. Nothing is read until it is asked for. */
export class Table {
  private readonly id = String(tablesMade++);
  readonly layout: () => Promise<TableLayout> = once(async () => {
    const { source, entry } = this;
    if (source.size === entry.size) return readTableLayout(source);
    const problem = `RocksDB's MANIFEST says that this SST file has ${entry.size} bytes, but it has ${source.size}`;
    throw new FormatError({
      file: source.name,
      offset: Math.min(source.size, entry.size),
      problem,
      remedy: DAMAGE_REMEDY,
    });
  });

  constructor(
    readonly entry: TableEntry,
    /** Or why it cannot be opened. That stops only those who read it. */
    private readonly file: ByteSource | SavescopeError,
  ) {}

  get source(): ByteSource {
    if (this.file instanceof SavescopeError) throw this.file;
    return this.file;
  }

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
    const found = await this.searchIndex(layout.index, layout, prefix, []);
    if (!layout.isTwoLevel) return found;
    const blocks: BlockHandle[] = [];
    for (const partition of found) await this.searchIndex(partition, layout, prefix, blocks);
    return blocks;
  }

  fetch(block: BlockHandle, end: number, largest: number): Promise<Window> {
    return fetchWindow(this.id, this.source, block, end, largest);
  }

  /**
   * An index entry's key is not below any in its block, and is below all in the next. Its value is the block's handle,
   * or where values are delta-encoded and the key shares bytes, only the zigzag change of size.
   */
  private async searchIndex(
    index: BlockHandle,
    layout: TableLayout,
    prefix: Uint8Array,
    found: BlockHandle[],
  ): Promise<BlockHandle[]> {
    const { indexIsDeltaEncoded, indexKeyTrailerSize } = layout;
    const block = await this.indexBlock(index, layout);
    const cursor = new BlockCursor(block, this.source.name, index.offset, !indexIsDeltaEncoded);
    const { input } = cursor;
    const { source } = this;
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
      if (order < 0) continue;
      // So an index can name no more blocks than its file has room for.
      const last = found.at(-1);
      if (last && handle.offset < last.offset + last.size + BLOCK_TRAILER_SIZE)
        throw cursor.fault("names blocks that overlap");
      expectWithin(source, handle.offset, handle.size + BLOCK_TRAILER_SIZE);
      found.push(handle);
      if (order > 0) break;
    }
    return found;
  }

  private async indexBlock({ offset, size }: BlockHandle, { checksums }: TableLayout): Promise<Uint8Array> {
    const key = `${this.id}:${offset}`;
    const cached = indexBlocks.get(key);
    if (cached) return cached;
    const block = unpackBlock(
      await readStoredBlock(this.source, { offset, size }),
      checksums,
      this.source.name,
      offset,
    );
    return indexBlocks.set(key, block, block.length + ITEM_OVERHEAD);
  }
}
