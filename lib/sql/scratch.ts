import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { mkdir, readdir, realpath, rm, stat } from "node:fs/promises";
import { homedir, hostname, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { errorCode, onDisk } from "../storage/disk-errors";

/** What is cached is a copy of the state, so only its owner may read it. */
export const PRIVATE_FOLDER = { recursive: true, mode: 0o700 } as const;
const ABANDONED_AFTER_MS = 7 * 24 * 3600 * 1000;

export function defaultCacheFolder(): string {
  const { SAVESCOPE_CACHE, SAVESCOPE_HOME } = process.env;
  return resolve(SAVESCOPE_CACHE || join(SAVESCOPE_HOME || join(homedir(), ".savescope"), "cache"));
}

const inUse = new Set<string>();
process.once("exit", () => inUse.forEach(removeScratch));

/** A folder of one database's own, inside the cache or, where that cannot be written, in the system's. */
export async function createScratch(cacheFolder: string): Promise<string> {
  const name = `${process.pid}@${hostname()}@${randomUUID()}`;
  const parent = join(cacheFolder, "work");
  let folder = join(parent, name);
  try {
    await mkdir(folder, PRIVATE_FOLDER);
    await sweep(parent);
  } catch {
    folder = join(tmpdir(), `savescope-sql-${name}`);
    await onDisk(folder, () => mkdir(folder, PRIVATE_FOLDER));
  }
  folder = await onDisk(folder, () => realpath(folder));
  inUse.add(folder);
  return folder;
}

export function removeScratch(folder: string): void {
  inUse.delete(folder);
  rmSync(folder, { recursive: true, force: true });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}

/** Removes what processes left that were killed. Of one on another machine, only its age tells. */
async function sweep(parent: string): Promise<void> {
  for (const name of await readdir(parent)) {
    const [, pid, host] = /^(\d+)@(.*)@[\da-f-]{36}$/.exec(name) ?? [];
    if (pid === undefined) continue;
    const folder = join(parent, name);
    const changed = (await stat(folder).catch(() => undefined))?.mtimeMs ?? Date.now();
    const isAbandoned = host === hostname() ? !isRunning(Number(pid)) : Date.now() - changed > ABANDONED_AFTER_MS;
    if (isAbandoned) await rm(folder, { recursive: true, force: true });
  }
}
