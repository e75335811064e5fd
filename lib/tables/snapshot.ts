import { createHash } from "node:crypto";
import type { BackendContext } from "../backends/keyed";
import { listNames, SavescopeError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import type { CodecOverrides } from "../codecs/overrides";
import {
  encodeMetadata,
  METADATA_FILE,
  METADATA_PREAMBLE_SIZE,
  parseMetadata,
  readMetadataVersion,
} from "../metadata/metadata";
import type { Metadata, OperatorState } from "../metadata/model";
import { CHECKPOINT_NAME, SHARED_FOLDERS, type PathMapping } from "../metadata/path-candidates";
import { NO_PROPERTIES } from "../metadata/properties";
import { StreamFinder } from "../metadata/stream-finder";
import { once } from "../storage/concurrency";
import { createStorage } from "../storage/create-storage";
import { FileFinder } from "../storage/file-finder";
import { isInside, joinLocation, locationName, parentLocation, resolveLocation } from "../storage/location";
import type { Storage } from "../storage/storage";
import type { Value } from "../values/value";
import { catalogOf, type CatalogEntry } from "./catalog";
import { findOperator } from "./find-operator";
import { findSnapshot, type FoundSnapshot } from "./find-snapshot";
import { KeyedTable } from "./keyed-table";
import type { Row, ScanOptions, SnapshotOutline, Table } from "./model";
import { Operator } from "./operator";
import { outlineSnapshot } from "./outline";

export interface OpenOptions {
  /** Where files are that `_metadata` names by an old path. */
  pathMap?: PathMapping[];
  codecs?: CodecOverrides;
  storage?: Storage;
}

/** `path` is a savepoint or `chk-N` folder, its `_metadata`, or a job's checkpoint folder. Only `_metadata` is read. */
export async function openSnapshot(path: string, options: OpenOptions = {}): Promise<Snapshot> {
  const storage = options.storage ?? createStorage();
  const found = await findSnapshot(path, storage);
  const file = await storage.open(found.metadataFile);
  // A file of another kind may be huge.
  readMetadataVersion(new ByteReader(await file.read(0, Math.min(file.size, METADATA_PREAMBLE_SIZE)), file.name));
  return new Snapshot(found, await file.read(0, file.size), storage, options);
}

/** A source with no operators, for a savepoint made from nothing. `location` is only what it is called. */
export function emptySnapshot(options: OpenOptions & { location?: string } = {}): Snapshot {
  const { location: folder = "nothing", storage = createStorage() } = options;
  const metadata = { version: 4, checkpointId: 1n, masterStates: [], operators: [], properties: NO_PROPERTIES };
  const found = { folder, metadataFile: joinLocation(folder, METADATA_FILE) };
  return new Snapshot(found, encodeMetadata(metadata), storage, options, true);
}

/** A savepoint or checkpoint, opened for reading. It holds no file open. */
export class Snapshot {
  /** The folder that holds `_metadata`. */
  readonly location: string;
  /** Says which snapshot was chosen, where the path held several. */
  readonly notice?: string;
  readonly metadata: Metadata;
  readonly metadataSize: number;
  readonly identity: { checkpointId: bigint; metadataSha256: string };
  readonly operators: Operator[];
  /** Operators, tables and sizes, from whatever is readable. */
  readonly outline: () => Promise<SnapshotOutline> = once(() => outlineSnapshot(this));
  private readonly shared: Omit<BackendContext, "operator" | "maxParallelism">;

  constructor(
    found: FoundSnapshot,
    metadataBytes: Uint8Array,
    readonly storage: Storage,
    readonly options: OpenOptions,
    readonly isFromNothing = false,
  ) {
    const { pathMap = [], codecs = {} } = options;
    this.location = found.folder;
    this.notice = found.notice;
    this.metadata = parseMetadata(metadataBytes, found.metadataFile);
    this.metadataSize = metadataBytes.length;
    const metadataSha256 = createHash("sha256").update(metadataBytes).digest("hex");
    this.identity = { checkpointId: this.metadata.checkpointId, metadataSha256 };

    const mappings = pathMap.map(({ from, to }) => ({ from, to: resolveLocation(to) }));
    const finder = new StreamFinder(new FileFinder(storage, found.metadataFile), found.folder, mappings);
    this.shared = { flinkMajor: this.metadata.version >= 5 ? 2 : 1, overrides: codecs, open: finder.open.bind(finder) };
    this.operators = this.metadata.operators.map((state) => new Operator(state, this.contextOf(state)));
  }

  /** `given` is a UID or a 32-digit hash, here and wherever an operator is named. */
  operator(given: string): Operator {
    return findOperator(this.operators, ({ state }) => state, given);
  }

  contextOf({ hash, maxParallelism }: OperatorState): BackendContext {
    return { ...this.shared, operator: hash, maxParallelism };
  }

  catalog(operator: Operator): Promise<CatalogEntry[]> {
    return keptCatalog(operator);
  }

  async table(operator: string, name: string): Promise<Table> {
    return this.findTable(operator, name);
  }

  /** The key's row of `keyed`, or undefined if it has none. */
  async get(operator: string, key: Value, { signal, onWarning }: ScanOptions = {}): Promise<Row | undefined> {
    const table = await this.findTable(operator, "keyed", ({ outline }) => outline.kind === "keyed");
    const [row] = (await table.page({ key, limit: 1, signal })).rows;
    if (!row && table instanceof KeyedTable) await table.expectAbsent(key);
    for (const warning of table.warnings) onWarning?.(warning);
    return row?.cells;
  }

  /** Refuses a place to write to that belongs to this snapshot. */
  async expectOutside(location: string): Promise<void> {
    if (this.isFromNothing) return;
    const [real, own] = [await this.storage.realLocation(location), await this.storage.realLocation(this.location)];
    const isCheckpoint = CHECKPOINT_NAME.test(locationName(own));
    const shared = isCheckpoint ? SHARED_FOLDERS.map((name) => joinLocation(parentLocation(own), name)) : [];
    const folder = [own, ...shared].find((candidate) => isInside(real, candidate));
    if (folder === undefined) return;
    const remedy = "The source is never changed. Choose a place beside it.";
    throw new SavescopeError({ file: location, problem: `this lies inside the source, ${folder}`, remedy });
  }

  private findTable(given: string, name: string, isWanted?: (table: Table) => boolean): Promise<Table> {
    return findTable(this.operator(given), given, name, isWanted);
  }
}

const CATALOGS = new WeakMap<Operator, () => Promise<CatalogEntry[]>>();

/** The same tables for the same operator, since they remember what they have counted. */
function keptCatalog(operator: Operator): Promise<CatalogEntry[]> {
  const catalog = CATALOGS.get(operator) ?? once(() => catalogOf(operator));
  CATALOGS.set(operator, catalog);
  return catalog();
}

/** A table of any operator, a planned one too. `given` is what the user calls the operator. */
export async function findTable(
  operator: Operator,
  given: string,
  name: string,
  isWanted = ({ outline }: Table): boolean => outline.name === name,
): Promise<Table> {
  const catalog = await keptCatalog(operator);
  const entry = catalog.find(({ table }) => isWanted(table));
  if (entry?.fault) throw entry.fault;
  if (entry) return entry.table;
  const [unread] = (await operator.keyed()).errors;
  if (unread && /^_*(keyed|windows|timers)$/.test(name)) throw unread;
  const remedy = `Its tables are: ${listNames(catalog.map(({ table }) => table.outline.name))}.`;
  throw new SavescopeError({ problem: `the operator ${given} has no table "${name}"`, remedy });
}
