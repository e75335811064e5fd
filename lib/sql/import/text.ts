import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { SavescopeError } from "../../bytes/errors";
import { guessEncoding } from "../../bytes/text-file";
import { errorCode } from "../../storage/disk-errors";
import { readChunks, type ByteSource } from "../../storage/storage";

/** Small enough that the rows of one piece die young. */
const PIECE_SIZE = 64 * 1024;
const SAMPLE_LENGTH = 256 * 1024;
/** A row is held whole, and one with a quote left open would otherwise grow to the end of the file. */
export const LONGEST_ROW = 200_000_000;

export interface TextFile {
  name: string;
  pieces(onProgress?: (fraction: number) => void): AsyncIterable<string>;
}

async function* plainBytes(file: ByteSource, onProgress?: (fraction: number) => void): AsyncGenerator<Uint8Array> {
  async function* stored(): AsyncGenerator<Uint8Array> {
    let done = 0;
    for await (const chunk of readChunks(file)) {
      for (let at = 0; at < chunk.length; at += PIECE_SIZE) yield chunk.subarray(at, at + PIECE_SIZE);
      onProgress?.((done += chunk.length) / file.size);
    }
  }
  const [first, second] = await file.read(0, Math.min(file.size, 2));
  if (first !== 0x1f || second !== 0x8b) return yield* stored();
  try {
    yield* pipeline(Readable.from(stored()), createGunzip({ chunkSize: PIECE_SIZE }), () => undefined);
  } catch (error) {
    if (!errorCode(error)?.startsWith("Z_")) throw error;
    throw new SavescopeError({ file: file.name, problem: "this gzip file is damaged or cut short" });
  }
}

export function countLineBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** The file's text, from UTF-8 or UTF-16 with or without a byte-order mark, and through gzip. */
export function textFile(file: ByteSource, given?: string): TextFile {
  /** Reads again and leniently, since a decoder does not say where it failed. */
  async function firstBadLine(encoding: string): Promise<number> {
    const decoder = new TextDecoder(encoding);
    let line = 1;
    for await (const bytes of plainBytes(file)) {
      const [sound, ...rest] = decoder.decode(bytes, { stream: true }).split("\ufffd");
      line += sound.split("\n").length - 1;
      if (rest.length > 0) break;
    }
    return line;
  }

  async function* pieces(onProgress?: (fraction: number) => void): AsyncGenerator<string> {
    let decoder: TextDecoder | undefined;
    try {
      for await (const bytes of plainBytes(file, onProgress)) {
        decoder ??= new TextDecoder(given ?? guessEncoding(bytes), { fatal: true });
        yield decoder.decode(bytes, { stream: true });
      }
      if (decoder) yield decoder.decode();
    } catch (error) {
      if (!decoder || errorCode(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
      const problem = `line ${await firstBadLine(decoder.encoding)} is not text in ${decoder.encoding.toUpperCase()}`;
      const remedy = 'Save it as UTF-8, or name its encoding, as in "encoding": "windows-1252".';
      throw new SavescopeError({ file: file.name, problem, remedy });
    }
  }
  return { name: file.name, pieces };
}

/** The start of the text, with at least one whole line that is not blank. */
export async function sampleOf(file: TextFile): Promise<{ text: string; isWhole: boolean }> {
  let [text, hasLine] = ["", false];
  for await (const piece of file.pieces()) {
    text += piece;
    hasLine ||= /\S\s*[\r\n]/.test(piece);
    if (text.length >= (hasLine ? SAMPLE_LENGTH : LONGEST_ROW)) return { text, isWhole: false };
  }
  return { text, isWhole: true };
}
