import { once } from "./concurrency";
import { diskStorage } from "./disk";
import { confinedStorage, readOnlyStorage } from "./guards";
import { isS3Location, resolveLocation } from "./location";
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

/** The storage that serves every kind of location. It holds the connections and the cache for S3, so share one. */
export function createStorage({ s3 = {}, roots, readOnly, onWarning }: StorageOptions = {}): Storage {
  const loadS3 = once(async () => (await import("./s3/s3-storage")).createS3Storage(s3, onWarning));
  const at = async (location: string): Promise<Storage> => (isS3Location(location) ? loadS3() : diskStorage);
  const routed: Storage = {
    stat: async (location, only) => (await at(location)).stat(location, only),
    list: async (location) => (await at(location)).list(location),
    open: async (location) => (await at(location)).open(location),
    createFile: async (location, signal) => (await at(location)).createFile(location, signal),
    createFolder: async (location, signal) => (await at(location)).createFolder(location, signal),
    // S3 has no links.
    realLocation: async (location) => (isS3Location(location) ? location : diskStorage.realLocation(location)),
  };
  const confined = roots ? confinedStorage(routed, roots.map(resolveLocation)) : routed;
  return readOnly ? readOnlyStorage(confined) : confined;
}
