import type { BackendContext } from "../backends/keyed";
import { listNames, SavescopeError } from "../bytes/errors";
import type { CodecOverrides } from "../codecs/overrides";
import { encodeMetadata, METADATA_FILE } from "../metadata/metadata";
import { metadataInMemory, readMetadataFile, type MetadataFile } from "../metadata/metadata-file";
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
import type { KeyedTable } from "./keyed-table";
import type { Row, ScanOptions, SnapshotOutline, Table, TableOptions } from "./model";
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
  return new Snapshot(found, await readMetadataFile(await storage.open(found.metadataFile)), storage, options);
}

/** A source with no operators, for a savepoint made from nothing. `location` is only what it is called. */
export function emptySnapshot(options: OpenOptions & { location?: string } = {}): Snapshot {
  const { location: folder = "nothing", storage = createStorage() } = options;
  const metadata = { version: 4, checkpointId: 1n, masterStates: [], operators: [], properties: NO_PROPERTIES };
  const found = { folder, metadataFile: joinLocation(folder, METADATA_FILE) };
  return new Snapshot(found, metadataInMemory(found.metadataFile, encodeMetadata(metadata)), storage, options, true);
}

/** A savepoint or checkpoint, opened for reading. It holds no file open. */
export class Snapshot {
  /** The folder that holds `_metadata`. */
  readonly location: string;
  readonly metadataFile: string;
  /** Says which snapshot was chosen, where the path held several. */
  readonly notice?: string;
  readonly metadata: Metadata;
  readonly metadataSize: number;
  readonly identity: { checkpointId: bigint; metadataSha256: string };
  readonly operators: Operator[];
  /** Operators, tables and sizes, from whatever is readable. */
  readonly outline: () => Promise<SnapshotOutline> = once(() => outlineSnapshot(this));
  /** @internal */
  readonly finder: StreamFinder;
  private readonly shared: Omit<BackendContext, "operator" | "maxParallelism">;

  constructor(
    found: FoundSnapshot,
    { metadata, size, sha256 }: MetadataFile,
    readonly storage: Storage,
    readonly options: OpenOptions,
    readonly isFromNothing = false,
  ) {
    const { pathMap = [], codecs = {} } = options;
    this.location = found.folder;
    this.metadataFile = found.metadataFile;
    this.notice = found.notice;
    this.metadata = metadata;
    this.metadataSize = size;
    this.identity = { checkpointId: metadata.checkpointId, metadataSha256: sha256 };

    const mappings = pathMap.map(({ from, to }) => ({ from, to: resolveLocation(to) }));
    const finder = new StreamFinder(new FileFinder(storage, found.metadataFile), found.folder, mappings);
    this.finder = finder;
    this.shared = { flinkMajor: this.metadata.version >= 5 ? 2 : 1, overrides: codecs, open: finder.open.bind(finder) };
    this.operators = this.metadata.operators.map((state) => new Operator(state, this.contextOf(state)));
    for (const operator of this.operators) SNAPSHOTS.set(operator, this);
  }

  /** `given` is a UID or a 32-digit hash, here and wherever an operator is named. */
  operator(given: string): Operator {
    return findOperator(this.operators, ({ state }) => state, given);
  }

  contextOf({ hash, maxParallelism }: OperatorState): BackendContext {
    return { ...this.shared, metadataFile: this.metadataFile, operator: hash, maxParallelism };
  }

  catalog(operator: Operator): Promise<CatalogEntry[]> {
    return keptCatalog(operator, {});
  }

  async table(operator: string, name: string, options: TableOptions = {}): Promise<Table> {
    return findTable(this.operator(operator), operator, name, undefined, options);
  }

  /** The key's row of `keyed`, or undefined if it has none. */
  async get(operator: string, key: Value, { signal, onWarning }: ScanOptions = {}): Promise<Row | undefined> {
    const table = await this.keyedTable(operator);
    const [row] = (await table.page({ key, limit: 1, signal })).rows;
    if (!row) await table.expectAbsent(key);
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

  /** @internal The table that `get` looks in, whatever it is called. */
  async keyedTable(operator: string): Promise<KeyedTable> {
    const isKeyed = ({ outline }: Table): boolean => outline.kind === "keyed";
    return (await findTable(this.operator(operator), operator, "keyed", isKeyed)) as KeyedTable;
  }
}

const SNAPSHOTS = new WeakMap<Operator, Snapshot>();

/** Undefined for an operator that a plan derives. */
export function snapshotOf(operator: Operator): Snapshot | undefined {
  return SNAPSHOTS.get(operator);
}

/** Without `skipDamaged`, and with it. */
const CATALOGS = [0, 1].map(() => new WeakMap<Operator, () => Promise<CatalogEntry[]>>());

/** The same tables for the same operator, since they remember what they have counted. */
function keptCatalog(operator: Operator, { skipDamaged = false }: TableOptions): Promise<CatalogEntry[]> {
  const kept = CATALOGS[Number(skipDamaged)];
  const catalog =
    kept.get(operator) ?? once(() => catalogOf(operator, { skipDamaged, snapshot: SNAPSHOTS.get(operator) }));
  kept.set(operator, catalog);
  return catalog();
}

/** A table of any operator, a planned one too. `given` is what the user calls the operator. */
export async function findTable(
  operator: Operator,
  given: string,
  name: string,
  isWanted = ({ outline }: Table): boolean => outline.name === name,
  options: TableOptions = {},
): Promise<Table> {
  const catalog = await keptCatalog(operator, options);
  const entry = catalog.find(({ table }) => isWanted(table));
  if (entry?.fault) throw entry.fault;
  if (entry) return entry.table;
  const [unread] = (await operator.keyed()).errors;
  if (unread && /^_*(keyed|windows|timers)$/.test(name)) throw unread;
  const remedy = `Its tables are: ${listNames(catalog.map(({ table }) => table.outline.name))}.`;
  throw new SavescopeError({ problem: `the operator ${given} has no table "${name}"`, remedy });
}
