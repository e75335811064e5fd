export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The same memory as a Buffer, for its native conversions. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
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
