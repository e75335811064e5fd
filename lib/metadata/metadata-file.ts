// `_metadata` as a file of any size.
import { createHash } from "node:crypto";
import { concatBytes, NO_BYTES } from "../bytes/bytes";
import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { ChunkBuffer } from "../storage/chunk-buffer";
import { pagedSource } from "../storage/paged-source";
import { CHUNK_SIZE, expectWithin, readChunks, type ByteSource } from "../storage/storage";
import type { ChannelLayout } from "./channel-state";
import { channelLayouts, METADATA_PREAMBLE_SIZE, metadataSteps, parseMetadata } from "./metadata";
import { readMetadataVersion, writeMetadata } from "./metadata";
import { metadataMemory, SparingReader } from "./metadata-io";
import type { BytesInFile, Metadata, Payload } from "./model";

/** A larger file is read as a stream, and its inline state stays in it. Every thread holds a smaller one whole. */
export const LARGEST_HELD_METADATA = 8 * 1024 * 1024;
const WINDOW_SIZE = 2 * CHUNK_SIZE;

export interface MetadataFile {
  size: number;
  metadata: Metadata;
  sha256: string;
}

export function metadataInMemory(name: string, bytes: Uint8Array): MetadataFile {
  const metadata = parseMetadata(bytes, name);
  return { size: bytes.length, metadata, sha256: createHash("sha256").update(bytes).digest("hex") };
}

export async function readMetadataFile(source: ByteSource, largestHeld = LARGEST_HELD_METADATA): Promise<MetadataFile> {
  const { name, size } = source;
  if (size <= largestHeld) return metadataInMemory(name, await source.read(0, size));
  // A file of another kind may be huge.
  const preamble = await source.read(0, Math.min(size, METADATA_PREAMBLE_SIZE));
  const version = readMetadataVersion(new ByteReader(preamble, name));
  let firstFault: FormatError | undefined;
  for (const layout of channelLayouts(version)) {
    try {
      return await streamMetadata(source, version, layout);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      firstFault ??= error;
    }
  }
  throw firstFault as FormatError;
}

/** Holds one subtask's part of the file at a time. */
async function streamMetadata(source: ByteSource, version: number, layout: ChannelLayout): Promise<MetadataFile> {
  const hash = createHash("sha256");
  async function* hashed(): AsyncGenerator<Uint8Array> {
    for await (const chunk of readChunks(source, 0, source.size, WINDOW_SIZE)) {
      hash.update(chunk);
      yield chunk;
    }
  }
  const buffer = new ChunkBuffer(hashed(), source.name);
  const paged = pagedSource(source);
  const steps = metadataSteps(source.size, version, layout);
  let room = metadataMemory();
  let next = steps.next();
  while (!next.done) {
    const read = next.value;
    const result = await buffer.parse((input) => {
      const reader = new SparingReader(input.data.subarray(input.position), paged, input.offset);
      reader.room = room;
      const value = read(reader);
      reader.spend(Math.max(0, reader.position - reader.left), "what it holds up to here");
      room = reader.room;
      input.skip(reader.position);
      return value;
    });
    next = steps.next(result);
  }
  return { size: source.size, metadata: next.value, sha256: hash.digest("hex") };
}

/** The encoded bytes, put together as they are read. */
export function encodedMetadata(name: string, metadata: Metadata): ByteSource {
  const output = writeMetadata(metadata);
  const pieces: { start: number; bytes: Payload }[] = [];
  let [size, taken] = [0, 0];
  for (const { at, bytes: omitted } of [...output.omitted, { at: output.length, bytes: NO_BYTES }]) {
    for (const bytes of [output.view().subarray(taken, at), omitted]) {
      pieces.push({ start: size, bytes });
      size += bytes.length;
    }
    taken = at;
  }
  return {
    name,
    size,
    async read(offset, length) {
      expectWithin({ name, size }, offset, length);
      const parts: Payload[] = [];
      for (const { start, bytes } of pieces) {
        if (start >= offset + length) break;
        const from = Math.max(0, offset - start);
        const to = Math.min(bytes.length, offset + length - start);
        if (from >= to) continue;
        if (bytes instanceof Uint8Array) parts.push(bytes.subarray(from, to));
        else parts.push({ file: bytes.file, start: bytes.start + from, length: to - from });
      }
      return concatBytes(await fetchAll(parts, 2 * length));
    },
  };
}

/** Inline streams are many and small, and mostly in the order of their file. Those within `reach` bytes share a read. */
async function fetchAll(parts: readonly Payload[], reach: number): Promise<Uint8Array[]> {
  const fetched: Uint8Array[] = [];
  let window: (BytesInFile & { bytes: Uint8Array }) | undefined;
  const holds = (outer: BytesInFile, inner: Payload): inner is BytesInFile =>
    !(inner instanceof Uint8Array) &&
    inner.file === outer.file &&
    inner.start >= outer.start &&
    inner.start + inner.length <= outer.start + outer.length;
  for (const [index, part] of parts.entries()) {
    if (part instanceof Uint8Array) {
      fetched.push(part);
      continue;
    }
    const { file, start } = part;
    if (!window || !holds(window, part)) {
      const near = parts.slice(index).filter((other) => holds({ file, start, length: reach }, other));
      const length = near.reduce((end, other) => Math.max(end, other.start + other.length), start) - start;
      window = { file, start, length, bytes: await file.read(start, length) };
    }
    fetched.push(window.bytes.subarray(start - window.start, start - window.start + parts[index].length));
  }
  return fetched;
}
