import { SavescopeError } from "../bytes/errors";
import { setField, type Value, type ValueObject } from "./value";

// JSON.parse rounds longs, JSON.stringify refuses them and drops the sign of zero, and the libraries that mend this
// lose a field named __proto__. State can hold all three.

const DEEPEST = 500;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const NEEDS_NO_ESCAPE = /^[ !#-[\]-\ud7ff]*$/;
const WORDS: [string, Value][] = [
  ["true", true],
  ["false", false],
  ["null", null],
];

/** Takes over the numbers that have a point or an exponent. */
type ReadFraction = (digits: string, value: number) => Value;

/** JSON with every digit kept. Fields that are undefined are left out. */
export function formatJson(value: unknown, indent = ""): string {
  return indent ? formatIndented(value, indent, "\n") : formatCompact(value);
}

/** Most text needs no escape, and testing for that is much quicker than JSON.stringify. */
function quote(text: string): string {
  return NEEDS_NO_ESCAPE.test(text) ? `"${text}"` : JSON.stringify(text);
}

function formatCompact(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return value.toString();
  if (typeof value === "number" && Number.isFinite(value)) return Object.is(value, -0) ? "-0.0" : String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  if (Array.isArray(value)) return `[${value.map(formatCompact).join(",")}]`;
  let fields = "";
  for (const name of Object.keys(value)) {
    const field = (value as Record<string, unknown>)[name];
    if (field !== undefined) fields += `${fields && ","}${quote(name)}:${formatCompact(field)}`;
  }
  return `{${fields}}`;
}

function formatIndented(value: unknown, indent: string, margin: string): string {
  if (typeof value !== "object" || value === null) return formatCompact(value);
  const inner = margin + indent;
  const lines = Array.isArray(value)
    ? value.map((item) => formatIndented(item, indent, inner))
    : Object.entries(value)
        .filter(([, field]) => field !== undefined)
        .map(([name, field]) => `${JSON.stringify(name)}: ${formatIndented(field, indent, inner)}`);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  return lines.length === 0 ? open + close : open + inner + lines.join(`,${inner}`) + margin + close;
}

/** Integers that a number would round come back as bigints. A repeated field is refused. */
export function parseJson(text: string, file?: string, readFraction?: ReadFraction): Value {
  const parser = new JsonParser(text, file, readFraction);
  const value = parser.value(0);
  if (parser.peek() !== "") throw parser.unexpected("the end");
  return value;
}

/** A number's digits, less its exponent and the zeros at both ends. */
function significant(number: string): string {
  return number.replace(/e.*|[-.]/gi, "").replace(/^0+|0+$/g, "");
}

class JsonParser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly file?: string,
    private readonly readFraction?: ReadFraction,
  ) {}

  value(depth: number): Value {
    if (depth > DEEPEST) throw this.fault(`values are nested more than ${DEEPEST} deep`);
    const next = this.peek();
    if (next === "{") return this.object(depth);
    if (next === '"') return this.string();
    if (next === "[") {
      const items: Value[] = [];
      this.sequence("]", () => items.push(this.value(depth + 1)));
      return items;
    }
    const word = WORDS.find(([spelling]) => this.text.startsWith(spelling, this.at));
    if (!word) return this.number();
    this.at += word[0].length;
    return word[1];
  }

  /** The next character that is not white space. */
  peek(): string {
    while (this.at < this.text.length && " \t\r\n".includes(this.text[this.at])) this.at++;
    return this.text.charAt(this.at);
  }

  unexpected(wanted: string): SavescopeError {
    const found =
      this.peek() === "" ? "the end" : JSON.stringify(this.text.slice(this.at, this.at + 12).split(/[\r\n]/)[0]);
    return this.fault(`expected ${wanted} but found ${found}`);
  }

  private object(depth: number): ValueObject {
    const object: ValueObject = {};
    this.sequence("}", () => {
      if (this.peek() !== '"') throw this.unexpected("a field name in straight double quotes");
      const name = this.string();
      if (Object.hasOwn(object, name)) throw this.fault(`the field ${JSON.stringify(name)} is given twice`);
      if (!this.accept(":")) throw this.unexpected("a colon");
      setField(object, name, this.value(depth + 1));
    });
    return object;
  }

  private sequence(close: string, readItem: () => void): void {
    this.at++;
    if (this.accept(close)) return;
    do readItem();
    while (this.accept(","));
    if (!this.accept(close)) throw this.unexpected(`a comma or ${close}`);
  }

  private string(): string {
    let end = this.at + 1;
    while (end < this.text.length && this.text[end] !== '"') end += this.text[end] === "\\" ? 2 : 1;
    try {
      const value = JSON.parse(this.text.slice(this.at, end + 1)) as string;
      this.at = end + 1;
      return value;
    } catch {
      throw this.fault("a string is not closed, or holds a line break or a stray backslash");
    }
  }

  private number(): Value {
    NUMBER.lastIndex = this.at;
    const match = NUMBER.exec(this.text);
    if (!match) throw this.unexpected("a value");
    const [digits, fraction, exponent] = match;
    const value = Number(digits);
    const isInteger = !fraction && !exponent;
    if (!isInteger && this.readFraction) {
      this.at += digits.length;
      return this.readFraction(digits, value);
    }
    if (!isInteger && !Number.isFinite(value)) throw this.fault(`${digits} is too large for a double`);
    // It would pass for a long that was never given.
    if (!isInteger && Number.isSafeInteger(value) && significant(digits) !== significant(String(value)))
      throw this.fault(`${digits} has more digits than a double holds, and would become ${value}`);
    this.at += digits.length;
    return isInteger && !Number.isSafeInteger(value) ? BigInt(digits) : value;
  }

  private accept(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private fault(cause: string): SavescopeError {
    const lines = this.text.slice(0, this.at).split("\n");
    const place = `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
    return new SavescopeError({ file: this.file, problem: `this is not valid JSON at ${place}: ${cause}` });
  }
}

/** A value for a message: its JSON, cut short. */
export function previewJson(value: Value | undefined, longest = 60): string {
  const text = value === undefined ? "nothing" : formatJson(value);
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}
