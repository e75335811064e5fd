export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The same memory as a Buffer, for its native conversions. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function asDataView(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A buffer of `needed` bytes or more, and at least twice the size, that starts with the first `used` of `bytes`. */
export function grownBytes(bytes: Uint8Array, needed: number, used = bytes.length): Uint8Array<ArrayBuffer> {
  const larger = new Uint8Array(Math.max(needed, 2 * bytes.length));
  larger.set(bytes.subarray(0, used));
  return larger;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** A copy that keeps no larger buffer alive. `slice` will not do: on a Buffer it only borrows. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}

/** Unsigned, byte by byte, as RocksDB orders keys. A loop beats the native call on short keys. */
export function compareBytes(a: Uint8Array, b: Uint8Array, aEnd = a.length, bEnd = b.length): number {
  const shared = Math.min(aEnd, bEnd);
  for (let index = 0; index < shared; index++) {
    if (a[index] !== b[index]) return a[index] - b[index];
  }
  return aEnd - bEnd;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && (a.length < 64 ? compareBytes(a, b) : Buffer.compare(a, b)) === 0;
}

export function startsWith(bytes: Uint8Array, prefix: Uint8Array): boolean {
  return bytes.length >= prefix.length && compareBytes(bytes, prefix, prefix.length) === 0;
}

/** The order of `compareBytes`, for two stretches of larger buffers. */
export function compareRanges(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
): number {
  const shared = Math.min(aEnd - aStart, bEnd - bStart);
  for (let index = 0; index < shared; index++) {
    const difference = a[aStart + index] - b[bStart + index];
    if (difference !== 0) return difference;
  }
  return aEnd - aStart - (bEnd - bStart);
}

/** Compares from the end, where keys that are close to each other differ. */
export function equalRanges(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): boolean {
  for (let index = length - 1; index >= 0; index--) if (a[aStart + index] !== b[bStart + index]) return false;
  return true;
}

export function hasPrefixAt(data: Uint8Array, start: number, end: number, prefix: Uint8Array): boolean {
  return end - start >= prefix.length && equalRanges(data, start, prefix, 0, prefix.length);
}

/** Copies a stretch, and gives the position behind the copy. A loop beats the native call on a few bytes. */
export function copyRange(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): number {
  if (end - start > 64) to.set(from.subarray(start, end), at);
  else for (let index = start, next = at; index < end; index++) to[next++] = from[index];
  return at + end - start;
}

/** FNV-1a from zero: quick, and only for tables in memory. */
export function hashRange(data: Uint8Array, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ data[at], 0x01000193);
  return hash;
}

/** Big-endian, and unchecked. */
export function int32At(data: Uint8Array, at: number): number {
  return (data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8) | data[at + 3];
}

export function toHex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("hex");
}

export function toBase64(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("base64");
}

/** Undefined unless the text is base64 throughout. Node alone would skip what it cannot read. */
export function fromBase64(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, "base64");
  return bytes.toString("base64").replace(/=+$/, "") === text.replace(/=+$/, "") ? bytes : undefined;
}
