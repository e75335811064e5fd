import { randomUUID } from "node:crypto";
import type { Stats } from "node:fs";
import { lstat, mkdir, open, readdir, realpath, rename, rm, rmdir, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { MissingFileError, SavescopeError } from "../bytes/errors";
import { errorCode, explainDiskError, onDisk } from "./disk-errors";
import { lostBeforeCommit, VanishedError } from "./errors";
import { expectWithin, type ByteSink, type ByteSource, type FileInfo, type FolderEntry } from "./storage";
import type { NewFolder, Storage } from "./storage";

const LARGEST_CALL = 1 << 30;

async function statsIfThere(
  location: string,
  look: (path: string) => Promise<Stats> = stat,
): Promise<Stats | undefined> {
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
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    expectWithin({ name, size }, offset, length);
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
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
    return bytes;
  };
  return { name, size, read: (offset, length) => onDisk(name, () => read(offset, length)) };
}

async function realLocation(location: string): Promise<string> {
  if (dirname(location) === location || (await statIfThere(location)))
    return onDisk(location, () => realpath(location));
  return join(await realLocation(dirname(location)), basename(location));
}

/** A new file. It never takes the place of one that exists. */
export async function createDiskFile(name: string): Promise<ByteSink> {
  const file = await onDisk(name, () => open(name, "wx"));
  return {
    write: (bytes) => onDisk(name, () => file.writeFile(bytes)),
    async finish() {
      await onDisk(name, () => file.sync().finally(() => file.close()));
    },
    abort: () => file.close().catch(() => undefined),
  };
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
      await remove(pending);
    },
  };
}

/** Makes a folder's list of files durable. Windows and some network disks cannot, and need not. */
async function syncFolder(location: string): Promise<void> {
  try {
    const folder = await open(location, "r");
    await folder.sync().finally(() => folder.close());
  } catch (error) {
    if (!["EISDIR", "EPERM", "EACCES", "EINVAL", "ENOTSUP"].includes(errorCode(error) ?? "")) {
      throw explainDiskError(error, location);
    }
  }
}

function remove(file: string): Promise<boolean> {
  return rm(file, { force: true }).then(
    () => true,
    () => false,
  );
}

async function createFolder(location: string): Promise<NewFolder> {
  const parent = dirname(location);
  const firstParentMade = await onDisk(parent, () => mkdir(parent, { recursive: true }));
  await onDisk(location, () => mkdir(location));
  const files = new Set<string>();
  let last: string | undefined;
  const add = async (name: string): Promise<ByteSink> => {
    const sink = await createDiskFile(join(location, name));
    files.add(name);
    return sink;
  };
  return {
    location,
    createFile: add,
    async commit(name, bytes) {
      const there = new Set(await onDisk(location, () => readdir(location)));
      for (const file of files) if (!there.has(file)) throw lostBeforeCommit(join(location, file));
      const [pending, final] = [join(location, `.${name}.pending`), join(location, name)];
      const sink = await add(basename(pending));
      try {
        await sink.write(bytes);
        await sink.finish();
      } finally {
        await sink.abort();
      }
      await syncFolder(location);
      await onDisk(final, () => rename(pending, final));
      last = final;
      await syncFolder(location);
      await syncFolder(parent);
    },
    async discard() {
      // For as long as the last file is there, the others stay, so the folder is never a false whole.
      if (last !== undefined && !(await remove(last))) return;
      for (const file of files) await remove(join(location, file));
      await rmdir(location).catch(() => undefined);
      for (let made = parent; firstParentMade && made.startsWith(firstParentMade); made = dirname(made)) {
        await rmdir(made).catch(() => undefined);
      }
    },
  };
}

export const diskStorage: Storage = { stat: statIfThere, list, open: openFile, realLocation, createFile, createFolder };
