function rotate32(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

/** One round of MurmurHash3 x86 32: folds a 4-byte block into the hash. */
export function murmurMix(hash: number, block: number): number {
  const scrambled = Math.imul(rotate32(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate32(hash ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

export function murmurFinish(hash: number, length: number): number {
  let mixed = hash ^ length;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

const C1 = 0x87c37b91114253d5n;
const C2 = 0x4cf5ad432745937fn;

function wrap(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}

function rotate64(value: bigint, bits: bigint): bigint {
  return wrap((value << bits) | (value >> (64n - bits)));
}

function avalanche(value: bigint): bigint {
  const first = wrap((value ^ (value >> 33n)) * 0xff51afd7ed558ccdn);
  const second = wrap((first ^ (first >> 33n)) * 0xc4ceb9fe1a85ec53n);
  return second ^ (second >> 33n);
}

/** MurmurHash3 x64 128 with seed 0: both halves, each little-endian. */
export function murmur128(bytes: Uint8Array): Uint8Array {
  // Zeros leave the hash as it is, so the tail is read as one more block that skips the mixing.
  const padded = new Uint8Array(bytes.length - (bytes.length % 16) + 16);
  padded.set(bytes);
  const blocks = new DataView(padded.buffer);
  let [low, high] = [0n, 0n];
  for (let at = 0; at < padded.length; at += 16) {
    const isWhole = at + 16 <= bytes.length;
    low ^= wrap(rotate64(wrap(blocks.getBigUint64(at, true) * C1), 31n) * C2);
    if (isWhole) low = wrap((rotate64(low, 27n) + high) * 5n + 0x52dce729n);
    high ^= wrap(rotate64(wrap(blocks.getBigUint64(at + 8, true) * C2), 33n) * C1);
    if (isWhole) high = wrap((rotate64(high, 31n) + low) * 5n + 0x38495ab5n);
  }
  const length = BigInt(bytes.length);
  low = wrap((low ^ length) + (high ^ length));
  high = wrap((high ^ length) + low);
  [low, high] = [avalanche(low), avalanche(high)];
  const hash = new DataView(new ArrayBuffer(16));
  hash.setBigUint64(0, wrap(low + high), true);
  hash.setBigUint64(8, wrap(low + 2n * high), true);
  return new Uint8Array(hash.buffer);
}
