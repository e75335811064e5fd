import { randomBytes } from "node:crypto";
import { mkdir, readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { alsoReading } from "../lib/storage/create-storage";
import { diskStorage } from "../lib/storage/disk";
import { errorCode, onDisk } from "../lib/storage/disk-errors";
import type { Storage } from "../lib/storage/storage";
import { formatByteSize } from "../lib/values/byte-size";
import { TooLargeError } from "./problem";
import { knownUsers, userFolder } from "./saved-file";

const KEPT_MS = 7 * 24 * 3600 * 1000;
const DATA_FILE = /\.(csv|tsv|txt|json|jsonl|ndjson|parquet|gz)$/i;

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch((error: unknown) => {
    if (errorCode(error) === "ENOENT") return [];
    throw error;
  });
}

/** Files to import, each in a folder of its own whose name cannot be guessed. One stays for as long as a draft names it. */
export class Uploads {
  static largest = 4 * 1024 ** 3;
  private readonly folder: string;

  constructor(private readonly home: string) {
    this.folder = join(home, "uploads");
  }

  /** `storage`, through which an upload can also be read by its path, wherever the roots are. It cannot be listed. */
  readableFrom(storage: Storage): Storage {
    return alsoReading(storage, this.folder);
  }

  expectSize(size: number): void {
    if (!(size > Uploads.largest)) return;
    const problem = `an upload can have ${formatByteSize(Uploads.largest)} at most`;
    throw new TooLargeError({ problem, remedy: "Put the file on the server's disk or in S3, and give its path." });
  }

  /** Gives the file's location. Nothing is left of an upload that fails. */
  async add(givenName: string, chunks: AsyncIterable<Uint8Array>): Promise<string> {
    await this.removeUnused().catch(() => undefined);
    const folder = join(this.folder, randomBytes(16).toString("hex"));
    const name = givenName.replace(/[^\p{L}\d._-]+/gu, "_").slice(-60);
    const location = join(folder, DATA_FILE.test(name) ? name : `${name}.data`);
    await onDisk(folder, () => mkdir(folder, { recursive: true, mode: 0o700 }));
    const sink = await diskStorage.createFile(location);
    try {
      let size = 0;
      for await (const chunk of chunks) {
        this.expectSize((size += chunk.length));
        await sink.write(chunk);
      }
      await sink.finish();
      return location;
    } catch (error) {
      await sink.abort();
      await rm(folder, { recursive: true, force: true });
      throw error;
    }
  }

  /** It stops at anything that it cannot read, since that may be the draft which needs an upload. */
  private async removeUnused(): Promise<void> {
    const old = new Set<string>();
    for (const id of await namesIn(this.folder)) {
      if ((await stat(join(this.folder, id))).mtimeMs < Date.now() - KEPT_MS) old.add(id);
    }
    for (const user of old.size > 0 ? await knownUsers(this.home) : []) {
      const drafts = join(userFolder(this.home, user), "drafts");
      for (const name of await namesIn(drafts)) {
        const draft = await readFile(join(drafts, name), "utf8");
        for (const id of old) if (draft.includes(id)) old.delete(id);
      }
    }
    for (const id of old) await rm(join(this.folder, id), { recursive: true, force: true });
  }
}
