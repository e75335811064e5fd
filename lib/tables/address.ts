import { randomUUID } from "node:crypto";
import { codecsFromRecipe, recipeOfCodecs, type CodecRecipe } from "../codecs/custom/recipe";
import type { PathMapping } from "../metadata/path-candidates";
import { recipeOfStorage, storageFromRecipe, type StorageRecipe } from "../storage/create-storage";
import { VanishedError } from "../storage/errors";
import { resolveLocation } from "../storage/location";
import type { LocalRunner } from "../work/model";
import { localRunner, THIS_THREAD } from "../work/runners";
import { emptySnapshot, openSnapshot, type Snapshot } from "./snapshot";

/** An open snapshot as plain data, from which a work unit opens the same one. It holds no secret. */
export interface SnapshotAddress {
  /** The same only for the same Snapshot object. */
  id: string;
  location: string;
  metadataFile: string;
  metadataSha256: string;
  isFromNothing: boolean;
  pathMap: PathMapping[];
  /** By operator hash. */
  knownUids: Record<string, string>;
  /** The files found missing by the time that this is sent. A unit may use only operators that were opened by then. */
  missing: readonly string[];
  /** Absent where the snapshot was opened with a program's own storage or codecs. Only this thread can open it then. */
  recipes?: { storage: StorageRecipe; codecs: CodecRecipe };
}

const SNAPSHOTS_KEPT = 4;
/** Each thread reads `_metadata` for itself and holds its handles, so a large one gets fewer threads. */
const METADATA_FOR_ALL_THREADS = 128 * 1024 * 1024;

const IDS = new WeakMap<Snapshot, string>();
const KEPT_OPEN = new WeakMap<SnapshotAddress, Snapshot>();
const OPEN_HERE = new Map<string, WeakRef<Snapshot>>();
const CLOSED = new FinalizationRegistry<string>((id) => OPEN_HERE.get(id)?.deref() ?? OPEN_HERE.delete(id));
/** Those of other threads and processes, least recently used first. */
const reopened = new Map<string, Promise<Snapshot>>();

export function unitAddress(snapshot: Snapshot): SnapshotAddress {
  const { location, metadataFile, identity, isFromNothing, options, operators } = snapshot;
  const id = IDS.get(snapshot) ?? register(snapshot, randomUUID());
  const [storage, codecs] = [recipeOfStorage(snapshot.storage), recipeOfCodecs(options.codecs)];
  const named = operators.flatMap(({ state, knownUid }) => (knownUid === undefined ? [] : [[state.hash, knownUid]]));
  const address = {
    id,
    location,
    metadataFile,
    metadataSha256: identity.metadataSha256,
    isFromNothing,
    pathMap: (options.pathMap ?? []).map(({ from, to }) => ({ from, to: resolveLocation(to) })),
    knownUids: Object.fromEntries(named) as Record<string, string>,
    missing: snapshot.finder.missing,
    recipes: storage && codecs && { storage, codecs },
  };
  KEPT_OPEN.set(address, snapshot);
  return address;
}

/** Undefined unless another thread or process can open it. */
export function addressOf(snapshot: Snapshot): SnapshotAddress | undefined {
  const address = unitAddress(snapshot);
  return address.recipes && address;
}

/** Where to run work on these snapshots that goes through about so many bytes. */
export function runnerFor(snapshots: Snapshot | readonly Snapshot[], bytes: number): LocalRunner {
  const all = [snapshots].flat();
  const metadataSize = all.reduce((sum, snapshot) => sum + snapshot.metadataSize, 0);
  const mostThreads = Math.max(1, Math.floor(METADATA_FOR_ALL_THREADS / metadataSize));
  return all.every(addressOf) ? localRunner(bytes, mostThreads) : THIS_THREAD;
}

export async function openAddress(address: SnapshotAddress): Promise<Snapshot> {
  const { id, knownUids } = address;
  const own = reopened.has(id) ? undefined : OPEN_HERE.get(id)?.deref();
  if (own) return own;
  const opening = reopened.get(id) ?? reopen(address);
  reopened.delete(id);
  reopened.set(id, opening);
  for (const oldest of [...reopened.keys()].slice(0, -SNAPSHOTS_KEPT)) reopened.delete(oldest);
  try {
    const snapshot = await opening;
    snapshot.finder.missOnly(address.missing);
    for (const operator of snapshot.operators) operator.knownUid = knownUids[operator.state.hash];
    return snapshot;
  } catch (error) {
    reopened.delete(id);
    throw error;
  }
}

async function reopen(address: SnapshotAddress): Promise<Snapshot> {
  const { id, location, metadataFile, pathMap, recipes } = address;
  if (!recipes) throw new Error(`${location} can be read only in the thread that opened it.`);
  const options = {
    pathMap,
    storage: storageFromRecipe(recipes.storage),
    codecs: await codecsFromRecipe(recipes.codecs),
  };
  const snapshot = address.isFromNothing
    ? emptySnapshot({ ...options, location })
    : await openSnapshot(metadataFile, options);
  if (snapshot.identity.metadataSha256 !== address.metadataSha256) throw new VanishedError(metadataFile, "replaced");
  register(snapshot, id);
  return snapshot;
}

function register(snapshot: Snapshot, id: string): string {
  IDS.set(snapshot, id);
  OPEN_HERE.set(id, new WeakRef(snapshot));
  CLOSED.register(snapshot, id);
  return id;
}
