import { createReadStream } from "node:fs";
import { SavescopeError } from "../lib/bytes/errors";
import { explainDiskError } from "../lib/storage/disk-errors";
import { resolveLocation, schemeOf, unquoted } from "../lib/storage/location";
import { readChunks, type Storage } from "../lib/storage/storage";

/** What is read whole. */
interface InputKind {
  what: string;
  megabytes: number;
  remedy: string;
}

const LIST_INPUT: InputKind = { what: "a list or source code", megabytes: 32, remedy: "Check the path." };

export const CHANGE_SET_INPUT: InputKind = {
  what: "a change set",
  megabytes: 256,
  remedy: 'Check the path. To bring in many rows, put them in a file and use the operation "import".',
};

/** A file on disk or in S3, a pipe, or `-` for standard input. */
export async function* inputChunks(file: string, storage: Storage): AsyncGenerator<Uint8Array> {
  if (schemeOf(unquoted(file))) return yield* readChunks(await storage.open(resolveLocation(file)));
  try {
    yield* file === "-" ? process.stdin : createReadStream(resolveLocation(file), { highWaterMark: 1024 * 1024 });
  } catch (error) {
    throw explainDiskError(error, file);
  }
}

export async function readInput(file: string, storage: Storage, kind = LIST_INPUT): Promise<Uint8Array> {
  const { what, megabytes, remedy } = kind;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of inputChunks(file, storage)) {
    chunks.push(chunk);
    if ((size += chunk.length) > megabytes * 1024 * 1024)
      throw new SavescopeError({
        file,
        problem: `this is too large for ${what}, which may have ${megabytes} MB`,
        remedy,
      });
  }
  return Buffer.concat(chunks);
}
