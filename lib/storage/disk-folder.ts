import { mkdir, open, readdir, rename, rm, rmdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { Turns } from "./concurrency";
import { errorCode, explainDiskError, onDisk } from "./disk-errors";
import { lostBeforeCommit } from "./errors";
import { readChunks, type ByteSink, type FileOptions, type FolderWriter, type NewFolder } from "./storage";

/** The disk then takes a large file while it is being written, and not only after. */
const SYNC_EVERY = 16 * 1024 * 1024;

/** A long sync holds one of Node's four threads for files. Several from one thread would keep its reads and writes waiting. */
const longSyncs = new Turns();

/** A new file. It never takes the place of one that exists. */
export async function createDiskFile(name: string, { isTemporary = false }: FileOptions = {}): Promise<ByteSink> {
  const file = await onDisk(name, () => open(name, "wx"));
  let [size, unsynced] = [0, 0];
  // One that fails is kept for `finish`, since the system tells of a lost write only once.
  let syncing: Promise<unknown> | undefined;
  const writeAll = async (bytes: Uint8Array): Promise<void> => {
    for (let done = 0; done < bytes.length;) {
      done += (await file.write(bytes, done, Math.min(bytes.length - done, SYNC_EVERY))).bytesWritten;
    }
    size += bytes.length;
    unsynced += bytes.length;
    if (isTemporary || syncing || unsynced < SYNC_EVERY) return;
    unsynced = 0;
    syncing = longSyncs.take(() => file.datasync()).then(() => (syncing = undefined));
    syncing.catch(() => undefined);
  };
  const syncAll = async (): Promise<void> => {
    await syncing;
    if (!isTemporary) await (size < SYNC_EVERY ? file.sync() : longSyncs.take(() => file.sync()));
  };
  return {
    write: (bytes) => onDisk(name, () => writeAll(bytes)),
    finish: () => onDisk(name, () => syncAll().finally(() => file.close())),
    abort: () => file.close().catch(() => undefined),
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

export function removeFile(file: string): Promise<boolean> {
  return rm(file, { force: true }).then(
    () => true,
    () => false,
  );
}

export function joinDiskFolder(location: string, files = new Set<string>()): FolderWriter {
  return {
    location,
    async createFile(name, options) {
      const sink = await createDiskFile(join(location, name), options);
      files.add(name);
      return sink;
    },
    async discard() {
      for (const file of files) await removeFile(join(location, file));
    },
  };
}

export async function createDiskFolder(location: string): Promise<NewFolder> {
  const parent = dirname(location);
  const firstParentMade = await onDisk(parent, () => mkdir(parent, { recursive: true }));
  await onDisk(location, () => mkdir(location));
  const parentsMade: string[] = [];
  for (let made = parent; firstParentMade && made.startsWith(firstParentMade); made = dirname(made))
    parentsMade.push(made);
  const files = new Set<string>();
  const writer = joinDiskFolder(location, files);
  let last: string | undefined;
  let sharedPrefix: string | undefined;

  const removeShared = async (kept: ReadonlySet<string>): Promise<void> => {
    if (sharedPrefix === undefined) return;
    for (const name of await onDisk(location, () => readdir(location))) {
      if (!name.startsWith(sharedPrefix) || kept.has(name)) continue;
      await onDisk(join(location, name), () => rm(join(location, name), { force: true }));
      files.delete(name);
    }
  };
  const commit = async (name: string, chunks: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<void> => {
    const there = new Set(await onDisk(location, () => readdir(location)));
    for (const file of files) if (!there.has(file)) throw lostBeforeCommit(join(location, file));
    const [pending, final] = [join(location, pendingName(name)), join(location, name)];
    const sink = await writer.createFile(basename(pending));
    try {
      for await (const chunk of chunks) await sink.write(chunk);
      await sink.finish();
    } finally {
      await sink.abort();
    }
    await syncFolder(location);
    // A network disk may carry a rename out and still report a fault.
    last = final;
    await onDisk(final, () => rename(pending, final));
    for (const folder of [location, parent, ...parentsMade.map((made) => dirname(made))]) await syncFolder(folder);
  };
  return {
    ...writer,
    commit: (name, bytes) => commit(name, [bytes]),
    commitFrom: (name, source) => commit(name, readChunks(source)),
    share(prefix) {
      sharedPrefix = prefix;
      return async (kept) => {
        for (const name of kept) files.add(name);
        await removeShared(kept);
      };
    },
    async discard() {
      // For as long as the last file is there, the others stay, so the folder is never a false whole.
      if (last !== undefined && !(await removeFile(last))) return;
      await writer.discard();
      await removeShared(new Set()).catch(() => undefined);
      for (const folder of [location, ...parentsMade]) await rmdir(folder).catch(() => undefined);
    },
  };
}

/** What a folder's last file is called until it is whole. */
export function pendingName(name: string): string {
  return `.${name}.pending`;
}
