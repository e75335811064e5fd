import { inflateRawSync } from "node:zlib";
import { xxh3, xxh32, xxh64 } from "@node-rs/xxhash";
import { uncompressSync as uncompressLz4 } from "lz4-napi";
import { FormatError } from "../../bytes/errors";
import { remedyForUnknown, ByteReader } from "../../bytes/reader";
import { maskedCrc32c, uncompressSnappyBlock } from "../../bytes/snappy";
import type { ByteSource } from "../../storage/storage";
import { largestBlock, LIMIT_REMEDY } from "./limits";
import { TAKE_CANONICAL_REMEDY } from "./manifest";
import { uncompressZstd } from "./zstd";

/** After each block of an SST file: uint8 compression, uint32le checksum of the block and that byte. */
export const BLOCK_TRAILER_SIZE = 5;

/** `size` leaves the trailer out. */
export interface BlockHandle {
  offset: number;
  size: number;
}

export interface ChecksumScheme {
  type: number;
  /** From format version 6, a number that ties each checksum to its file and offset. Otherwise 0. */
  salt: number;
}

const low32 = (hash: bigint): number => Number(BigInt.asIntN(32, hash));

const CHECKSUMS: Record<number, ((bytes: Uint8Array) => number) | undefined> = {
  1: maskedCrc32c,
  2: (bytes) => xxh32(bytes),
  3: (bytes) => low32(xxh64(bytes)),
  4: (bytes) => low32(xxh3.xxh64(bytes.subarray(0, -1))) ^ Math.imul(bytes[bytes.length - 1], 0x6b9083d9),
};
const NO_CHECKSUM = 0;

/** `origin` stands where the bytes do. */
export function verifyChecksum(bytes: Uint8Array, stored: number, scheme: ChecksumScheme, origin: ByteReader): void {
  if (scheme.type === NO_CHECKSUM) return;
  const checksum = CHECKSUMS[scheme.type];
  if (!checksum)
    throw origin.fault(
      `this SST file has checksums of the unknown type ${scheme.type}`,
      remedyForUnknown(scheme.type, Object.keys(CHECKSUMS).length),
    );
  const { offset } = origin;
  const modifier = scheme.salt && scheme.salt ^ (offset + Math.floor(offset / 2 ** 32));
  if (((checksum(bytes) + modifier) | 0) !== stored) throw origin.fault("a block of this SST file fails its checksum");
}

interface Compression {
  name: string;
  /** No block of this kind grows more than so many times. */
  greatestRatio: number;
  undo?(data: Uint8Array, size: number): Uint8Array | undefined;
}

const LZ4: Compression = {
  name: "LZ4",
  greatestRatio: 256,
  undo(data, size) {
    const sized = Buffer.allocUnsafe(4 + data.length);
    sized.set(data, sized.writeInt32LE(size));
    return uncompressLz4(sized);
  },
};

const [PLAIN, SNAPPY] = [0, 1];
const SNAPPY_GREATEST_RATIO = 32;

// Each of these follows a varint with the plain size.
const COMPRESSIONS: Record<number, Compression | undefined> = {
  2: { name: "zlib", greatestRatio: 1040, undo: (data, size) => inflateRawSync(data, { maxOutputLength: size }) },
  3: { name: "bzip2", greatestRatio: 0 },
  4: LZ4,
  5: LZ4,
  6: { name: "Xpress", greatestRatio: 0 },
  7: { name: "zstd", greatestRatio: 44_000, undo: uncompressZstd },
};

function tooLarge(file: string, offset: number, size: number, room: number): FormatError {
  const problem = `a block of this SST file claims to hold ${size} bytes, where the limit leaves room for ${room}`;
  return new FormatError({ file, offset, problem, remedy: LIMIT_REMEDY });
}

/** A block with its trailer. */
export async function readStoredBlock(source: ByteSource, { offset, size }: BlockHandle): Promise<Uint8Array> {
  if (size > largestBlock()) throw tooLarge(source.name, offset, size, largestBlock());
  return source.read(offset, size + BLOCK_TRAILER_SIZE);
}

/** Checks and uncompresses the block at `offset` of `file`, if it fits into `room`. `stored` includes its trailer. */
export function unpackBlock(
  stored: Uint8Array,
  scheme: ChecksumScheme,
  file: string,
  offset: number,
  room = largestBlock(),
): Uint8Array {
  const input = new ByteReader(stored, file, offset);
  const size = stored.length - BLOCK_TRAILER_SIZE;
  input.position = size + 1;
  const checksum = input.int32LE();
  input.position = 0;
  verifyChecksum(stored.subarray(0, size + 1), checksum, scheme, input);

  const type = stored[size];
  const { name = `method ${type}`, greatestRatio = 0, undo } = COMPRESSIONS[type] ?? {};
  if (type > SNAPPY && !undo) {
    throw input.fault(`this SST file is compressed with ${name}, which Savescope cannot read`, TAKE_CANONICAL_REMEDY);
  }
  const plainSize = type === PLAIN ? size : input.varint();
  if (plainSize > room) throw tooLarge(file, offset, plainSize, room);
  if (!undo) {
    const data = input.window(0, size).borrow(size);
    return type === PLAIN ? data : uncompressSnappyBlock(data, size * SNAPPY_GREATEST_RATIO, input);
  }
  if (plainSize > size * greatestRatio) throw input.fault(`a ${name} block claims to hold ${plainSize} bytes`);
  const data = input.borrow(size - input.position);
  let plain: Uint8Array | undefined;
  try {
    plain = undo(data, plainSize);
  } catch {
    plain = undefined;
  }
  input.position = 0;
  if (plain?.length !== plainSize) throw input.fault(`a ${name} block does not decompress`);
  return plain;
}
