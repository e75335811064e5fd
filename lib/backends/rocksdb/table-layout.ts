import { asBuffer, copyBytes } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import type { ByteSource } from "../../storage/storage";
import { BlockCursor } from "./block";
import { KEY_TRAILER_SIZE, sequenceAt } from "./keys";
import { TAKE_CANONICAL_REMEDY } from "./manifest";
import {
  BLOCK_TRAILER_SIZE,
  readStoredBlock,
  unpackBlock,
  verifyChecksum,
  type BlockHandle,
  type ChecksumScheme,
} from "./stored-block";

const FOOTER_SIZE = 53;
const MAGIC = 0x88e241b785f4cff7n;
const [OLDEST_FORMAT, NEWEST_FORMAT] = [2, 6];
/** Mostly enough for the footer and the small blocks before it, and for a small file's index. */
const TAIL_SIZE = 16 * 1024;
/** No name that is looked up is longer. Names share bytes, so long ones could take far more memory than their block. */
const LONGEST_NAME = 64;
const [TWO_LEVEL_INDEX, FIRST_KEY_INDEX] = [2, 3];

/** Hides the versions below `sequence` of the keys from `start` up to, but without, `end`. */
export interface RangeDelete {
  start: Uint8Array;
  end: Uint8Array;
  sequence: number;
}

/** What must be known of an SST file to read any of it. */
export interface TableLayout {
  checksums: ChecksumScheme;
  index: BlockHandle;
  isTwoLevel: boolean;
  indexHasFirstKeys: boolean;
  indexIsDeltaEncoded: boolean;
  indexKeyTrailerSize: number;
  rangeDeletes: RangeDelete[];
}

interface Footer {
  checksums: ChecksumScheme;
  metaIndex: BlockHandle;
  index?: BlockHandle;
}

export function readBlockHandle(input: ByteReader): BlockHandle {
  return { offset: input.varint(), size: input.varint() };
}

/**
 * The last 53 bytes. RocksDB: table/format.cc.
 *
 *   uint8     checksum type
 *   40 bytes  to version 5: the handles of the meta index and the index, then padding
 *             version 6: uint32le marker, the footer's checksum, the salt, the meta index's size; then padding
 *   uint32le  format version
 *   uint64le  magic
 */
function readFooter(input: ByteReader): Footer {
  input.position = FOOTER_SIZE - 12;
  const version = input.int32LE();
  if (BigInt.asUintN(64, input.int64LE()) !== MAGIC)
    throw input.fault("this file does not end as RocksDB's SST files do");
  input.position = 0;
  if (version < OLDEST_FORMAT || version > NEWEST_FORMAT) {
    throw input.fault(
      `this SST file is of format version ${version}, which Savescope cannot read`,
      TAKE_CANONICAL_REMEDY,
    );
  }
  const type = input.uint8();
  if (version < 6)
    return { checksums: { type, salt: 0 }, metaIndex: readBlockHandle(input), index: readBlockHandle(input) };

  input.skip(4);
  const [checksum, salt, size] = [input.int32LE(), input.int32LE(), input.int32LE() >>> 0];
  input.position = 0;
  verifyChecksum(copyBytes(input.data).fill(0, 5, 9), checksum, { type, salt }, input);
  return { checksums: { type, salt }, metaIndex: { offset: input.base - BLOCK_TRAILER_SIZE - size, size } };
}

export async function readTableLayout(source: ByteSource): Promise<TableLayout> {
  const tailStart = Math.max(0, source.size - TAIL_SIZE);
  const tail = new ByteReader(await source.read(tailStart, source.size - tailStart), source.name, tailStart);
  tail.position = Math.max(0, tail.remaining - FOOTER_SIZE);
  const { checksums, metaIndex, index } = readFooter(tail.frame(FOOTER_SIZE));

  const readBlock = async ({ offset, size }: BlockHandle): Promise<BlockCursor> => {
    const end = offset + size + BLOCK_TRAILER_SIZE;
    const isInTail = offset >= tailStart && end <= source.size;
    const stored = isInTail
      ? tail.data.subarray(offset - tailStart, end - tailStart)
      : await readStoredBlock(source, { offset, size });
    return new BlockCursor(unpackBlock(stored, checksums, source.name, offset), source.name, offset);
  };
  const metaBlocks = namedValues(await readBlock(metaIndex));
  const handleOf = (name: string): BlockHandle => {
    const value = metaBlocks.get(name);
    if (!value) throw tail.fault(`this SST file lacks its block ${name}`);
    return readBlockHandle(value);
  };
  if (metaBlocks.has("rocksdb.compression_dict")) {
    throw tail.fault(
      "this SST file is compressed with a dictionary, which Savescope cannot read",
      TAKE_CANONICAL_REMEDY,
    );
  }
  const properties = namedValues(await readBlock(handleOf("rocksdb.properties")));
  const indexType = properties.get("rocksdb.block.based.table.index.type")?.int32LE() ?? 0;
  if (indexType < 0 || indexType > FIRST_KEY_INDEX) {
    throw tail.fault(`this SST file has an index of the unknown type ${indexType}`, TAKE_CANONICAL_REMEDY);
  }
  const hasDeletes = metaBlocks.has("rocksdb.range_del");
  return {
    checksums,
    index: index ?? handleOf("rocksdb.index"),
    isTwoLevel: indexType === TWO_LEVEL_INDEX,
    indexHasFirstKeys: indexType === FIRST_KEY_INDEX,
    indexIsDeltaEncoded: Boolean(properties.get("rocksdb.index.value.is.delta.encoded")?.varint()),
    indexKeyTrailerSize: properties.get("rocksdb.index.key.is.user.key")?.varint() ? 0 : KEY_TRAILER_SIZE,
    rangeDeletes: hasDeletes ? readRangeDeletes(await readBlock(handleOf("rocksdb.range_del"))) : [],
  };
}

function namedValues(block: BlockCursor): Map<string, ByteReader> {
  const values = new Map<string, ByteReader>();
  while (block.next()) {
    if (block.keyLength > LONGEST_NAME) continue;
    values.set(
      asBuffer(block.key).toString("latin1", 0, block.keyLength),
      new ByteReader(block.value(), block.input.file),
    );
  }
  return values;
}

function readRangeDeletes(block: BlockCursor): RangeDelete[] {
  const deletes: RangeDelete[] = [];
  while (block.next()) {
    const keyEnd = block.keyLength - KEY_TRAILER_SIZE;
    if (keyEnd < 0) throw block.fault("has a key that is too short");
    // RocksDB never shares here, and each start is copied.
    if (block.sharedLength > 0) throw block.fault("has range deletes that share bytes");
    deletes.push({
      start: block.key.slice(0, keyEnd),
      end: copyBytes(block.value()),
      sequence: sequenceAt(block.key, keyEnd),
    });
  }
  return deletes;
}
