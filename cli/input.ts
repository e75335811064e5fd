import { createReadStream } from "node:fs";
import { SavescopeError } from "../lib/bytes/errors";
import { explainDiskError } from "../lib/storage/disk-errors";
import { resolveLocation, schemeOf } from "../lib/storage/location";
import { readChunks, type Storage } from "../lib/storage/storage";

const LARGEST_LIST = 32 * 1024 * 1024;

/** A file on disk or in S3, a pipe, or `-` for standard input. */
export async function* inputChunks(file: string, storage: Storage): AsyncGenerator<Uint8Array> {
  if (schemeOf(file)) return yield* readChunks(await storage.open(resolveLocation(file)));
  try {
    yield* file === "-" ? process.stdin : createReadStream(file, { highWaterMark: 1024 * 1024 });
  } catch (error) {
    throw explainDiskError(error, file);
  }
}

/** For a list or source code. */
export async function readInput(file: string, storage: Storage): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of inputChunks(file, storage)) {
    chunks.push(chunk);
    if ((size += chunk.length) > LARGEST_LIST)
      throw new SavescopeError({ file, problem: "this is too large for a list or source code" });
  }
  return Buffer.concat(chunks);
}
