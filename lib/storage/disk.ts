import { randomUUID } from "node:crypto";
import type { Stats } from "node:fs";
import { lstat, open, readdir, realpath, rename, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { MissingFileError, SavescopeError } from "../bytes/errors";
import { errorCode, explainDiskError, onDisk } from "./disk-errors";
import { createDiskFile, createDiskFolder, joinDiskFolder, removeFile } from "./disk-folder";
import { VanishedError } from "./errors";
import {
  expectWithin,
  fillingSource,
  type ByteSink,
  type ByteSource,
  type FileInfo,
  type FolderEntry,
} from "./storage";
import type { Storage } from "./storage";

const LARGEST_CALL = 1 << 30;

async function statsIfThere(
  location: string,
  look: (path: string) => Promise<Stats> = stat,
): Promise<Stats | undefined> {
  // A damaged `_metadata` may name such a path, which no file has.
  if (location.includes("\0")) return undefined;
  try {
    return await look(location);
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
    throw explainDiskError(error, location);
  }
}

async function statIfThere(location: string): Promise<FileInfo | undefined> {
  const info = await statsIfThere(location);
  return info && { kind: info.isDirectory() ? "folder" : "file", size: info.size, modified: info.mtimeMs };
}

function notPlainFile(file: string): SavescopeError {
  return new SavescopeError({ file, problem: "this is not a plain file", remedy: "Give the path of one." });
}

async function list(folder: string): Promise<FolderEntry[]> {
  const entries: FolderEntry[] = [];
  for (const entry of await onDisk(folder, () => readdir(folder, { withFileTypes: true }))) {
    const target = entry.isSymbolicLink() ? await stat(join(folder, entry.name)).catch(() => entry) : entry;
    entries.push({ name: entry.name, kind: target.isDirectory() ? "folder" : "file" });
  }
  return entries;
}

async function openFile(name: string): Promise<ByteSource> {
  const info = await statsIfThere(name);
  if (!info || info.isDirectory()) throw new MissingFileError({ file: name, problem: "there is no such file" });
  // Opening a pipe would wait for ever.
  if (!info.isFile()) throw notPlainFile(name);
  const { size } = info;
  const real = await onDisk(name, () => realpath(name));
  // Each read opens the name anew. On mounted buckets a file's inode may change, so that alone proves nothing.
  const isSameFile = async (now: Stats): Promise<boolean> =>
    now.size === size &&
    now.mtimeMs === info.mtimeMs &&
    ((now.ino === info.ino && now.dev === info.dev) || (await realpath(name)) === real);
  const fill = async (bytes: Uint8Array, offset: number): Promise<void> => {
    const { length } = bytes;
    const file = await open(name, "r").catch((error: unknown) => {
      throw errorCode(error) === "ENOENT" ? new VanishedError(name) : error;
    });
    try {
      for (let filled = 0; filled < length;) {
        const { bytesRead } = await file.read(bytes, filled, Math.min(length - filled, LARGEST_CALL), offset + filled);
        if (bytesRead === 0) expectWithin({ name, size: offset + filled }, offset, length);
        filled += bytesRead;
      }
      if (!(await isSameFile(await file.stat()))) throw new VanishedError(name, "replaced");
    } finally {
      await file.close();
    }
  };
  return fillingSource({ name, size }, (bytes, offset) => onDisk(name, () => fill(bytes, offset)));
}

async function realLocation(location: string): Promise<string> {
  if (dirname(location) === location || (await statIfThere(location)))
    return onDisk(location, () => realpath(location));
  return join(await realLocation(dirname(location)), basename(location));
}

async function createFile(location: string): Promise<ByteSink> {
  const folder = dirname(location);
  if ((await statIfThere(folder))?.kind !== "folder") {
    throw new SavescopeError({ file: folder, problem: "there is no such folder", remedy: "Create it first." });
  }
  // The rename would take the place of a device such as /dev/null, or of a link, which may lie outside the roots.
  if ((await statsIfThere(location, lstat))?.isFile() === false) throw notPlainFile(location);
  const pending = `${location}.${randomUUID().slice(0, 8)}.pending`;
  const sink = await createDiskFile(pending);
  return {
    write: sink.write,
    async finish() {
      await sink.finish();
      await onDisk(location, () => rename(pending, location));
    },
    async abort() {
      await sink.abort();
      await removeFile(pending);
    },
  };
}

export const diskStorage: Required<Storage> = {
  stat: statIfThere,
  list,
  open: openFile,
  realLocation,
  createFile,
  createFolder: createDiskFolder,
  joinFolder: async (location) => joinDiskFolder(location),
};
