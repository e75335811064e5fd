import { createHash, randomUUID } from "node:crypto";
import type { Dirent } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import type { z } from "zod";
import { SavescopeError } from "../lib/bytes/errors";
import { errorCode, explainDiskError, onDisk } from "../lib/storage/disk-errors";
import { formatJson, parseJson } from "../lib/values/json";
import { isObject } from "../lib/values/value";

const VERSION = 1;

/** A JSON file under SAVESCOPE_HOME. A crash leaves either the old contents or the new. */
export class SavedFile<T extends object> {
  constructor(
    readonly path: string,
    private readonly schema: z.ZodType<T>,
  ) {}

  async read(): Promise<T | undefined> {
    let text: string;
    try {
      text = await readFile(this.path, "utf8");
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw explainDiskError(error, this.path);
    }
    const saved = parseJson(text, this.path);
    const contents = this.schema.safeParse(saved);
    if (isObject(saved) && saved.version === VERSION && contents.success) return contents.data;
    const problem = "this file is damaged, or a newer Savescope wrote it";
    throw new SavescopeError({ file: this.path, problem, remedy: "Move it away to start afresh." });
  }

  write(contents: T): Promise<void> {
    const temporary = `${this.path}.${randomUUID()}.tmp`;
    return onDisk(this.path, async () => {
      // Drafts hold production data.
      await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
      try {
        await writeFile(temporary, formatJson({ version: VERSION, ...contents }, "  "), { mode: 0o600, flush: true });
        await rename(temporary, this.path);
      } finally {
        await rm(temporary, { force: true });
      }
    });
  }
}

export function defaultHome(): string {
  return process.env.SAVESCOPE_HOME || join(homedir(), ".savescope");
}

export function userFolder(home: string, user: string): string {
  return join(home, "users", user);
}

/** A folder that has not been made yet has none. */
export function savedEntries(folder: string): Promise<Dirent[]> {
  return readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    if (errorCode(error) === "ENOENT") return [];
    throw explainDiskError(error, folder);
  });
}

export async function knownUsers(home: string): Promise<string[]> {
  const entries = await savedEntries(join(home, "users"));
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

/** The file in `folder` that belongs to one snapshot. */
export function pathForSnapshot(folder: string, location: string): string {
  return join(folder, `${createHash("sha256").update(location).digest("hex").slice(0, 32)}.json`);
}
