import { concatBytes, NO_BYTES } from "../bytes/bytes";
import { TruncatedError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { readSnappyChunk, SNAPPY_CHUNK_HEADER_SIZE, snappyChunkSize } from "../bytes/snappy";
import { CHUNK_SIZE } from "./storage";

/** Lets a synchronous parser work through a stream, holding only the part that it is at. */
export class ChunkBuffer {
  /** What has arrived and is not yet consumed. `fill` replaces it. */
  input: ByteReader;
  private readonly chunks: AsyncIterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array>, file: string, offset = 0) {
    this.chunks = chunks[Symbol.asyncIterator]();
    this.input = new ByteReader(NO_BYTES, file, offset);
  }

  /** Fetches until `length` bytes remain in `input`. False if the stream ends first. */
  async fill(length: number): Promise<boolean> {
    const { input } = this;
    let size = input.remaining;
    if (size >= length) return true;
    const parts = size > 0 ? [input.data.subarray(input.position)] : [];
    while (size < length) {
      const next = await this.chunks.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    this.input = new ByteReader(concatBytes(parts), input.file, input.offset);
    return size >= length;
  }

  /** Runs `parse` on `input`, and again on more data for as long as it runs out. It must have no side effects. */
  async parse<T>(parse: (input: ByteReader) => T): Promise<T> {
    for (;;) {
      const start = this.input.position;
      try {
        return parse(this.input);
      } catch (error) {
        if (!(error instanceof TruncatedError)) throw error;
        this.input.position = start;
        const had = this.input.remaining;
        await this.fill(2 * had + 1);
        if (this.input.remaining === had) throw error;
      }
    }
  }
}

/** The plain data of snappy's framed form. The stream may start at any chunk, and may hold several identifiers. */
export async function* unframeSnappy(
  chunks: AsyncIterable<Uint8Array>,
  file: string,
  offset = 0,
): AsyncGenerator<Uint8Array> {
  const buffer = new ChunkBuffer(chunks, file, offset);
  let [plain, size] = [[] as Uint8Array[], 0];
  while (await buffer.fill(1)) {
    if (await buffer.fill(SNAPPY_CHUNK_HEADER_SIZE)) {
      await buffer.fill(snappyChunkSize(buffer.input.data, buffer.input.position));
    }
    const piece = readSnappyChunk(buffer.input);
    plain.push(piece);
    size += piece.length;
    if (size < CHUNK_SIZE) continue;
    yield concatBytes(plain);
    [plain, size] = [[], 0];
  }
  if (size > 0) yield concatBytes(plain);
}
