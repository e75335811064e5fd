import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import path from "node:path";

export const DATA = path.resolve("bench/data");

/** A folder of bench/data, made on first use. `make` gets a folder to work in, and gives the part of it to keep. */
export async function cachedFolder(name: string, make: (workspace: string) => Promise<string>): Promise<string> {
  const folder = path.join(DATA, name);
  if (existsSync(folder)) return folder;
  console.log(`  Flink is making bench/data/${name}, which takes some minutes.`);
  const workspace = `${folder}.unfinished`;
  rmSync(workspace, { recursive: true, force: true });
  mkdirSync(workspace, { recursive: true });
  renameSync(await make(workspace), folder);
  rmSync(workspace, { recursive: true, force: true });
  return folder;
}

export function folderBytes(folder: string): number {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((file) => statSync(path.join(folder, file)))
    .reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
}
