import { asBuffer, grownBytes } from "../bytes/bytes";

const ZERO = 0x30;
const MINUS = 0x2d;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const BILLION = 1e9;
/** "00" to "99", each as two bytes. */
const DIGIT_PAIRS = Uint16Array.from(
  { length: 100 },
  (_, pair) => ((ZERO + Math.floor(pair / 10)) << 8) | (ZERO + (pair % 10)),
);

/**
 * Text that is written again and again, kept as doubles, which copy eight bytes at once. None is a NaN, whose bits could
 * change: its last two bytes would be 0xF0 or more and then 0x7F or 0xFF, which is not UTF-8.
 */
export class Literal {
  readonly first: number;
  readonly second: number;
  readonly further: Float64Array;
  readonly length: number;

  constructor(text: string) {
    const bytes = Buffer.from(text);
    const padded = Buffer.concat([bytes, Buffer.alloc(16)]);
    const count = Math.max(2, Math.ceil(bytes.length / 8));
    const words = Float64Array.from({ length: count }, (_, index) => padded.readDoubleLE(8 * index));
    this.first = words[0];
    this.second = words[1];
    this.further = words.subarray(2);
    this.length = bytes.length;
  }
}

function digitCount(value: number): number {
  if (value < 1e5) return value < 100 ? (value < 10 ? 1 : 2) : value < 1e3 ? 3 : value < 1e4 ? 4 : 5;
  return value < 1e7 ? (value < 1e6 ? 6 : 7) : value < 1e8 ? 8 : 9;
}

/** A growing buffer of UTF-8, which spells numbers and strings as `formatJson` does. Lower `length` to take text back. */
export class JsonOutput {
  data = new Uint8Array(16 * 1024);
  length = 0;
  /** Set when a map was written whose JSON form is not its entries in their order. Whoever takes it back clears this. */
  isUnfit = false;
  private capacity = this.data.length;
  private words = new DataView(this.data.buffer);

  view(start = 0): Uint8Array {
    return this.data.subarray(start, this.length);
  }

  reserve(size: number): void {
    if (this.length + size > this.capacity) this.grow(size);
  }

  byte(byte: number): void {
    this.reserve(1);
    this.data[this.length++] = byte;
  }

  literal(literal: Literal): void {
    const { length } = literal;
    this.reserve(length + 16);
    const { words, length: at } = this;
    words.setFloat64(at, literal.first, true);
    words.setFloat64(at + 8, literal.second, true);
    if (length > 16) this.further(literal.further, at + 16);
    this.length = at + length;
  }

  /** As it is, with no quotes. */
  text(text: string): void {
    this.reserve(3 * text.length);
    const { data, length: at } = this;
    let ascii = 0;
    if (text.length <= 32)
      for (; ascii < text.length && text.charCodeAt(ascii) < 0x80; ascii++) data[at + ascii] = text.charCodeAt(ascii);
    this.length += ascii === text.length ? ascii : asBuffer(data).write(text, at);
  }

  /** A string, from valid UTF-8. */
  string(from: Uint8Array, start: number, end: number): void {
    this.reserve(end - start + 2);
    const { data } = this;
    let at = this.length;
    data[at++] = QUOTE;
    for (let index = start; index < end; index++) {
      const byte = from[index];
      if (byte < 0x20 || byte === QUOTE || byte === BACKSLASH)
        return this.text(JSON.stringify(asBuffer(from).toString("utf8", start, end)));
      data[at++] = byte;
    }
    data[at++] = QUOTE;
    this.length = at;
  }

  /** Any safe integer. */
  integer(value: number): void {
    if (value < 0) this.byte(MINUS);
    const size = Math.abs(value);
    if (size < BILLION) return this.digits(size | 0, digitCount(size));
    const billions = Math.floor(size / BILLION);
    this.digits(billions | 0, digitCount(billions));
    this.digits((size - billions * BILLION) | 0, 9);
  }

  /** Both halves are signed. */
  long(high: number, low: number): void {
    if (high === 0 && low >= 0 && low < BILLION) return this.digits(low, digitCount(low));
    if (high >> 20 === high >> 31) return this.integer(high * 2 ** 32 + (low >>> 0));
    if (high < 0) this.byte(MINUS);
    const upper = high < 0 ? ~high + Number(low === 0) : high;
    // 2 ** 32 is 4,294 million and 967,296, and neither product is too large to be exact.
    const rest = upper * 967_296 + ((high < 0 ? -low : low) >>> 0);
    const carry = Math.floor(rest / 1e6);
    this.integer(upper * 4294 + carry);
    this.digits(rest - carry * 1e6, 6);
  }

  private further(words: Float64Array, at: number): void {
    for (let index = 0; index < words.length; index++) this.words.setFloat64(at + 8 * index, words[index], true);
  }

  private digits(value: number, count: number): void {
    this.reserve(count);
    const { words, length: start } = this;
    let rest = value | 0;
    let at = start + count - 2;
    for (; at >= start; at -= 2) {
      const hundreds = (rest / 100) | 0;
      words.setUint16(at, DIGIT_PAIRS[rest - 100 * hundreds]);
      rest = hundreds;
    }
    if (at + 1 === start) words.setUint8(start, ZERO + rest);
    this.length = start + count;
  }

  private grow(size: number): void {
    const larger = grownBytes(this.data, this.length + size, this.length);
    this.data = larger;
    this.capacity = larger.length;
    this.words = new DataView(larger.buffer);
  }
}
