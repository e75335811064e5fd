import { NO_BYTES } from "../../bytes/bytes";
import { BlockCursor } from "./block";
import { compareToPrefix, KEY_TRAILER_SIZE, sequenceAt } from "./keys";
import { BLOCK_TRAILER_SIZE, unpackBlock, type BlockHandle, type ChecksumScheme } from "./stored-block";
import type { Table } from "./table";
import { windowHolds, type Window } from "./windows";
import { compareWords } from "./words";

/** What the cursors of one scan share. */
export interface Allowance {
  windowSize: number;
  /** How many more bytes their uncompressed blocks may take. */
  room: number;
}

/** Walks the versions of all keys with a prefix, through files that follow one another without overlap. */
export class RunCursor {
  /** Stands at the current version. */
  block = new BlockCursor(new Uint8Array(4), "", 0);
  /** Of `block.key`, without its trailer. */
  keyLength = 0;
  sequence = 0;
  table: Table;
  /** The last key had the prefix, and so has one that shares as much with it. */
  private isInPrefix = false;
  private blockSize = 0;
  private tablesBegun = 0;
  private checksums: ChecksumScheme = { type: 0, salt: 0 };
  private blocks: BlockHandle[] = [];
  private blocksBegun = 0;
  private window: Window = { offset: 0, bytes: NO_BYTES };

  constructor(
    private readonly tables: readonly Table[],
    private readonly prefix: Uint8Array,
    private readonly allowance: Allowance,
  ) {
    this.table = tables[0];
  }

  get type(): number {
    return this.block.key[this.keyLength];
  }

  comesBefore(other: RunCursor): boolean {
    const order = compareWords(this.block.keyWords, this.keyLength, other.block.keyWords, 0, other.keyLength);
    return order === 0 ? this.sequence > other.sequence : order < 0;
  }

  /** Moves to the next version, if that needs no read. If it fails, call `fetchAndStep`. */
  step(): boolean {
    do {
      const { block } = this;
      while (block.next()) {
        const keyLength = block.keyLength - KEY_TRAILER_SIZE;
        if (keyLength < 0) throw block.fault("has a key that is too short");
        const { prefix } = this;
        if (!this.isInPrefix || block.sharedLength < prefix.length || keyLength < prefix.length) {
          const order = compareToPrefix(block.key, keyLength, prefix);
          this.isInPrefix = order === 0;
          if (order < 0) continue;
          if (order > 0) break;
        }
        this.keyLength = keyLength;
        this.sequence = sequenceAt(block.key, keyLength) || this.table.entry.baseSequence;
        return true;
      }
      block.input.position = block.input.end;
    } while (this.beginFetchedBlock());
    return false;
  }

  /** False at the end of the run. */
  async fetchAndStep(): Promise<boolean> {
    do {
      while (this.blocksBegun === this.blocks.length) {
        if (this.tablesBegun === this.tables.length) return false;
        this.table = this.tables[this.tablesBegun++];
        this.checksums = (await this.table.layout()).checksums;
        this.blocks = await this.table.blocksOf(this.prefix);
        this.blocksBegun = 0;
      }
      const last = this.blocks[this.blocks.length - 1];
      const end = last.offset + last.size + BLOCK_TRAILER_SIZE;
      this.window = await this.table.fetch(this.blocks[this.blocksBegun], end, this.allowance.windowSize);
    } while (!this.step());
    return true;
  }

  private beginFetchedBlock(): boolean {
    const handle = this.blocks.at(this.blocksBegun);
    if (!handle || !windowHolds(this.window, handle)) return false;
    const { name } = this.table.source;
    const start = handle.offset - this.window.offset;
    const stored = this.window.bytes.subarray(start, start + handle.size + BLOCK_TRAILER_SIZE);
    const room = this.allowance.room + this.blockSize;
    const plain = unpackBlock(stored, this.checksums, name, handle.offset, room);
    this.blockSize = plain.length;
    this.allowance.room = room - plain.length;
    this.block = new BlockCursor(plain, name, handle.offset, true, this.block.key);
    if (this.blocksBegun++ === 0) this.block.seekNear(this.prefix, KEY_TRAILER_SIZE);
    return true;
  }
}
