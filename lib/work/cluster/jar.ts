import { createReadStream } from "node:fs";
import { open, readFile } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createDeflateRaw, deflateRawSync } from "node:zlib";
import { crc32 } from "@node-rs/crc32";
import { unzipSync, Zip, type ZipInputFile } from "fflate";
import { SavescopeError } from "../../bytes/errors";
import { onDisk } from "../../storage/disk-errors";

/** By name in the jar: the bytes, or the path of a file too large to hold. */
export type JarEntries = Iterable<[string, Uint8Array | { file: string }]>;

const DEFLATED = 8;
const FASTEST = { level: 1, chunkSize: 1024 * 1024 };

/** fflate lays the file out, and Node's zlib, which is several times faster, compresses. */
export function writeJar(path: string, entries: JarEntries, signal?: AbortSignal): Promise<void> {
  return onDisk(path, async () => {
    const output = await open(path, "wx");
    const ready: Uint8Array[] = [];
    const zip = new Zip((error, bytes) => {
      if (error) throw error;
      ready.push(bytes);
    });
    const flush = (): Promise<void> => output.writeFile(Buffer.concat(ready.splice(0)));
    try {
      for (const [filename, content] of entries) {
        signal?.throwIfAborted();
        const entry: ZipInputFile = { filename, compression: DEFLATED, size: 0, crc: 0 };
        const count = (bytes: Uint8Array): Uint8Array => {
          entry.size += bytes.length;
          entry.crc = crc32(bytes, entry.crc);
          return bytes;
        };
        zip.add(entry);
        if (content instanceof Uint8Array) {
          entry.ondata?.(null, deflateRawSync(count(content), { level: 1 }), true);
          continue;
        }
        await pipeline(
          createReadStream(content.file, { highWaterMark: FASTEST.chunkSize }),
          async function* (chunks: AsyncIterable<Buffer>) {
            for await (const chunk of chunks) yield count(chunk);
          },
          createDeflateRaw(FASTEST),
          async (chunks: AsyncIterable<Buffer<ArrayBuffer>>) => {
            for await (const chunk of chunks) {
              entry.ondata?.(null, chunk, false);
              await flush();
            }
          },
          { signal },
        );
        entry.ondata?.(null, new Uint8Array(), true);
      }
      zip.end();
      await flush();
    } finally {
      await output.close();
    }
  });
}

export async function readJar(path: string, isWanted: (name: string) => boolean): Promise<Record<string, Uint8Array>> {
  const bytes = await onDisk(path, () => readFile(path));
  try {
    return unzipSync(bytes, { filter: ({ name }) => !name.endsWith("/") && isWanted(name) });
  } catch (cause) {
    const remedy = 'Make it anew with "savescope cluster-jar".';
    throw new SavescopeError({ file: path, problem: "this is not a jar", remedy }, { cause });
  }
}
