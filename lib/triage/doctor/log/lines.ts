// The browser runs this too, so that a huge log never has to be uploaded.

const LONGEST_LINE = 1024 * 1024;
const SNIFFED_BYTES = 4;

export type LogSource = string | Uint8Array | AsyncIterable<Uint8Array>;

/** Logs start with an ASCII character, so a zero byte gives UTF-16 away where there is no mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

/** The first bytes, and then all the chunks again from the start. */
async function sniff(chunks: AsyncIterable<Uint8Array>): Promise<[Uint8Array, AsyncGenerator<Uint8Array>]> {
  const iterator = chunks[Symbol.asyncIterator]();
  const taken: Uint8Array[] = [];
  const start: number[] = [];
  while (start.length < SNIFFED_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    taken.push(next.value);
    start.push(...next.value.subarray(0, SNIFFED_BYTES));
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield* taken;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [Uint8Array.from(start), all()];
}

export async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

/** A log that was still being compressed ends early. What it holds up to there is read. */
async function* gunzipped(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { Gunzip } = await import("fflate");
  const plain: Uint8Array[] = [];
  const gunzip = new Gunzip((bytes) => plain.push(bytes));
  for await (const chunk of chunks) {
    // In small steps, since a repetitive log swells a thousandfold.
    for (let at = 0; at < chunk.length; at += 16 * 1024) {
      try {
        gunzip.push(chunk.subarray(at, at + 16 * 1024));
      } catch {
        return;
      }
      yield* plain.splice(0);
    }
  }
}

/** What the doctor looks for is ASCII, so bytes of another code page are replaced and not refused. */
async function* textOf(source: LogSource): AsyncGenerator<string> {
  if (typeof source === "string") return yield source;
  async function* whole(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
    yield bytes;
  }
  let [start, chunks] = await sniff(source instanceof Uint8Array ? whole(source) : source);
  if (start[0] === 0x1f && start[1] === 0x8b) [start, chunks] = await sniff(gunzipped(chunks));
  const decoder = new TextDecoder(encodingOf(start));
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
}

const ESCAPED: Record<string, string> = { n: "\n", r: "", t: " ", '"': '"', "/": "/" };
const ENTITIES: Record<string, string> = { quot: '"', "#39": "'", "#x27": "'", lt: "<", gt: ">", amp: "&" };
const JOINED_FRAMES = /\)[ \t]+at [\w$./<>-]+\(/;
const HOLDS_A_TRACE = /\\n\\*(?:\\t|\\u0009| )*(?:at |Caused by)|\\n"|^\s*[{["]|#012/;

/** Undoes what log shippers do: colours, JSON strings (also one inside another), syslog's codes, HTML, joined lines. */
function unpack(line: string): string[] {
  let text = line;
  // eslint-disable-next-line no-control-regex -- the escape character starts a terminal's colour code
  if (text.includes("\x1b")) text = text.replace(/\x1b\[[\d;]*m/g, "");
  if (text.includes("&")) text = text.replace(/&(quot|#39|#x27|lt|gt|amp);/g, (_all, name: string) => ENTITIES[name]);
  if ((text.includes("\\") || text.includes("#012")) && HOLDS_A_TRACE.test(text)) {
    text = text
      .replace(/(?<!\\)\\+(?:u([\da-f]{4})|([nrt"/]))/gi, (all, code?: string, letter?: string) =>
        code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPED[letter ?? ""] ?? all),
      )
      .replaceAll("#012", "\n")
      .replaceAll("#011", " ");
  }
  if (JOINED_FRAMES.test(text)) text = text.replace(/(?<=\S)[ \t]+(?=at [\w$./<>-]+\(|Caused by: )/g, "\n");
  return text.includes("\n") ? text.split("\n").filter((part) => !/^"(?:[,}\]]|$)/.test(part)) : [text];
}

/** A log's lines in batches, whatever its encoding, line ends, compression and wrapping. */
export async function* logLines(source: LogSource): AsyncGenerator<string[]> {
  let rest = "";
  for await (const text of textOf(source)) {
    const lines = (rest + text).split(/\r*\n|\r(?=[^\r\n])|\u2028/);
    rest = lines.pop() ?? "";
    if (rest.length > LONGEST_LINE) [lines[lines.length], rest] = [rest, ""];
    yield lines.flatMap(unpack);
  }
  yield unpack(rest);
}
