import { FormatError } from "../../bytes/errors";
import { ByteReader, DAMAGE_REMEDY } from "../../bytes/reader";
import { compareToPrefix } from "./keys";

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
  key = new Uint8Array(64);
  keyLength = 0;
  sharedLength = 0;
  valueStart = 0;
  /** The entries, without the block's end. */
  readonly input: ByteReader;
  private readonly restarts: ByteReader;

  constructor(
    block: Uint8Array,
    private readonly file: string,
    private readonly offset: number,
    private readonly hasValueLengths = true,
  ) {
    const input = new ByteReader(block, `${file} (in the block at byte ${offset})`);
    if (block.length < 4) throw this.fault("is too short");
    let end = (input.position = block.length - 4);
    const packed = input.int32LE();
    if (packed & HAS_HASH_INDEX && end >= 2) end -= 2 + (block[end - 2] | (block[end - 1] << 8));
    const restartsSize = 4 * (packed & ~HAS_HASH_INDEX);
    if (restartsSize > end) throw this.fault("has more restart points than bytes");
    input.position = 0;
    this.input = input.frame(end - restartsSize);
    this.restarts = input.frame(restartsSize);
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
    }
    const { key } = this;
    const { data } = input;
    for (let index = shared; index < keyLength; index++) key[index] = data[from + index];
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
    if (this.input.data.length === 0) return;
    let [low, high] = [0, this.restarts.data.length / 4 - 1];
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
    this.restarts.position = 4 * index;
    const position = this.restarts.int32LE();
    if (position < 0 || position >= this.input.data.length) throw this.fault("has a restart point outside it");
    this.input.position = position;
    this.keyLength = 0;
  }

  private length(): number {
    const { input } = this;
    return input.data[input.position] < 0x80 ? input.data[input.position++] : input.varint();
  }
}
