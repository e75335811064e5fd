import { createRequire } from "node:module";
import type * as Crc32 from "@node-rs/crc32";
import type * as Snappy from "snappy";
import { asBuffer, equalBytes, NO_BYTES } from "./bytes";
import { OWN_URL } from "./own-url";
import { ByteReader } from "./reader";
import type { ByteWriter } from "./writer";

/**
 * Snappy's framed form. Flink: SnappyStreamCompressionDecorator.
 *
 *   uint8     type    0xff identifier, 0 compressed, 1 stored, 0x80 and up skippable
 *   uint24le  length  of the rest
 *   uint32le  masked CRC-32C of the plain data (types 0 and 1)
 *   data      at most 64 KiB when plain
 */
export const SNAPPY_IDENTIFIER: Uint8Array = Uint8Array.of(0xff, 6, 0, 0, 0x73, 0x4e, 0x61, 0x50, 0x70, 0x59);
export const SNAPPY_CHUNK_HEADER_SIZE = 4;
const LARGEST_CHUNK = 64 * 1024;
const COMPRESSED = 0;
const STORED = 1;

// Loading the two native libraries takes as long as looking up a key, and an uncompressed snapshot needs neither.
const load = createRequire(OWN_URL);
let crcLibrary: typeof Crc32 | undefined;
let snappyLibrary: typeof Snappy | undefined;
const crcs = (): NonNullable<typeof crcLibrary> => (crcLibrary ??= load("@node-rs/crc32"));
const snappy = (): NonNullable<typeof snappyLibrary> => (snappyLibrary ??= load("snappy"));

/** Snappy and RocksDB both store a CRC in this form. */
export function maskedCrc32c(bytes: Uint8Array): number {
  const crc = crcs().crc32c(asBuffer(bytes));
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) | 0;
}

/** Undoes a raw snappy block that `origin` has just read, unless it claims to hold more than `largest` bytes. */
export function uncompressSnappyBlock(block: Uint8Array, largest: number, origin: ByteReader): Uint8Array {
  const size = new ByteReader(block, origin.file, origin.offset - block.length).varint();
  if (size > largest) throw origin.fault(`a snappy block claims to hold ${size} bytes`);
  const { uncompressSync } = snappy();
  try {
    // Memory that the library owns costs more to keep track of than a small block costs to copy.
    return uncompressSync(asBuffer(block), { asBuffer: true, copyOutputData: size <= LARGEST_CHUNK }) as Buffer;
  } catch {
    throw origin.fault("a snappy block does not decompress");
  }
}

/** The size of the chunk that starts at `at`, with its header. */
export function snappyChunkSize(bytes: Uint8Array, at: number): number {
  return SNAPPY_CHUNK_HEADER_SIZE + (bytes[at + 1] | (bytes[at + 2] << 8) | (bytes[at + 3] << 16));
}

/** The plain data of the next chunk. An identifier or padding has none. */
export function readSnappyChunk(input: ByteReader): Uint8Array {
  const start = input.skip(SNAPPY_CHUNK_HEADER_SIZE);
  const type = input.data[start];
  const chunk = input.frame(snappyChunkSize(input.data, start) - SNAPPY_CHUNK_HEADER_SIZE);
  if (type === 0xff ? equalBytes(input.since(start), SNAPPY_IDENTIFIER) : type >= 0x80) return NO_BYTES;
  if (type > STORED) throw chunk.fault(`expected a snappy chunk but found type ${type}`);
  const checksum = chunk.int32LE();
  const data = chunk.borrow(chunk.remaining);
  const plain = type === COMPRESSED ? uncompressSnappyBlock(data, LARGEST_CHUNK, chunk) : data;
  if (maskedCrc32c(plain) !== checksum) throw chunk.fault("a snappy chunk fails its checksum");
  return plain;
}

export function writeSnappyChunks(output: ByteWriter, plain: Uint8Array): void {
  for (let at = 0; at < plain.length; at += LARGEST_CHUNK) {
    const piece = plain.subarray(at, at + LARGEST_CHUNK);
    const compressed = snappy().compressSync(asBuffer(piece));
    const [type, data] = compressed.length < piece.length ? [COMPRESSED, compressed] : [STORED, piece];
    output.int32LE(type | ((data.length + 4) << 8));
    output.int32LE(maskedCrc32c(piece));
    output.bytes(data);
  }
}
