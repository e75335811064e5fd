import { createHash, randomUUID } from "node:crypto";
import { chmod, copyFile, link, mkdir, readdir, rename, rm, stat, utimes } from "node:fs/promises";
import { isAbsolute, join } from "node:path";
import { hasSuppliedPart } from "../codecs/overrides";
import { fileIdentity, subtaskStreams } from "../metadata/streams";
import { mapConcurrently } from "../storage/concurrency";
import type { Table } from "../tables/model";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { formatJson } from "../values/json";
import { VERSION } from "../version";
import { PRIVATE_FOLDER } from "./scratch";

// The cache is a folder of DuckDB files, one per table, that are replaced and never changed. A database uses one through
// a link in its own folder, so it can read no other, and loses nothing when the cache is deleted.

/** Raise it when the same state would be stored otherwise. It is part of each file's name. */
const CACHE_VERSION = 2;
const LARGEST_CACHE = 20 * 1024 ** 3;
const KEPT_FOR_MS = 7 * 24 * 3600 * 1000;
const CACHE_FILE = /^v\d+-[0-9a-f]{64}\.duckdb/;

/** When each of the operator's files on disk was last changed. An object in S3 is taken to stay as it is. */
function fileStamps({ storage }: Snapshot, { state, context }: Operator): Promise<unknown[]> {
  const streams = state.subtasks.flatMap(subtaskStreams).filter(({ stream }) => fileIdentity(stream));
  return mapConcurrently(streams, 16, async ({ stream }) => {
    const file = (await context.open(stream)).name.replace(/( \(from byte \d+\))+$/, "");
    return isAbsolute(file) ? [file, await storage.stat(file)] : file;
  });
}

/** Undefined if the rows depend on more than can be told from here: the user's codecs, or files that are not there. */
export async function cacheName(
  snapshot: Snapshot,
  operator: Operator,
  { outline }: Table,
): Promise<string | undefined> {
  const { javaClass, forSnapshot } = snapshot.options.codecs ?? {};
  if (javaClass || forSnapshot || outline.columns.some(({ type }) => hasSuppliedPart(type))) return undefined;
  const { missing, damaged } = await operator.files();
  if (missing.length + damaged.length > 0) return undefined;
  const facts = [
    VERSION,
    snapshot.location,
    snapshot.identity,
    operator.state.hash,
    outline,
    await fileStamps(snapshot, operator),
  ];
  return `v${CACHE_VERSION}-${createHash("sha256").update(formatJson(facts)).digest("hex")}.duckdb`;
}

function linkOrCopy(from: string, to: string): Promise<void> {
  return link(from, to).catch(() => copyFile(from, to));
}

/** False if the cache has no such file. */
export async function borrowCached(cacheFolder: string, name: string, to: string): Promise<boolean> {
  try {
    await linkOrCopy(join(cacheFolder, name), to);
    await utimes(join(cacheFolder, name), new Date(), new Date());
    return true;
  } catch {
    return false;
  }
}

/** A cache that cannot be written costs only time, so this never throws. */
export async function addToCache(cacheFolder: string, name: string, from: string): Promise<void> {
  const arriving = join(cacheFolder, `${name}.${randomUUID()}`);
  try {
    await mkdir(cacheFolder, PRIVATE_FOLDER);
    await chmod(from, 0o600);
    await linkOrCopy(from, arriving);
    await rename(arriving, join(cacheFolder, name));
  } catch {
    await rm(arriving, { force: true }).catch(() => undefined);
  }
  await trimCache(cacheFolder);
}

/** Removes what has not been used for a week, and the least recently used past the limit. It never throws. */
export async function trimCache(cacheFolder: string): Promise<void> {
  try {
    const names = (await readdir(cacheFolder)).filter((name) => CACHE_FILE.test(name));
    const files = await Promise.all(names.map(async (name) => ({ name, info: await stat(join(cacheFolder, name)) })));
    let newer = 0;
    for (const { name, info } of files.sort((a, b) => b.info.mtimeMs - a.info.mtimeMs)) {
      const isSurplus = (newer > 0 && newer + info.size > LARGEST_CACHE) || Date.now() - info.mtimeMs > KEPT_FOR_MS;
      if (isSurplus) await rm(join(cacheFolder, name), { force: true });
      else newer += info.size;
    }
  } catch {
    // There is no cache, or another process is trimming it too.
  }
}
