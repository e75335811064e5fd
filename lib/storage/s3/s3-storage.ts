import { MissingFileError, SavescopeError } from "../../bytes/errors";
import { DeniedError } from "../errors";
import { parentLocation, s3Address } from "../location";
import type { FileInfo, Storage } from "../storage";
import { BlockCache } from "./block-cache";
import { Connection } from "./connection";
import { hasKeysUnder, listBuckets, listFolder } from "./listing";
import { alreadyThere, NewObject } from "./new-object";
import { findObject, type ObjectVersion } from "./objects";
import { S3Folder, undoAll, type Warn } from "./s3-folder";
import { S3Source } from "./s3-source";
import type { S3Settings } from "./settings";
import { Upload } from "./upload";

const FOLDER: FileInfo = { kind: "folder", size: 0, modified: 0 };

export function createS3Storage(settings: S3Settings, warn: Warn = () => undefined): Required<Storage> {
  const connection = new Connection(settings);
  const cache = new BlockCache(connection.tuning.cacheSize);

  async function find(location: string): Promise<ObjectVersion> {
    if (s3Address(location).key !== "") return findObject(connection, location);
    throw new MissingFileError({ file: location, problem: "there is no such file" });
  }

  async function stat(location: string, only?: "file"): Promise<FileInfo | undefined> {
    const { bucket, key } = s3Address(location);
    if (bucket === "") return FOLDER;
    let denial: DeniedError | undefined;
    try {
      const { size, modified } = await find(location);
      return { kind: "file", size, modified };
    } catch (error) {
      if (error instanceof DeniedError) denial = error;
      else if (!(error instanceof MissingFileError)) throw error;
    }
    if (denial) return statDenied(location, denial);
    return !only && ((await hasKeysUnder(connection, location)) || key === "") ? FOLDER : undefined;
  }

  /** S3 denies a missing key to one who may list only some prefixes, or none. What else we may ask can settle it. */
  async function statDenied(location: string, denial: DeniedError): Promise<FileInfo | undefined> {
    const unlessDenied = <T>(answer: Promise<T>): Promise<T | undefined> =>
      answer.catch((error: unknown) => {
        if (error instanceof DeniedError || error instanceof MissingFileError) return undefined;
        throw error;
      });
    const parent = parentLocation(location);
    if (await unlessDenied(hasKeysUnder(connection, location))) return FOLDER;
    const siblings = await unlessDenied(listFolder(connection, parent));
    const isAbsent = siblings
      ? !siblings.some(({ name }) => `${parent}/${name}` === location)
      : (await unlessDenied(find(parent))) !== undefined;
    if (isAbsent) return undefined;
    throw denial;
  }

  async function expectFree(location: string): Promise<void> {
    if (s3Address(location).key === "") {
      const remedy = "Name a place in a bucket: s3://BUCKET/NAME.";
      throw new SavescopeError({ file: location, problem: "Savescope does not create buckets", remedy });
    }
    if (await stat(location)) throw alreadyThere(location);
  }

  return {
    stat,
    list: (folder) => (s3Address(folder).bucket === "" ? listBuckets : listFolder)(connection, folder),
    open: async (location) => new S3Source(connection, cache, await find(location)),
    realLocation: async (location) => location,
    async createFile(location, signal) {
      await expectFree(location);
      const object = new NewObject(connection, location, signal);
      return new Upload(object, () => undoAll([object], location, warn));
    },
    async createFolder(location, signal) {
      await expectFree(location);
      return new S3Folder(connection, location, warn, signal);
    },
    joinFolder: async (location, signal) => new S3Folder(connection, location, warn, signal),
  };
}
