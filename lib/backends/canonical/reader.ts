import { hasPrefixAt, int32At } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { DAMAGE_REMEDY, type ByteReader } from "../../bytes/reader";
import type { KeyGroupsHandle } from "../../metadata/model";
import { ChunkBuffer, unframeSnappy } from "../../storage/chunk-buffer";
import { readChunks, type ByteSource } from "../../storage/storage";
import { EntryBatch, packedSource } from "../entry-batch";
import type { BackendContext, EntryFilter, KeyedSource } from "../keyed";
import { readKeyedHeader, type KeyedHeader } from "../keyed-header";
import { keyGroupPrefixSize, TIMESTAMP_SIZE } from "../state-key";

/**
 * A canonical stream. Flink: FullSnapshotAsyncWriter.
 *
 *   file   header, then each key group that has entries, at its offset; offset 0 marks an empty one
 *   group  uint16 state ID, entries, uint16 state ID, entries, …, uint16 END_OF_GROUP; one snappy stream if compressed
 *   entry  int32 length, key group prefix and key, int32 length, value
 *
 * The top bit of the prefix marks the last entry before a state ID or the end.
 */
export const END_OF_GROUP = 0xffff;
export const LAST_OF_RUN = 0x80;

const NO_STATE = -1;
/** So many stay in the processor's cache until they are used. */
const LARGEST_BATCH = 8192;

export interface Extent {
  start: number;
  end: number;
}

/** Where each key group lies: from its offset to the next greater one. Absent groups have offsets below `least`. */
export function groupExtents(offsets: readonly number[], source: ByteSource, least = 1): (Extent | undefined)[] {
  const starts = [...new Set(offsets)].filter((offset) => offset >= least).sort((a, b) => a - b);
  const beyond = starts.find((offset) => offset >= source.size);
  if (beyond !== undefined) {
    const problem = `a key group should start here, but the file ends at byte ${source.size}`;
    throw new FormatError({ file: source.name, offset: beyond, problem, remedy: DAMAGE_REMEDY });
  }
  const ends = new Map(starts.map((start, index) => [start, starts[index + 1] ?? source.size]));
  return offsets.map((start) => (start >= least ? { start, end: ends.get(start) ?? source.size } : undefined));
}

export async function openCanonical(handle: KeyGroupsHandle, context: BackendContext): Promise<KeyedSource> {
  const source = await context.open(handle.stream);
  const extents = groupExtents(handle.offsets, source);
  const headerEnd = extents.reduce((lowest, extent) => Math.min(lowest, extent?.start ?? lowest), source.size);
  const header = await readKeyedHeader(source, headerEnd, context);
  const extent = (keyGroup: number): Extent | undefined => extents[keyGroup - handle.range.first];
  return {
    layout: "canonical",
    range: handle.range,
    header,
    canonical: { source, extent },
    entries: packedSource(async function* (keyGroup, filter = {}) {
      const where = extent(keyGroup);
      if (where) yield* readGroup(source, where, new GroupParser(header, keyGroup, context.maxParallelism, filter));
    }),
  };
}

async function* readGroup(source: ByteSource, { start, end }: Extent, parser: GroupParser): AsyncGenerator<EntryBatch> {
  const stored = readChunks(source, start, end);
  const { compressed } = parser.header;
  const buffer = compressed
    ? new ChunkBuffer(unframeSnappy(stored, source.name, start), `${source.name} (uncompressed from byte ${start})`)
    : new ChunkBuffer(stored, source.name, start);
  for (let needed = 2; needed > 0;) {
    const cannotFit = !compressed && buffer.input.offset + needed > end;
    if (cannotFit || !(await buffer.fill(needed)))
      throw buffer.input.fault("a key group ends in the middle of an entry");
    const batch = new EntryBatch(buffer.input.data, parser.likelyCount(buffer.input));
    needed = parser.parse(buffer.input, batch);
    if (batch.count > 0) yield batch;
  }
  if (await buffer.fill(1)) buffer.input.expectEnd("a key group");
}

function faultAt(input: ByteReader, position: number, problem: string): FormatError {
  input.position = position;
  return input.fault(problem);
}

class GroupParser {
  /** NO_STATE when a state ID or the end comes next. */
  private stateId = NO_STATE;
  private readonly prefixSize: number;

  constructor(
    readonly header: KeyedHeader,
    private readonly keyGroup: number,
    maxParallelism: number,
    private readonly filter: EntryFilter,
  ) {
    this.prefixSize = keyGroupPrefixSize(maxParallelism);
  }

  likelyCount(input: ByteReader): number {
    return this.filter.keyPrefix ? 1 : Math.min(LARGEST_BATCH, input.remaining >> 4);
  }

  /** Takes a batch of the whole entries that `input` holds. Returns how many bytes it needs to go on, or 0 at the end. */
  parse(input: ByteReader, batch: EntryBatch): number {
    while (batch.count < LARGEST_BATCH) {
      if (this.stateId === NO_STATE) {
        if (input.remaining < 2) return 2;
        this.stateId = input.uint16();
        if (this.stateId === END_OF_GROUP) return 0;
        if (this.stateId >= this.header.states.length) throw input.fault(`found an unknown state ID, ${this.stateId}`);
      }
      const needed = this.parseRun(input, batch, this.filter.stateIds?.has(this.stateId) ?? true);
      if (needed > 0) return needed;
    }
    return 1;
  }

  /** Takes entries of one state. Returns the size of the next one, as far as it is known, if that has not arrived. */
  private parseRun(input: ByteReader, batch: EntryBatch, isWanted: boolean): number {
    const { data } = input;
    const { stateId, prefixSize } = this;
    const { keyPrefix } = this.filter;
    const shortestKey = prefixSize + (this.header.states[stateId].kind === "timers" ? TIMESTAMP_SIZE : 0);
    while (this.stateId !== NO_STATE && batch.count < LARGEST_BATCH) {
      const start = input.position;
      const remaining = data.length - start;
      if (remaining < 4) return 4;
      const keyLength = int32At(data, start);
      if (keyLength < shortestKey) throw faultAt(input, start + 4, `an entry claims a length of ${keyLength}`);
      if (keyLength > remaining - 8) return keyLength + 8;
      const keyStart = start + 4 + prefixSize;
      const keyEnd = start + 4 + keyLength;
      const valueLength = int32At(data, keyEnd);
      if (valueLength < 0) throw faultAt(input, keyEnd + 4, `an entry claims a length of ${valueLength}`);
      if (valueLength > remaining - 8 - keyLength) return keyLength + valueLength + 8;

      const first = data[start + 4];
      const keyGroup = prefixSize === 1 ? first & ~LAST_OF_RUN : ((first & ~LAST_OF_RUN) << 8) | data[start + 5];
      if (keyGroup !== this.keyGroup)
        throw faultAt(input, keyStart, `key group ${this.keyGroup} holds an entry of group ${keyGroup}`);
      if (first & LAST_OF_RUN) this.stateId = NO_STATE;
      input.position = keyEnd + 4 + valueLength;
      if (isWanted && (!keyPrefix || hasPrefixAt(data, keyStart, keyEnd, keyPrefix)))
        batch.add(stateId, keyStart, keyEnd, keyEnd + 4, input.position);
    }
    return 0;
  }
}
