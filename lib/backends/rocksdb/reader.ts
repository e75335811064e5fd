import { asBuffer, concatBytes, NO_BYTES } from "../../bytes/bytes";
import { FormatError, SavescopeError } from "../../bytes/errors";
import { DAMAGE_REMEDY } from "../../bytes/reader";
import type { IncrementalHandle, NamedStream } from "../../metadata/model";
import { mapConcurrently, once } from "../../storage/concurrency";
import type { ByteSource } from "../../storage/storage";
import { packedSource, type EntryBatch } from "../entry-batch";
import type { BackendContext, EntryFilter, KeyedSource, MissingFile } from "../keyed";
import { readKeyedHeader } from "../keyed-header";
import { missingFile, openIfThere } from "../missing";
import { holdsKeyGroup } from "../combine";
import { keyGroupPrefixSize } from "../state-key";
import { blobRefusal, readManifest, TAKE_CANONICAL_REMEDY, type TableEntry } from "./manifest";
import { REQUESTS_AT_ONCE, scanFamily } from "./scan";
import { Table } from "./table";

/** One of RocksDB's files, under its own name. */
interface DatabaseFile extends NamedStream {
  /** Undefined if it is missing or damaged. */
  source: ByteSource | undefined;
  /** An SST file of the wrong size costs only the key groups that it covers, and one of settings costs none. */
  damage?: FormatError;
}

/** A state's files. */
interface Family {
  tables: Table[];
  missing: { file: DatabaseFile; entry: TableEntry }[];
}

/**
 * A RocksDB checkpoint or native savepoint: a header, and a database with a column family for each state.
 * Flink: RocksDBIncrementalRestoreOperation. `subtask` serves messages.
 */
export async function openRocksDb(
  handle: IncrementalHandle,
  subtask: number,
  context: BackendContext,
): Promise<KeyedSource> {
  const headerSource = await context.open(handle.header);
  const header = await readKeyedHeader(headerSource, headerSource.size, context);
  const files = await mapConcurrently([...handle.sharedFiles, ...handle.privateFiles], REQUESTS_AT_ONCE, (file) =>
    openFile(file, context),
  );
  refuseUnreadable(files, headerSource.name);
  const manifest = await findManifest(files, headerSource.name);
  const names = header.states.map(({ name }) => name);
  const prefixSize = keyGroupPrefixSize(context.maxParallelism);

  const readFamilies = once(async () => (manifest.source ? familiesOf(manifest.source, names, files) : []));

  const missingFiles: MissingFile[] = [];
  if (!manifest.source) {
    const held = `RocksDB's list of files for subtask ${subtask}, without which none of its keyed state can be read`;
    missingFiles.push(missingFile(manifest.stream, held));
  } else if (files.some(({ name, source, damage }) => !source && !damage && name.endsWith(".sst"))) {
    for (const [stateId, { missing }] of (await readFamilies()).entries()) {
      const state = `keyed state ${names[stateId]} of subtask ${subtask}`;
      missingFiles.push(
        ...missing.map(({ file, entry }) => missingFile(file.stream, describeLoss(state, entry, prefixSize))),
      );
    }
  }
  async function* read(
    keyGroup: number,
    { stateIds, keyPrefix = NO_BYTES }: EntryFilter = {},
  ): AsyncGenerator<EntryBatch> {
    // After a rescale, the files still hold keys that are now another subtask's.
    if (!holdsKeyGroup(handle.range, keyGroup)) return;
    const prefix = concatBytes([Uint8Array.of(keyGroup >> 8, keyGroup).subarray(-prefixSize), keyPrefix]);
    for (const [stateId, { tables }] of (await readFamilies()).entries()) {
      if (stateIds?.has(stateId) ?? true) yield* scanFamily(tables, prefix, stateId, prefixSize);
    }
  }
  return {
    layout: "rocksdb",
    range: handle.range,
    header,
    missingFiles,
    entries: packedSource(read, { isSorted: true }),
  };
}

async function openFile(file: NamedStream, context: BackendContext): Promise<DatabaseFile> {
  try {
    return { ...file, source: await openIfThere(file.stream, context) };
  } catch (error) {
    if (!(error instanceof FormatError) || !/\.sst$|^OPTIONS-|^CURRENT$/.test(file.name)) throw error;
    return { ...file, source: undefined, damage: error };
  }
}

function refuseUnreadable(files: DatabaseFile[], place: string): void {
  for (const { name, source } of files) {
    if (name.endsWith(".blob")) throw blobRefusal(source?.name ?? place);
    if (name.endsWith(".log") && source?.size !== 0) {
      const problem = "this RocksDB state has a write-ahead log, which Savescope cannot read";
      throw new SavescopeError({ file: source?.name ?? place, problem, remedy: TAKE_CANONICAL_REMEDY });
    }
  }
}

async function findManifest(files: DatabaseFile[], place: string): Promise<DatabaseFile> {
  const manifests = files.filter(({ name }) => name.startsWith("MANIFEST-"));
  if (manifests.length === 1) return manifests[0];
  const current = files.find(({ name }) => name === "CURRENT")?.source;
  const named =
    current &&
    asBuffer(await current.read(0, Math.min(current.size, 256)))
      .toString()
      .trim();
  const manifest = manifests.find(({ name }) => name === named);
  if (manifest) return manifest;
  throw new FormatError({
    file: place,
    offset: 0,
    problem: "this RocksDB state names no MANIFEST",
    remedy: DAMAGE_REMEDY,
  });
}

async function familiesOf(manifest: ByteSource, names: string[], files: DatabaseFile[]): Promise<Family[]> {
  const entries = await readManifest(manifest);
  const byNumber = new Map(files.map((file) => [Number(/^(\d+)\.sst$/.exec(file.name)?.[1]), file]));
  const fault = (problem: string): FormatError =>
    new FormatError({ file: manifest.name, offset: 0, problem, remedy: DAMAGE_REMEDY });
  return names.map((name) => {
    const live = entries.get(name);
    if (!live) throw fault(`RocksDB's MANIFEST lacks the state "${name}"`);
    const family: Family = { tables: [], missing: [] };
    for (const entry of live) {
      const file = byNumber.get(entry.number);
      if (!file) throw fault(`RocksDB's MANIFEST names SST file ${entry.number}, but _metadata does not`);
      const opened = file.source ?? file.damage;
      if (opened) family.tables.push(new Table(entry, opened));
      else family.missing.push({ file, entry });
    }
    return family;
  });
}

function describeLoss(state: string, { smallest, largest }: TableEntry, prefixSize: number): string {
  const [first, last] = [smallest, largest].map(({ key }) =>
    key.subarray(0, prefixSize).reduce((sum, byte) => sum * 256 + byte, 0),
  );
  const groups = first === last ? `key group ${first}` : `key groups ${first} to ${last}`;
  return `${state}, ${groups}, where values that it replaced or deleted may show instead`;
}
