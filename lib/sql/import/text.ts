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

type OnProgress = (fraction: number) => void;

export interface TextFile {
  name: string;
  pieces(onProgress?: OnProgress): AsyncIterable<string>;
  /** Undefined for any other encoding. */
  asUtf8(): Promise<Utf8File | undefined>;
}

export interface Utf8File {
  isCompressed: boolean;
  /** Only a file that is not compressed can be read in part. */
  bytes(onProgress?: OnProgress, range?: ByteRange): AsyncIterable<Uint8Array>;
  /** What to throw for an error that may be a decoder's. */
  explain(error: unknown): Promise<unknown>;
}

interface ByteRange {
  start: number;
  end: number;
}

async function isGzip(file: ByteSource): Promise<boolean> {
  const [first, second] = await file.read(0, Math.min(file.size, 2));
  return first === 0x1f && second === 0x8b;
}

async function* plainBytes(
  file: ByteSource,
  onProgress?: OnProgress,
  { start, end }: ByteRange = { start: 0, end: file.size },
): AsyncGenerator<Uint8Array> {
  async function* stored(): AsyncGenerator<Uint8Array> {
    let done = 0;
    for await (const chunk of readChunks(file, start, end)) {
      for (let at = 0; at < chunk.length; at += PIECE_SIZE) yield chunk.subarray(at, at + PIECE_SIZE);
      onProgress?.((done += chunk.length) / (end - start));
    }
  }
  if (!(await isGzip(file))) return yield* stored();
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

  async function explain(error: unknown, encoding: string): Promise<unknown> {
    if (errorCode(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") return error;
    const problem = `line ${await firstBadLine(encoding)} is not text in ${encoding.toUpperCase()}`;
    const remedy = 'Save it as UTF-8, or name its encoding, as in "encoding": "windows-1252".';
    return new SavescopeError({ file: file.name, problem, remedy });
  }

  const decoderFor = (start: Uint8Array): TextDecoder =>
    new TextDecoder(given ?? guessEncoding(start), { fatal: true });

  async function* pieces(onProgress?: OnProgress): AsyncGenerator<string> {
    let decoder: TextDecoder | undefined;
    try {
      for await (const bytes of plainBytes(file, onProgress)) {
        decoder ??= decoderFor(bytes);
        yield decoder.decode(bytes, { stream: true });
      }
      if (decoder) yield decoder.decode();
    } catch (error) {
      throw decoder ? await explain(error, decoder.encoding) : error;
    }
  }

  async function asUtf8(): Promise<Utf8File | undefined> {
    for await (const start of plainBytes(file)) {
      if (decoderFor(start).encoding !== "utf-8") break;
      return {
        isCompressed: await isGzip(file),
        bytes: (onProgress, range) => plainBytes(file, onProgress, range),
        explain: (error) => explain(error, "utf-8"),
      };
    }
    return undefined;
  }
  return { name: file.name, pieces, asUtf8 };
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
