/** Small enough that RocksDB's scattered reads waste little. */
export const BLOCK_SIZE = 32 * 1024;
/** By then, whoever a block was fetched ahead for has gone. */
const ABANDONED_AFTER_MS = 30_000;

/** A block that may still be on its way. Undefined if it was fetched ahead, and that failed. */
export type Block = Promise<Uint8Array | undefined>;

/**
 * Blocks of objects, up to a total size. Those fetched ahead have a third of it to themselves until they are read, or a
 * quick reader would push out what a slow one is yet to read.
 */
export class BlockCache {
  // A Map iterates in the order of insertion, so its first item is the oldest.
  private readonly used = new Map<string, Block>();
  private readonly ahead = new Map<string, { block: Block; since: number }>();
  readonly mostAhead: number;
  private readonly mostUsed: number;

  constructor(size: number) {
    this.mostAhead = Math.floor(size / 3 / BLOCK_SIZE);
    this.mostUsed = Math.floor(size / BLOCK_SIZE) - this.mostAhead;
  }

  has(key: string): boolean {
    return this.used.has(key) || this.ahead.has(key);
  }

  use(key: string): Block | undefined {
    const block = this.used.get(key) ?? this.ahead.get(key)?.block;
    if (block) this.addUsed(key, block);
    return block;
  }

  addUsed(key: string, block: Block): void {
    this.drop(key);
    this.used.set(key, block);
    if (this.used.size > this.mostUsed) this.used.delete(this.used.keys().next().value ?? key);
  }

  /** Whether `count` more blocks may be fetched ahead. */
  makeRoomAhead(count: number): boolean {
    const abandonedBefore = Date.now() - ABANDONED_AFTER_MS;
    for (const [key, { since }] of this.ahead) {
      if (this.ahead.size + count <= this.mostAhead || since > abandonedBefore) break;
      this.ahead.delete(key);
    }
    return this.ahead.size + count <= this.mostAhead;
  }

  addAhead(key: string, block: Block): void {
    this.ahead.set(key, { block, since: Date.now() });
  }

  drop(key: string): void {
    this.used.delete(key);
    this.ahead.delete(key);
  }
}
