import { MissingFileError } from "../bytes/errors";
import type { StreamHandle } from "../metadata/model";
import type { ByteSource } from "../storage/storage";
import type { BackendContext, MissingFile } from "./keyed";

/** Undefined if the file is not there. */
export async function openIfThere(stream: StreamHandle, context: BackendContext): Promise<ByteSource | undefined> {
  try {
    return await context.open(stream);
  } catch (error) {
    if (error instanceof MissingFileError) return undefined;
    throw error;
  }
}

export function missingFile(stream: StreamHandle, held: string): MissingFile {
  if (stream.kind === "key-groups") return missingFile(stream.stream, held);
  return "path" in stream ? { path: stream.path, size: stream.size, held } : { path: "", size: 0, held };
}
