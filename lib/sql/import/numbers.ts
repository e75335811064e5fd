import type { Value } from "../../values/value";
import { Convention } from "./convention";
import { CellError } from "./model";

type Mark = "." | ",";

/** A number whose spelling says more than its double does, such as `12.50`: one of JSON, or a DECIMAL of SQL. */
export class Digits {
  constructor(
    readonly text: string,
    readonly isDecimal = false,
  ) {}
}

/** For `parseJson`. `CellReader` makes a true Value of it again. */
export function keepDigits(text: string, value: number): Value {
  return String(value) === text && Math.abs(value) < 1e15 ? value : (new Digits(text) as unknown as Value);
}

const PLAIN_INTEGER = /^-?\d+$/;
const PLAIN = /^(-?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
/** Thousands are parted by the other mark, by spaces or by apostrophes. Indian grouping has pairs. */
const BY_MARK: Record<Mark, RegExp> = {
  ".": /^(\d*|[1-9]\d{0,2}(?:([, '’])\d{3})(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[+-]?\d+)?$/i,
  ",": /^(\d*|[1-9]\d{0,2}(?:([. '’])\d{3})(?:\2\d{3})*)(?:,(\d*))?(e[+-]?\d+)?$/i,
};
/** Excel shows a number of more digits than this in rounded scientific notation, and saves what it shows. */
const DIGITS_SHOWN = 11;

function plainWith(mark: Mark, unsigned: string): string | undefined {
  const [, whole, , fraction, exponent = ""] = BY_MARK[mark].exec(unsigned) ?? [];
  if (!whole && !fraction) return undefined;
  return `${whole.replace(/\D/g, "") || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** Reads numbers as people write them. */
export class NumberSpelling {
  readonly mark: Convention<Mark>;

  /** `usual` is the decimal mark to assume where no cell proves one. */
  constructor(
    stated: Mark | undefined,
    private readonly usual: Mark | undefined,
  ) {
    this.mark = new Convention(stated, (cell) => ({
      problem: `"${cell}" could have a decimal mark or a thousands separator`,
      remedy: 'Say which mark starts the fraction: "decimal": "." or "decimal": ",".',
    }));
  }

  /** The number as a programmer would write it. Undefined if the text is none. */
  plain(cell: string, isWhole = false): string | undefined {
    if (PLAIN_INTEGER.test(cell)) return cell;
    const text = cell.normalize("NFKC").replace("\u2212", "-").trim();
    const negative = /^(?:-(.+)|(.+)-|\((.+)\))$/.exec(text)?.slice(1).find(Boolean);
    const [sign, unsigned] = negative === undefined ? ["", text.replace(/^\+/, "")] : ["-", negative];
    const { stated } = this.mark;
    const [byPoint, byComma] = [plainWith(".", unsigned), plainWith(",", unsigned)];
    let plain = stated === "," ? byComma : byPoint;
    if (stated && plain === undefined && (byPoint ?? byComma))
      throw new CellError({ problem: `"${cell}" is no number with "${stated}" as its decimal mark` });
    if (!stated && byPoint !== byComma) {
      let mark: Mark = byPoint === undefined ? "," : ".";
      // 1.000 is a whole number both ways, and 1,234 is too often a fraction.
      const usual = isWhole || unsigned.includes(",") ? undefined : this.usual;
      if (byPoint !== undefined && byComma !== undefined) mark = this.mark.settle(cell, usual);
      else this.mark.observe(mark, cell);
      plain = mark === "." ? byPoint : byComma;
    }
    return plain && sign + plain;
  }
}

/**
 * The integer that a plain number such as `12.0` or `1.2e4` stands for. Undefined if it has a fraction. Unless it
 * `isExact`, one that a double or a spreadsheet may have rounded is refused.
 */
export function wholeNumber(plain: string, isExact = false): bigint | undefined {
  if (PLAIN_INTEGER.test(plain)) return BigInt(plain);
  const [, sign, whole, fraction = "", exponent = "0"] = PLAIN.exec(plain) ?? [];
  const zeros = Number(exponent) - fraction.length;
  if (sign === undefined || Math.abs(zeros) > 400) return undefined;
  const digits = BigInt(whole + fraction);
  const factor = 10n ** BigInt(Math.abs(zeros));
  if (zeros < 0 && digits % factor !== 0n) return undefined;
  const size = zeros < 0 ? digits / factor : digits * factor;
  if (!isExact && (size > Number.MAX_SAFE_INTEGER || (zeros > 0 && String(size).length > DIGITS_SHOWN))) {
    throw new CellError({
      problem: `${plain} was written as a floating-point number, which may have lost digits`,
      remedy: "Export this column again with all its digits. In a spreadsheet, format it as text first.",
    });
  }
  return sign ? -size : size;
}
