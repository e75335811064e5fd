import { asBuffer, concatBytes, copyBytes } from "../../bytes/bytes";
import { FormatError, SavescopeError } from "../../bytes/errors";
import { ByteReader, DAMAGE_REMEDY } from "../../bytes/reader";
import { maskedCrc32c } from "../../bytes/snappy";
import { ChunkBuffer } from "../../storage/chunk-buffer";
import { readChunks, type ByteSource } from "../../storage/storage";
import { KEY_TRAILER_SIZE, sequenceAt, type VersionedKey } from "./keys";

export const TAKE_CANONICAL_REMEDY = "Restore this snapshot in Flink and take a canonical savepoint.";

/** A live SST file, as the MANIFEST describes it. */
export interface TableEntry {
  number: number;
  size: number;
  smallest: VersionedKey;
  largest: VersionedKey;
  /** What a stored sequence of 0 stands for. It is more only in a file that was made elsewhere and ingested. */
  baseSequence: number;
}

interface Edit {
  family: number;
  newFamily?: string;
  dropsFamily?: boolean;
  /** How many more edits its atomic group has. */
  editsToCome?: number;
  removed: number[];
  added: TableEntry[];
}

const BLOCK_SIZE = 32 * 1024;
const RECORD_HEADER_SIZE = 7;
const [WHOLE, FIRST, MIDDLE, LAST] = [1, 2, 3, 4];

const COMPARATOR = 1;
const COMPACTION_CURSOR = 5;
const REMOVE_FILE = 6;
const [ADD_FILE, ADD_FILE_WITH_FIELDS] = [100, 103];
const [FAMILY, NEW_FAMILY, DROP_FAMILY] = [200, 201, 202];
const COUNTERS = new Set([2, 3, 4, 9, 10, 203]);
const ATOMIC_GROUP = 300;
const BLOB_TAGS = new Set([400, 401, 8194, 8195]);
const IGNORABLE_BIT = 8192;
const END_OF_FIELDS = 1;

export function blobRefusal(file: string, offset?: number): SavescopeError {
  const problem = "this RocksDB state keeps values in blob files, which Savescope cannot read";
  return new SavescopeError({ file, offset, problem, remedy: TAKE_CANONICAL_REMEDY });
}

/** The live files of each column family, by its name. */
export async function readManifest(source: ByteSource): Promise<Map<string, TableEntry[]>> {
  const families = new Map([[0, { name: "default", tables: new Map<number, TableEntry>() }]]);
  let editsToCome = 0;
  for await (const records of readRecords(source)) {
    for (const record of records) {
      const edit = readEdit(record);
      if (editsToCome > 0 && edit.editsToCome !== editsToCome - 1) throw brokenGroup(source);
      editsToCome = edit.editsToCome ?? 0;
      if (edit.newFamily !== undefined) families.set(edit.family, { name: edit.newFamily, tables: new Map() });
      const family = families.get(edit.family);
      if (!family) throw record.fault(`the MANIFEST changes column family ${edit.family}, which does not exist`);
      for (const number of edit.removed) family.tables.delete(number);
      for (const table of edit.added) family.tables.set(table.number, table);
      if (edit.dropsFamily) families.delete(edit.family);
    }
  }
  if (editsToCome > 0) throw brokenGroup(source);
  return new Map([...families.values()].map(({ name, tables }) => [name, [...tables.values()]]));
}

/** Half of such a group describes a database that never was. */
function brokenGroup({ name, size }: ByteSource): FormatError {
  const problem = "RocksDB's MANIFEST holds only a part of an atomic group of edits";
  return new FormatError({ file: name, offset: size, problem, remedy: DAMAGE_REMEDY });
}

/**
 * The records that end in each block. RocksDB: db/log_format.h.
 *
 *   block     32 KiB of fragments; fewer than 7 spare bytes are padding
 *   fragment  uint32le masked CRC-32C of type and data, uint16le length, uint8 type, data
 */
async function* readRecords(source: ByteSource): AsyncGenerator<ByteReader[]> {
  const buffer = new ChunkBuffer(readChunks(source), source.name);
  let fragments: Uint8Array[] = [];
  for (let at = 0; at < source.size; at += BLOCK_SIZE) {
    await buffer.fill(BLOCK_SIZE);
    const block = buffer.input.frame(Math.min(BLOCK_SIZE, source.size - at));
    const records: ByteReader[] = [];
    while (block.remaining > 0 && BLOCK_SIZE - block.position >= RECORD_HEADER_SIZE) {
      const checksum = block.int32LE();
      const checked = block.borrow((block.int16LE() & 0xffff) + 1);
      if (maskedCrc32c(checked) !== checksum) throw block.fault("a record of RocksDB's MANIFEST fails its checksum");
      const [type] = checked;
      if (!(fragments.length === 0 ? [WHOLE, FIRST] : [MIDDLE, LAST]).includes(type)) {
        throw block.fault(`a record of RocksDB's MANIFEST has the unexpected type ${type}`);
      }
      fragments.push(checked.subarray(1));
      if (type === FIRST || type === MIDDLE) continue;
      const data = concatBytes(fragments);
      records.push(new ByteReader(data, source.name, block.offset - data.length));
      fragments = [];
    }
    yield records;
  }
  if (fragments.length > 0) {
    const problem = "RocksDB's MANIFEST ends in the middle of a record";
    throw new FormatError({ file: source.name, offset: source.size, problem, remedy: DAMAGE_REMEDY });
  }
}

function readSlice(input: ByteReader): Uint8Array {
  return input.borrow(input.varint());
}

/** Varint tags, each with fields of its own. The family may be named after its files. RocksDB: db/version_edit.cc. */
function readEdit(input: ByteReader): Edit {
  const edit: Edit = { family: 0, removed: [], added: [] };
  while (input.remaining > 0) {
    const tag = input.varint();
    if (tag === FAMILY) edit.family = input.varint();
    else if (tag === NEW_FAMILY) edit.newFamily = asBuffer(readSlice(input)).toString();
    else if (tag === DROP_FAMILY) edit.dropsFamily = true;
    else if (tag === ATOMIC_GROUP) edit.editsToCome = input.varint();
    else if (tag === ADD_FILE || tag === ADD_FILE_WITH_FIELDS) edit.added.push(readTableEntry(input, tag));
    else if (tag === REMOVE_FILE || tag === COMPACTION_CURSOR) {
      input.varint(); // the level
      if (tag === REMOVE_FILE) edit.removed.push(input.varint());
      else readSlice(input);
    } else if (tag === COMPARATOR) expectBytewiseOrder(input);
    else if (COUNTERS.has(tag)) input.varint();
    else if (BLOB_TAGS.has(tag)) throw blobRefusal(input.file ?? "MANIFEST", input.offset);
    else if (tag & IGNORABLE_BIT) readSlice(input);
    else
      throw input.fault(`RocksDB's MANIFEST has the tag ${tag}, which Savescope does not know`, TAKE_CANONICAL_REMEDY);
  }
  return edit;
}

function expectBytewiseOrder(input: ByteReader): void {
  const name = asBuffer(readSlice(input)).toString();
  if (name === "leveldb.BytewiseComparator") return;
  throw input.fault(`this RocksDB state sorts its keys with ${name}, and not byte by byte`, TAKE_CANONICAL_REMEDY);
}

function readBound(input: ByteReader): VersionedKey {
  const bytes = readSlice(input);
  const keyEnd = bytes.length - KEY_TRAILER_SIZE;
  if (keyEnd < 0) throw input.fault("a key in RocksDB's MANIFEST is too short");
  return { key: copyBytes(bytes.subarray(0, keyEnd)), sequence: sequenceAt(bytes, keyEnd) };
}

function readTableEntry(input: ByteReader, tag: number): TableEntry {
  input.varint(); // the level: sequences alone decide which version wins
  const [number, size] = [input.varint(), input.varint()];
  const [smallest, largest] = [readBound(input), readBound(input)];
  const [oldest, newest] = [input.varint(), input.varint()];
  if (tag === ADD_FILE_WITH_FIELDS) while (input.varint() !== END_OF_FIELDS) readSlice(input);
  return { number, size, smallest, largest, baseSequence: oldest === newest ? newest : 0 };
}
