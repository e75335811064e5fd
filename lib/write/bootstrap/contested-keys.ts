import { int32At } from "../../bytes/bytes";
import { murmurFinish, murmurMix } from "../../bytes/murmur";

const WORD_BITS = { least: 4, most: 22 };

/**
 * Tells which keys may have come twice, in bounded memory, so that only those need sorting. It is two Bloom filters
 * with four bits of one word for each key. A key that is suspected by chance only takes the longer way.
 */
export class ContestedKeys {
  /** Whether there is any. */
  any = false;
  private readonly seen: Int32Array;
  private readonly twice: Int32Array;
  private readonly shift: number;

  /** `count` is about how many keys will come. */
  constructor(count: number) {
    const bits = Math.min(WORD_BITS.most, Math.max(WORD_BITS.least, Math.ceil(Math.log2(count))));
    [this.seen, this.twice] = [new Int32Array(2 ** bits), new Int32Array(2 ** bits)];
    this.shift = 32 - bits;
  }

  add(hash: number): void {
    if (!this.meet(hash)) this.seen[hash >>> this.shift] |= bitsOf(hash);
  }

  /** Counts a key as contested if it has come, and says whether it has. */
  meet(hash: number): boolean {
    const bits = bitsOf(hash);
    if ((this.seen[hash >>> this.shift] & bits) !== bits) return false;
    this.twice[hash >>> this.shift] |= bits;
    return (this.any = true);
  }

  has(hash: number): boolean {
    const bits = bitsOf(hash);
    return (this.twice[hash >>> this.shift] & bits) === bits;
  }
}

function bitsOf(hash: number): number {
  const mixed = Math.imul(hash, 0x9e3779b1);
  return (1 << (mixed >>> 27)) | (1 << (mixed >>> 22)) | (1 << (mixed >>> 17)) | (1 << (mixed >>> 12));
}

/** Unlike Java's hashCode, it says nothing of the key group, which all these keys share. */
export function fingerprint(data: Uint8Array, start: number, end: number): number {
  let hash = 1;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = murmurMix(hash, int32At(data, at));
  let tail = 0;
  for (; at < end; at++) tail = (tail << 8) | data[at];
  return murmurFinish(murmurMix(hash, tail), end - start);
}
