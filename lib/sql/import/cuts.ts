// Where CSV in UTF-8 can be cut into slices of whole records. Whether a line break lies inside quotes depends on all
// that is before it, so each stretch is scanned for both cases, and the answers are then chained.
import { asBuffer, asDataView, startsWith } from "../../bytes/bytes";
import { readChunks, type ByteSource } from "../../storage/storage";
import { LINE_FEED, QUOTE, RETURN, SPACE, TAB } from "./csv-records";

const BYTE_ORDER_MARK = Uint8Array.of(0xef, 0xbb, 0xbf);
const SCANNED_AT_ONCE = 64 * 1024;

export interface Dialect {
  /** An ASCII character. */
  delimiter: number;
  trims: boolean;
}

/** Whole records, from byte to byte. */
export interface TextSlice {
  start: number;
  end: number;
  /** That of its first record. */
  line: number;
}

interface Reading {
  isQuoted: boolean;
  /** Where the latest closing quote lies. Another quote right behind it makes the two an escaped one. */
  closedAt: number;
  /** The start of the last record that starts within the stretch, or -1, and the line breaks before that. */
  cut: number;
  linesToCut: number;
}

/** What lies between the first line break in a stretch and the first one after it. */
export interface Stretch {
  lines: number;
  /** If it begins outside quotes, and if inside. */
  readings: [Reading, Reading];
}

/** Four bytes at a time: the sum sets the top bit of each byte that differs from a line feed. */
function countLineFeeds(bytes: Uint8Array): number {
  const view = asDataView(bytes);
  let count = 0;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    const word = view.getInt32(at, true) ^ 0x0a0a0a0a;
    const found = ~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) & 0x80808080;
    count += Math.imul(found >>> 7, 0x01010101) >>> 24;
  }
  for (; at < bytes.length; at++) if (bytes[at] === LINE_FEED) count++;
  return count;
}

class StretchScanner {
  readonly stretch: Stretch;
  isDone = false;
  private returnAt = -2;
  private endedAtCellStart = true;

  constructor(
    private readonly dialect: Dialect,
    private position: number,
    private readonly end: number,
    private hasBegun: boolean,
  ) {
    const reading = (isQuoted: boolean): Reading => ({ isQuoted, closedAt: -2, cut: -1, linesToCut: 0 });
    this.stretch = { lines: 0, readings: [reading(false), reading(true)] };
  }

  /** For a stretch that starts between the two halves of a line end. */
  followsReturn(): void {
    this.returnAt = this.position - 1;
  }

  push(bytes: Uint8Array): void {
    for (let index = this.skipPlainLines(bytes); index < bytes.length; index++) {
      const byte = bytes[index];
      if (byte > QUOTE) continue;
      if (byte === LINE_FEED || byte === RETURN) this.lineBreak(byte, this.position + index);
      else if (byte === QUOTE && this.hasBegun) this.quote(this.isAtCellStart(bytes, index), this.position + index);
      if (this.isDone) return;
    }
    this.endedAtCellStart = this.isAtCellStart(bytes, bytes.length);
    this.position += bytes.length;
    this.isDone = !this.hasBegun && this.position >= this.end;
  }

  /** With no quote and no return, all line feeds but the last need only be counted. */
  private skipPlainLines(bytes: Uint8Array): number {
    const inside = asBuffer(bytes.subarray(0, Math.max(0, this.end - this.position)));
    if (!this.hasBegun || this.returnAt === this.position - 1 || inside.includes(QUOTE) || inside.includes(RETURN))
      return 0;
    const last = Math.max(0, inside.lastIndexOf(LINE_FEED));
    this.stretch.lines += countLineFeeds(bytes.subarray(0, last));
    return last;
  }

  private lineBreak(byte: number, at: number): void {
    const { stretch } = this;
    const isSecondHalf = byte === LINE_FEED && this.returnAt === at - 1;
    if (byte === RETURN) this.returnAt = at;
    if (this.hasBegun && !isSecondHalf) stretch.lines++;
    if (at >= this.end) return void (this.isDone = !isSecondHalf);
    this.hasBegun ||= !isSecondHalf;
    if (!this.hasBegun) return;
    // A return at the very end may be half of a line end.
    if (byte === RETURN && at === this.end - 1) return;
    for (let index = 0; index < 2; index++) {
      const reading = stretch.readings[index];
      if (reading.isQuoted) continue;
      reading.cut = at + 1;
      reading.linesToCut = stretch.lines;
    }
  }

  private quote(isAtCellStart: boolean, at: number): void {
    for (let index = 0; index < 2; index++) {
      const reading = this.stretch.readings[index];
      if (reading.isQuoted) reading.closedAt = at;
      reading.isQuoted = !reading.isQuoted && (isAtCellStart || reading.closedAt === at - 1);
    }
  }

  /** Anywhere else, a quote is text. */
  private isAtCellStart(bytes: Uint8Array, index: number): boolean {
    for (let at = index - 1; at >= 0; at--) {
      const byte = bytes[at];
      if (byte === this.dialect.delimiter || byte === LINE_FEED || byte === RETURN) return true;
      if (!this.dialect.trims || (byte !== SPACE && byte !== TAB)) return false;
    }
    return this.endedAtCellStart;
  }
}

/** The first stretch must be longer than a byte-order mark. */
export async function scanStretch(
  file: ByteSource,
  dialect: Dialect,
  { start, end }: { start: number; end: number },
  signal?: AbortSignal,
): Promise<Stretch> {
  const hasMark = start === 0 && startsWith(await file.read(0, Math.min(file.size, 3)), BYTE_ORDER_MARK);
  const from = hasMark ? BYTE_ORDER_MARK.length : start;
  const scanner = new StretchScanner(dialect, from, end, start === 0);
  if (start > 0 && (await file.read(start - 1, 1))[0] === RETURN) scanner.followsReturn();
  for await (const chunk of readChunks(file, from)) {
    signal?.throwIfAborted();
    for (let at = 0; at < chunk.length && !scanner.isDone; at += SCANNED_AT_ONCE)
      scanner.push(chunk.subarray(at, at + SCANNED_AT_ONCE));
    if (scanner.isDone) break;
  }
  return scanner.stretch;
}

/** At most so many slices of a file, from its stretches in order. The last stretch is not needed. */
export function sliceText(stretches: readonly Stretch[], size: number, most: number): TextSlice[] {
  const starts = [{ start: 0, line: 1 }];
  const step = Math.ceil((stretches.length + 1) / most);
  let [line, isQuoted, taken] = [1, false, 0];
  for (const { lines, readings } of stretches) {
    const reading: Reading = readings[Number(isQuoted)];
    if (++taken >= step && reading.cut > 0) {
      starts.push({ start: reading.cut, line: line + reading.linesToCut });
      taken = 0;
    }
    line += lines;
    isQuoted = reading.isQuoted;
  }
  return starts.map((slice, index) => ({ ...slice, end: starts[index + 1]?.start ?? size }));
}
