import { decompress } from "fzstd";
import { ByteReader } from "../../bytes/reader";

const MAGIC = 0xfd2fb528 | 0;
const [SINGLE_SEGMENT, HAS_CHECKSUM] = [0x20, 0x04];
const REPEATED_BYTE = 1;

/** Undefined unless `data` is one frame that states this size, since the library allocates whatever a frame asks for. */
export function uncompressZstd(data: Uint8Array, size: number): Uint8Array | undefined {
  const input = new ByteReader(data);
  return size > 0 && skipFrame(input) === size && input.remaining === 0 ? decompress(data) : undefined;
}

/**
 * Gives the plain size that the frame states, or 0. RFC 8878.
 *
 *   frame  uint32le magic, uint8 flags, maybe a window size, a dictionary ID and the plain size; blocks; maybe a checksum
 *   block  uint24le size << 3 | type << 1 | isLast, then its data
 */
function skipFrame(input: ByteReader): number {
  if (input.int32LE() !== MAGIC) return 0;
  const flags = input.uint8();
  const isSingleSegment = (flags & SINGLE_SEGMENT) !== 0;
  input.skip((isSingleSegment ? 0 : 1) + [0, 1, 2, 4][flags & 3]);
  const width = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const size = input.uintLE(width) + (width === 2 ? 256 : 0);
  for (let isLast = false; !isLast;) {
    const header = input.uintLE(3);
    input.skip(((header >> 1) & 3) === REPEATED_BYTE ? 1 : header >> 3);
    isLast = (header & 1) === 1;
  }
  input.skip(flags & HAS_CHECKSUM ? 4 : 0);
  return size;
}
