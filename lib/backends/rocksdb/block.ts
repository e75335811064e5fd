import { asDataView } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { ByteReader, DAMAGE_REMEDY } from "../../bytes/reader";
import { compareToPrefix } from "./keys";
import { copyWords } from "./words";

const HAS_HASH_INDEX = 0x80000000;

/**
 * Walks the entries of a plain block. RocksDB: table/block_based/block_builder.cc.
 *
 *   entry  varint length shared with the last key, varint length of the rest, varint value length, that rest, value
 *   end    uint32le offsets of the entries that share nothing, maybe a hash index, uint32le count of those offsets
 *
 * An index with delta-encoded values has no value lengths: its reader must take each value from `input`.
 */
export class BlockCursor {
  /** The current key is its first `keyLength` bytes. They are overwritten by `next`. */
  key: Uint8Array<ArrayBuffer>;
  keyWords: DataView;
  keyLength = 0;
  sharedLength = 0;
  valueStart = 0;
  /** The entries, without the block's end. */
  readonly input: ByteReader;
  /** The same memory as `input.data`. */
  readonly words: DataView;
  private readonly restartCount: number;

  constructor(
    block: Uint8Array,
    readonly file: string,
    readonly offset: number,
    private readonly hasValueLengths = true,
    /** Memory to use again. */
    key = new Uint8Array(64),
  ) {
    this.key = key;
    this.keyWords = asDataView(key);
    this.words = asDataView(block);
    const plain = new Uint8Array(block.buffer, block.byteOffset, block.length);
    this.input = new ByteReader(plain, `${file} (in the block at byte ${offset})`);
    if (block.length < 4) throw this.fault("is too short");
    let end = block.length - 4;
    const packed = this.words.getInt32(end, true);
    if (packed & HAS_HASH_INDEX && end >= 2) end -= 2 + this.words.getUint16(end - 2, true);
    this.restartCount = packed & ~HAS_HASH_INDEX;
    if (4 * this.restartCount > end) throw this.fault("has more restart points than bytes");
    this.input.end = end - 4 * this.restartCount;
  }

  fault(problem: string): FormatError {
    const { file, offset } = this;
    return new FormatError({ file, offset, problem: `a block of this SST file ${problem}`, remedy: DAMAGE_REMEDY });
  }

  next(): boolean {
    const { input } = this;
    if (input.remaining === 0) return false;
    const shared = this.length();
    const unshared = this.length();
    const valueLength = this.hasValueLengths ? this.length() : 0;
    if (shared > this.keyLength) throw this.fault("has a key that shares more than the last one has");
    const from = input.skip(unshared) - shared;
    const keyLength = shared + unshared;
    if (keyLength > this.key.length) {
      const larger = new Uint8Array(2 * keyLength);
      larger.set(this.key);
      this.key = larger;
      this.keyWords = asDataView(larger);
    }
    copyWords(this.words, from + shared, this.keyWords, shared, unshared);
    this.sharedLength = shared;
    this.keyLength = keyLength;
    this.valueStart = input.skip(valueLength);
    return true;
  }

  /** The current value, borrowed from the block. */
  value(): Uint8Array {
    return this.input.since(this.valueStart);
  }

  /** Has `next` go on from shortly before the first key that is not below `prefix`. Keys end in a trailer of that size. */
  seekNear(prefix: Uint8Array, trailerSize: number): void {
    if (this.input.end === 0) return;
    let [low, high] = [0, this.restartCount - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      this.restartAt(middle);
      this.next();
      if (compareToPrefix(this.key, this.keyLength - trailerSize, prefix) < 0) low = middle;
      else high = middle - 1;
    }
    this.restartAt(low);
  }

  private restartAt(index: number): void {
    const position = index < this.restartCount ? this.words.getInt32(this.input.end + 4 * index, true) : -1;
    if (position < 0 || position >= this.input.end) throw this.fault("has a restart point outside it");
    this.input.position = position;
    this.keyLength = 0;
  }

  private length(): number {
    const { input } = this;
    return input.data[input.position] < 0x80 ? input.data[input.position++] : input.varint();
  }
}
