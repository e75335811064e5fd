import {
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";

mkdirSync("bench/data", { recursive: true });
export const DATA = realpathSync("bench/data");

/**
 * A folder of bench/data, which `fill` fills on first use. It is filled in place, and again if it has moved:
 * a checkpoint names its files by absolute paths, which the State Processor API follows.
 */
export async function cachedFolder(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const folder = path.join(DATA, name);
  const marker = path.join(folder, "made-at");
  if (existsSync(marker) && readFileSync(marker, "utf8") === folder) return folder;
  console.log(`  Making bench/data/${name}, which may take some minutes.`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  await fill(folder);
  writeFileSync(marker, folder);
  return folder;
}

/** A file itself, or all the files under a folder. */
export function filesOf(location: string): string[] {
  if (statSync(location).isFile()) return [location];
  return readdirSync(location).flatMap((name) => filesOf(path.join(location, name)));
}

export function bytesOf(location: string): number {
  return filesOf(location).reduce((sum, file) => sum + statSync(file).size, 0);
}
