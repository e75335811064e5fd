import { concatBytes } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { readSnappyChunk, SNAPPY_CHUNK_HEADER_SIZE, snappyChunkSize } from "../../bytes/snappy";
import { ChunkBuffer } from "../../storage/chunk-buffer";
import { expectWithin, readChunks, type ByteSource } from "../../storage/storage";
import { BoundedCache } from "../cache";

const PAGE_SIZE = 64 * 1024;

// Each key group has a few bytes in every change set, and the next group's lie beside them.
const pages = new BoundedCache<Uint8Array>(32 * 1024 * 1024);
let filesOpened = 0;

/** Where a page starts, in the file and in its plain data. */
interface PageStart {
  stored: number;
  plain: number;
}

/** The plain data of a log file, which is a bool, true for snappy, and then that data. Flink: OutputStreamWithPos. */
export async function openLogFile(file: ByteSource): Promise<ByteSource> {
  const id = filesOpened++;
  const isCompressed = new ByteReader(await file.read(0, 1), file.name).bool();
  const starts = isCompressed ? await snappyPages(file) : plainPages(file);

  const readPage = async (index: number): Promise<Uint8Array> => {
    const key = `${id}:${index}`;
    const cached = pages.get(key);
    if (cached) return cached;
    const { stored } = starts[index];
    const bytes = await file.read(stored, starts[index + 1].stored - stored);
    const page = isCompressed ? readSnappyChunk(new ByteReader(bytes, file.name, stored)) : bytes;
    return pages.set(key, page, page.length + 256);
  };
  const source: ByteSource = {
    name: `${file.name} (changelog data)`,
    size: starts[starts.length - 1].plain,
    async read(offset, length) {
      expectWithin(source, offset, length);
      const parts: Uint8Array[] = [];
      for (let index = pageAt(starts, offset); starts[index].plain < offset + length; index++) {
        const { plain } = starts[index];
        parts.push((await readPage(index)).subarray(Math.max(0, offset - plain), offset + length - plain));
      }
      return concatBytes(parts);
    },
  };
  return source;
}

function pageAt(starts: PageStart[], offset: number): number {
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle].plain <= offset) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The last start is the file's end. */
function plainPages({ size }: ByteSource): PageStart[] {
  const starts: PageStart[] = [];
  for (let stored = 1; stored < size; stored += PAGE_SIZE) starts.push({ stored, plain: stored - 1 });
  return [...starts, { stored: size, plain: size - 1 }];
}

async function snappyPages(file: ByteSource): Promise<PageStart[]> {
  const buffer = new ChunkBuffer(readChunks(file, 1), file.name, 1);
  const starts = [{ stored: 1, plain: 0 }];
  for (let plain = 0; await buffer.fill(1);) {
    if (await buffer.fill(SNAPPY_CHUNK_HEADER_SIZE))
      await buffer.fill(snappyChunkSize(buffer.input.data, buffer.input.position));
    plain += readSnappyChunk(buffer.input).length;
    starts.push({ stored: buffer.input.offset, plain });
  }
  return starts;
}
