import { SavescopeError } from "../lib/bytes/errors";
import { METADATA_FILE } from "../lib/metadata/metadata";
import { FILE_FORMATS, type FileFormat } from "../lib/sql/model";
import { joinLocation, locationName, parentLocation, resolveLocation, unquoted } from "../lib/storage/location";
import type { Snapshot } from "../lib/tables/snapshot";
import { print } from "./terminal";

export const OUT_HELP = "write to this file, on disk or in S3, instead of standard output";

export function formatOfFile(file: string | undefined): FileFormat | undefined {
  return FILE_FORMATS.find((format) =>
    unquoted(file ?? "")
      .toLowerCase()
      .endsWith(`.${format}`),
  );
}

/** Refuses a file that belongs to the source, or would replace a part of any other snapshot. */
export async function expectNoSnapshotFile(source: Snapshot, file: string): Promise<void> {
  const { storage } = source;
  await source.expectOutside(file);
  const real = await storage.realLocation(file);
  const isFile = async (location: string): Promise<boolean> => (await storage.stat(location, "file"))?.kind === "file";
  const folder = parentLocation(real);
  const isSharedState = /^(shared|taskowned)$/.test(locationName(folder)) && /^[\da-f-]{36}$/.test(locationName(real));
  const isTaken = (await isFile(real)) && (isSharedState || (await isFile(joinLocation(folder, METADATA_FILE))));
  if (!isTaken && locationName(real) !== METADATA_FILE) return;
  throw new SavescopeError({
    file,
    problem: "this would replace a file of a snapshot",
    remedy: "Choose another place.",
  });
}

/** Prints the pieces, or writes them to `out`. The file appears only when it is whole, so a part never passes for all. */
export async function writeOutput(
  source: Snapshot,
  pieces: AsyncIterable<string | Uint8Array>,
  { out, format, signal }: { out?: string; format: string; signal: AbortSignal },
): Promise<void> {
  if (out === undefined) {
    if (format === "parquet" && process.stdout.isTTY) {
      throw new SavescopeError({
        problem: "Parquet is not text, and is not printed to a terminal",
        remedy: "Add --out FILE.",
      });
    }
    for await (const piece of pieces) if (!(await print(piece))) return;
    return;
  }
  const file = resolveLocation(out);
  await expectNoSnapshotFile(source, file);
  const sink = await source.storage.createFile(file, signal);
  try {
    for await (const piece of pieces) await sink.write(typeof piece === "string" ? Buffer.from(piece) : piece);
    await sink.finish();
  } catch (error) {
    await sink.abort();
    throw error;
  }
}
