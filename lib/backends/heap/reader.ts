import { FormatError } from "../../bytes/errors";
import { DAMAGE_REMEDY } from "../../bytes/reader";
import { readSnappyChunk, SNAPPY_CHUNK_HEADER_SIZE, SNAPPY_IDENTIFIER, snappyChunkSize } from "../../bytes/snappy";
import { Undecodable } from "../../codecs/codec";
import type { KeyGroupsHandle } from "../../metadata/model";
import { ChunkBuffer } from "../../storage/chunk-buffer";
import { readChunks, type ByteSource } from "../../storage/storage";
import { groupExtents, type Extent } from "../canonical/reader";
import { packedSource, type EntryBatch } from "../entry-batch";
import { parseEntries, UNDECODABLE_REMEDY } from "../entry-parser";
import { HiddenEntriesError, type BackendContext, type EntryFilter, type KeyedSource } from "../keyed";
import { readKeyedHeader, type KeyedHeader } from "../keyed-header";
import { keyLayoutDoubt } from "../state-key";
import { HeapGroupParser } from "./group-parser";

/**
 * A checkpoint or native savepoint of the heap backend. Flink: HeapSnapshotStrategy.
 *
 *   file   header, then every key group at its offset
 *   group  int32 its number, then its states; if compressed, each is a snappy stream of its own
 */
export async function openHeap(handle: KeyGroupsHandle, context: BackendContext): Promise<KeyedSource> {
  const source = await context.open(handle.stream);
  const extents = groupExtents(handle.offsets, source);
  const header = await readKeyedHeader(source, extents[0]?.start ?? source.size, context);
  return {
    layout: "heap",
    range: handle.range,
    header,
    conversionRefusal: unknownKeyLayout(header),
    entries: packedSource(async function* (keyGroup, filter = {}) {
      const extent = extents[keyGroup - handle.range.first];
      if (extent) yield* readGroup(source, extent, keyGroup, header, filter);
    }),
  };
}

/** The heap backend stores a key and its namespace apart, so a conversion has to join them. */
export function unknownKeyLayout({ key, states }: KeyedHeader): string | undefined {
  const doubt = states.map((state) => keyLayoutDoubt(key.codec, state)).find(Boolean);
  return doubt && `A conversion is not safe: ${doubt.problem}. ${doubt.remedy} ${UNDECODABLE_REMEDY}`;
}

async function* readGroup(
  source: ByteSource,
  { start, end }: Extent,
  keyGroup: number,
  header: KeyedHeader,
  filter: EntryFilter,
): AsyncGenerator<EntryBatch> {
  const parser = new HeapGroupParser(header, filter);
  if (parser.hasAllWanted) return;
  const stored = new ChunkBuffer(readChunks(source, start, end), source.name, start);
  const number = await stored.parse((input) => input.int32());
  if (number !== keyGroup) throw stored.input.fault(`expected key group ${keyGroup} but found ${number}`);
  try {
    for await (const stream of header.compressed ? snappyStreams(stored) : [stored]) {
      parser.startStream();
      yield* parseEntries(stream, parser);
      if (parser.hasReadStream && (await stream.fill(1))) stream.input.expectEnd(`the state "${parser.state.name}"`);
      if (parser.hasAllWanted) return;
    }
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
    const problem =
      `the state "${parser.state.name}" holds data that cannot be decoded, and in the heap backend's format ` +
      `that hides the rest of key group ${keyGroup}`;
    const remedy = `${error.reason} ${UNDECODABLE_REMEDY}`;
    throw new HiddenEntriesError({ file: source.name, problem, remedy }, parser.unfinishedStates);
  }
  const problem = `key group ${keyGroup} ends before all of its states have come`;
  throw new FormatError({ file: source.name, offset: end, problem, remedy: DAMAGE_REMEDY });
}

/** Each snappy stream in turn. What the caller leaves of one is passed over. */
async function* snappyStreams(stored: ChunkBuffer): AsyncGenerator<ChunkBuffer> {
  const hasChunk = async (): Promise<boolean> => {
    if (!(await stored.fill(SNAPPY_CHUNK_HEADER_SIZE))) return stored.input.remaining > 0;
    await stored.fill(snappyChunkSize(stored.input.data, stored.input.position));
    return true;
  };
  async function* untilIdentifier(): AsyncGenerator<Uint8Array> {
    while ((await hasChunk()) && stored.input.data[stored.input.position] !== SNAPPY_IDENTIFIER[0]) {
      yield readSnappyChunk(stored.input);
    }
  }
  while (await hasChunk()) {
    const { file, offset } = stored.input;
    if (readSnappyChunk(stored.input).length > 0) throw stored.input.fault("expected the start of a snappy stream");
    const chunks = untilIdentifier();
    yield new ChunkBuffer(chunks, `${file} (uncompressed from byte ${offset})`);
    while (!(await chunks.next()).done);
  }
}
