import { startsWith } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { DAMAGE_REMEDY, type ByteReader } from "../../bytes/reader";
import type { KeyGroupsHandle } from "../../metadata/model";
import { ChunkBuffer, unframeSnappy } from "../../storage/chunk-buffer";
import { readChunks, type ByteSource } from "../../storage/storage";
import type { BackendContext, EntryFilter, KeyedSource, RawEntry } from "../keyed";
import { readKeyedHeader, type KeyedHeader } from "../keyed-header";
import { keyGroupPrefixSize } from "../state-key";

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

/** Entries of a small batch are dropped before the garbage collector has to move them. */
const LARGEST_BATCH = 1024;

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
    async *entries(keyGroup, filter = {}) {
      const where = extent(keyGroup);
      if (where) yield* readGroup(source, where, new GroupParser(header, keyGroup, context.maxParallelism, filter));
    },
  };
}

async function* readGroup(source: ByteSource, { start, end }: Extent, parser: GroupParser): AsyncGenerator<RawEntry[]> {
  const stored = readChunks(source, start, end);
  const { compressed } = parser.header;
  const buffer = compressed
    ? new ChunkBuffer(unframeSnappy(stored, source.name, start), `${source.name} (uncompressed from byte ${start})`)
    : new ChunkBuffer(stored, source.name, start);
  for (let needed = 2; needed > 0;) {
    const cannotFit = !compressed && buffer.input.offset + needed > end;
    if (cannotFit || !(await buffer.fill(needed)))
      throw buffer.input.fault("a key group ends in the middle of an entry");
    const batch: RawEntry[] = [];
    needed = parser.parse(buffer.input, batch);
    if (batch.length > 0) yield batch;
  }
  if (await buffer.fill(1)) buffer.input.expectEnd("a key group");
}

class GroupParser {
  /** Undefined when a state ID or the end comes next. */
  private stateId: number | undefined;
  private readonly prefixSize: number;

  constructor(
    readonly header: KeyedHeader,
    private readonly keyGroup: number,
    maxParallelism: number,
    private readonly filter: EntryFilter,
  ) {
    this.prefixSize = keyGroupPrefixSize(maxParallelism);
  }

  /** Takes a batch of the whole entries that `input` holds. Returns how many bytes it needs to go on, or 0 at the end. */
  parse(input: ByteReader, batch: RawEntry[]): number {
    const { stateIds, keyPrefix } = this.filter;
    while (batch.length < LARGEST_BATCH) {
      if (this.stateId === undefined) {
        if (input.remaining < 2) return 2;
        this.stateId = input.uint16();
        if (this.stateId === END_OF_GROUP) return 0;
        if (this.stateId >= this.header.states.length) throw input.fault(`found an unknown state ID, ${this.stateId}`);
      }
      const size = this.entrySize(input);
      if (size > input.remaining) return size;

      const { stateId } = this;
      const keyLength = input.int32() - this.prefixSize;
      const first = input.uint8();
      const keyGroup = this.prefixSize === 1 ? first & ~LAST_OF_RUN : ((first & ~LAST_OF_RUN) << 8) | input.uint8();
      if (keyGroup !== this.keyGroup)
        throw input.fault(`key group ${this.keyGroup} holds an entry of group ${keyGroup}`);
      if (first & LAST_OF_RUN) this.stateId = undefined;
      if (stateIds && !stateIds.has(stateId)) {
        input.skip(size - 4 - this.prefixSize);
        continue;
      }
      const entry = { stateId, key: input.borrow(keyLength), value: input.sizedBytes() };
      if (!keyPrefix || startsWith(entry.key, keyPrefix)) batch.push(entry);
    }
    return 1;
  }

  /** The size of the next entry, or if its lengths have not arrived yet, of the part that holds them. */
  private entrySize(input: ByteReader): number {
    const start = input.position;
    let size = 0;
    for (let part = 0; part < 2; part++) {
      size += 4;
      if (start + size > input.data.length) break;
      input.position = start + size - 4;
      const length = input.int32();
      if (length < (part === 0 ? this.prefixSize : 0)) throw input.fault(`an entry claims a length of ${length}`);
      size += length;
    }
    input.position = start;
    return size;
  }
}
