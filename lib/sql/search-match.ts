import { expectDecimal, rescale, type Decimal } from "../values/decimal";
import type { ValueType } from "../values/type";
import { isOpaque, type Value, type ValueObject, type ValuePath } from "../values/value";

export interface MatchOptions {
  /** Only text that is the term, in the same letter case. By default, any that contains it in any case. */
  exact?: boolean;
}

export interface Match {
  /** Within the cell. */
  path: ValuePath;
  /** `bytes` are those that are stored as such, or could not be decoded. */
  foundIn: "value" | "map key" | "bytes";
  /** What matched, with some of what surrounds it. */
  text: string;
}

const ANY: ValueType = { kind: "dynamic" };
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$/;
const CONTEXT = 40;
/** The bytes of a smaller number turn up by chance. */
const SMALLEST_IN_BYTES = 65_536n;

/** Looks for one term in values. A term that is a number also finds the numbers equal to it, of any type. */
export class Matcher {
  private readonly pattern: RegExp;
  private readonly bytePatterns: RegExp[];
  private readonly decimal?: Decimal;
  private readonly integer?: bigint;
  private readonly double?: number;
  private readonly path: ValuePath = [];
  private matches: Match[] = [];

  constructor(
    private readonly term: string,
    { exact = false }: MatchOptions,
  ) {
    const escaped = term.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    this.pattern = exact ? new RegExp(`^${escaped}$`) : new RegExp(escaped, "iu");
    if (NUMBER.test(term.trim())) {
      this.decimal = expectDecimal(term.trim());
      this.integer = rescale(this.decimal, 0);
      const isRounded =
        this.integer !== undefined && Math.abs(Number(term)) < 1e21 && BigInt(Number(term)) !== this.integer;
      this.double = isRounded && String(Number(term)) !== term.trim() ? undefined : Number(term);
    }
    this.bytePatterns = [
      ...textForms(term).map((bytes) => bytePattern(bytes, exact ? "" : "i")),
      ...integerForms(this.integer).map((bytes) => bytePattern(bytes, "")),
    ];
  }

  find(value: Value, type: ValueType): readonly Match[] {
    if (this.matches.length > 0) this.matches = [];
    this.visit(value, type);
    return this.matches;
  }

  private visit(value: Value, type: ValueType): void {
    if (value === null) return;
    if (typeof value === "string") return this.visitText(value, type, "value");
    if (typeof value !== "object") {
      const isEqual =
        typeof value === "boolean" ? String(value) === this.term : value === this.integer || value === this.double;
      if (isEqual) this.add("value", String(value));
      return;
    }
    if (isOpaque(value)) return this.visitBytes(value.$opaque);
    if (!Array.isArray(value)) return this.visitObject(value, type);
    const element = type.kind === "list" ? type.element : type.kind === "map" ? pairType(type) : ANY;
    for (let index = 0; index < value.length; index++) {
      this.path.push(index);
      this.visit(value[index], element);
      this.path.pop();
    }
  }

  /** A record's field names are not state. Where the type does not say which an object is, they may be a map's keys. */
  private visitObject(object: ValueObject, type: ValueType): void {
    if (type.kind !== "map" && typeof object.$bytes === "string") return this.visitBytes(object.$bytes);
    const fields = type.kind === "record" ? type.fields : type.kind === "choice" ? type.options : undefined;
    for (const name in object) {
      if (type.kind !== "map" && (name === "$class" || name === "$kind")) continue;
      this.path.push(name);
      if (!fields) this.visitText(name, ANY, "map key");
      this.visit(
        object[name],
        type.kind === "map" ? type.value : (fields?.find((field) => field.name === name)?.type ?? ANY),
      );
      this.path.pop();
    }
  }

  private visitText(text: string, { kind }: ValueType, foundIn: Match["foundIn"]): void {
    if (this.decimal && kind === "decimal") {
      if (rescale(expectDecimal(text), this.decimal.scale) === this.decimal.unscaled) this.add(foundIn, text);
      return;
    }
    const match = this.pattern.exec(text);
    if (match) this.add(foundIn, excerpt(text, match));
  }

  private visitBytes(base64: string): void {
    const bytes = Buffer.from(base64, "base64").toString("latin1");
    const match = this.bytePatterns.find((pattern) => pattern.test(bytes))?.exec(bytes);
    if (match) this.add("bytes", excerpt(bytes.replace(/[^ -~]/g, "·"), match));
  }

  private add(foundIn: Match["foundIn"], text: string): void {
    this.matches.push({ path: [...this.path], foundIn, text });
  }
}

function pairType({ key, value }: ValueType & { kind: "map" }): ValueType {
  return { kind: "record", fields: Object.entries({ key, value }).map(([name, type]) => ({ name, type })) };
}

function excerpt(text: string, { index, 0: found }: RegExpExecArray): string {
  const [start, end] = [Math.max(0, index - CONTEXT), index + found.length + CONTEXT];
  return `${start > 0 ? "…" : ""}${text.slice(start, end)}${end < text.length ? "…" : ""}`;
}

/** Text as UTF-8 and as Java's chars. Kryo marks the last byte of ASCII, and Flink writes chars as varints. */
function textForms(term: string): Buffer[] {
  const utf8 = Buffer.from(term);
  const units = Array.from({ length: term.length }, (_, index) => term.charCodeAt(index));
  const varints = units.flatMap((unit) =>
    unit < 0x80 ? [unit] : unit < 0x4000 ? [unit | 0x80, unit >> 7] : [unit | 0x80, (unit >> 7) | 0x80, unit >> 14],
  );
  const forms = [utf8, Buffer.from(term, "utf16le").swap16(), Buffer.from(varints)];
  if (utf8.length > 2) forms.push(Buffer.from(utf8.with(-1, utf8[utf8.length - 1] | 0x80)));
  return forms;
}

/** Java writes numbers big-endian, and Flink SQL's rows little-endian. */
function integerForms(integer: bigint | undefined): Buffer[] {
  if (integer === undefined || BigInt.asIntN(64, integer) !== integer) return [];
  if (integer < SMALLEST_IN_BYTES && integer > -SMALLEST_IN_BYTES) return [];
  const long = Buffer.alloc(8);
  long.writeBigInt64BE(integer);
  return [BigInt.asIntN(32, integer) === integer ? long.subarray(4) : long, Buffer.from(long).reverse()];
}

function bytePattern(bytes: Buffer, flags: string): RegExp {
  return new RegExp(bytes.toString("hex").replace(/../g, "\\x$&"), flags);
}
