import { once } from "./concurrency";
import { diskStorage } from "./disk";
import { confinedStorage, readOnlyStorage } from "./guards";
import { isInside, isS3Location, joinLocation, resolveLocation } from "./location";
import type { S3Settings } from "./s3/settings";
import type { Storage } from "./storage";

export interface StorageOptions {
  s3?: S3Settings;
  /** Folders, on disk or in S3, outside which all is refused with an AccessError. An empty list allows nothing. */
  roots?: string[];
  /** Refuses all writing with an AccessError. */
  readOnly?: boolean;
  /** Hears of what a failed write could not remove. */
  onWarning?: (sentence: string) => void;
}

/** How a storage was made, as plain data, so that a work unit can make one with the same guards. */
export interface StorageRecipe extends Pick<StorageOptions, "s3" | "roots" | "readOnly"> {
  alsoReads: string[];
}

const RECIPES = new WeakMap<Storage, StorageRecipe>();
const FROM_RECIPES = new Map<string, WeakRef<Storage>>();

/** The storage that serves every kind of location. It holds the connections and the cache for S3, so share one. */
export function createStorage({ s3 = {}, roots, readOnly, onWarning }: StorageOptions = {}): Storage {
  const loadS3 = once(async () => (await import("./s3/s3-storage")).createS3Storage(s3, onWarning));
  const at = async (location: string): Promise<Required<Storage>> => (isS3Location(location) ? loadS3() : diskStorage);
  const routed: Storage = {
    stat: async (location, only) => (await at(location)).stat(location, only),
    list: async (location) => (await at(location)).list(location),
    open: async (location) => (await at(location)).open(location),
    createFile: async (location, signal) => (await at(location)).createFile(location, signal),
    createFolder: async (location, signal) => (await at(location)).createFolder(location, signal),
    joinFolder: async (location, signal) => (await at(location)).joinFolder(location, signal),
    // S3 has no links.
    realLocation: async (location) => (isS3Location(location) ? location : diskStorage.realLocation(location)),
  };
  const allowed = roots?.map(resolveLocation);
  const confined = allowed ? confinedStorage(routed, allowed) : routed;
  const storage = readOnly ? readOnlyStorage(confined) : confined;
  RECIPES.set(storage, { s3: structuredClone(s3), roots: allowed, readOnly, alsoReads: [] });
  return storage;
}

/** `storage`, through which the files in a folder on disk can also be read, wherever the roots are. It cannot be listed. */
export function alsoReading(storage: Storage, folder: string): Storage {
  const own = confinedStorage(diskStorage, [folder]);
  const at = (location: string): Storage => (isInside(joinLocation(location), folder) ? own : storage);
  const wider = Object.assign(Object.create(storage) as Storage, {
    stat: (location, only) => at(location).stat(location, only),
    open: (location) => at(location).open(location),
  } satisfies Partial<Storage>);
  const recipe = RECIPES.get(storage);
  if (recipe) RECIPES.set(wider, { ...recipe, alsoReads: [...recipe.alsoReads, folder] });
  return wider;
}

/** Undefined for a program's own storage. */
export function recipeOfStorage(storage: Storage): StorageRecipe | undefined {
  return RECIPES.get(storage);
}

/** The same storage for the same recipe, so that its connections and its cache are shared. */
export function storageFromRecipe(recipe: StorageRecipe): Storage {
  const key = JSON.stringify(recipe);
  const storage = FROM_RECIPES.get(key)?.deref() ?? recipe.alsoReads.reduce(alsoReading, createStorage(recipe));
  FROM_RECIPES.set(key, new WeakRef(storage));
  return storage;
}
