import { doubleValue } from "../../values/expect";
import { expectEpochMillis, formatInstant, instantOfMillis } from "../../values/time";
import type { ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { DateSpelling } from "./dates";
import { CellError, type SourceOutline } from "./model";
import { Digits, NumberSpelling, wholeNumber } from "./numbers";
import type { ReadingOptions } from "./options";

const BOOLEANS = new Map([
  ..."true t yes y 1 wahr".split(" ").map((word) => [word, true] as const),
  ..."false f no n 0 falsch".split(" ").map((word) => [word, false] as const),
]);
const NON_FINITE = /^([+-]?)(?:(nan)|inf|infinity)$/i;
const LIKELY_NULL = /^(#?n\/?a|null|none|nil|-|\\N)$/i;
const ISO_INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;
/** As seconds these are 2001 to 2286, and as milliseconds the first months of 1970. */
const LIKELY_SECONDS = [1_000_000_000n, 10_000_000_000n];

/** A boolean, a number or text. A number with a fraction may be Digits. */
export type Scalar = Exclude<Value, object | null> | Digits;

/** Reads a scalar, however it is spelt, as a value of a given type. What is no such value is left for the codec. */
export class ScalarReader {
  readonly numbers: NumberSpelling;
  readonly dates: DateSpelling;

  constructor(
    private readonly source: SourceOutline,
    private readonly options: ReadingOptions,
  ) {
    this.numbers = new NumberSpelling(options.decimal, source.delimiter === ";" ? undefined : ".");
    this.dates = new DateSpelling(options);
  }

  read(cell: Scalar, type: ValueType): Value {
    const text = cell instanceof Digits ? cell.text : String(cell);
    switch (type.kind) {
      case "string":
      case "char":
        return text;
      case "enum": {
        const alike = type.symbols.filter((symbol) => symbol.toLowerCase() === text.trim().toLowerCase());
        return alike.length === 1 ? alike[0] : text;
      }
      case "boolean":
        return BOOLEANS.get(text.trim().toLowerCase()) ?? text;
      case "long":
        return type.unit ? this.epochMillis(cell, text) : this.whole(cell, text);
      case "byte":
      case "short":
      case "int":
      case "bigint":
        return this.whole(cell, text);
      case "float":
      case "double":
        return typeof cell === "number" ? cell : this.fraction(cell, text);
      case "decimal":
        return this.plain(cell, text) ?? refuse("a number", text);
      case "time":
        return this.dates.time(text) ?? text;
      case "date":
      case "datetime":
        return this.local(text, type.kind);
      case "instant":
        return this.instant(text);
      default:
        return cell instanceof Digits ? (cell.isDecimal ? text : Number(text)) : cell;
    }
  }

  private plain(cell: Scalar, text: string, isWhole = false): string | undefined {
    if (typeof cell === "boolean") return undefined;
    return typeof cell === "string" ? this.numbers.plain(text, isWhole) : text;
  }

  private whole(cell: Scalar, text: string): Value {
    if (typeof cell === "bigint" || Number.isSafeInteger(cell)) return cell as Value;
    // A double of this size prints as digits that it does not have.
    const plain = Number.isInteger(cell) ? (cell as number).toExponential() : this.plain(cell, text, true);
    const whole = plain === undefined ? undefined : wholeNumber(plain, cell instanceof Digits && cell.isDecimal);
    return whole ?? refuse("a whole number", typeof cell === "boolean" ? cell : text);
  }

  private fraction(cell: Scalar, text: string): Value {
    const special = NON_FINITE.exec(text);
    if (special) return doubleValue(special[2] ? NaN : Number(`${special[1]}Infinity`));
    const plain = this.plain(cell, text) ?? refuse("a number", text);
    // The codec refuses a long integer that would lose digits.
    if (/^-?\d{16,}$/.test(plain)) return BigInt(plain);
    const number = Number(plain);
    const isLost = !Number.isFinite(number) || (number === 0 && /^[^e]*[1-9]/i.test(plain));
    return isLost ? refuse("a number within the range of a double", text) : number;
  }

  private local(text: string, kind: "date" | "datetime"): Value {
    const moment = this.dates.moment(text);
    if (!moment && /^\d+([.,]\d+)?$/.test(text)) throw serialNumber(text);
    if (!moment || moment.zone) return text;
    const { date, time = "00:00:00" } = moment;
    return kind === "date" && !/[1-9]/.test(time) ? date : `${date}T${time}`;
  }

  private instant(text: string): Value {
    if (ISO_INSTANT.test(text)) return text;
    const moment = this.dates.moment(text);
    if (moment) return this.dates.instant(moment, text);
    if (!/^-?\d+([.,]\d+)?$/.test(text)) return text;
    if (!this.options.epochUnit) throw serialNumber(text, 'If it counts from 1970, give "epochUnit": "s" or "ms".');
    return formatInstant(instantOfMillis(this.epochMillis(text, text)));
  }

  private epochMillis(cell: Scalar, text: string): bigint {
    const { epochUnit } = this.options;
    const plain = Number.isInteger(cell) && !Number.isSafeInteger(cell) ? undefined : this.plain(cell, text, true);
    if (plain === undefined) {
      if (ISO_INSTANT.test(text) || this.dates.moment(text)) return expectEpochMillis(this.instant(text));
      return refuse("epoch milliseconds, or a date and time that exists,", text);
    }
    const inMillis = epochUnit === "s" ? plain.replace(/^(-?\d+)(?:\.(\d*))?$/, thousandfold) : plain;
    const millis = epochUnit === "s" && /e/i.test(plain) ? undefined : wholeNumber(inMillis);
    if (millis === undefined) return refuse("a time in whole milliseconds", text);
    if (!epochUnit && millis >= LIKELY_SECONDS[0] && millis < LIKELY_SECONDS[1]) {
      this.source.notes.add('Some times are read as milliseconds, early in 1970. For seconds, give "epochUnit": "s".');
    }
    return millis;
  }
}

function thousandfold(_plain: string, whole: string, fraction = ""): string {
  return `${whole}${fraction.padEnd(3, "0").replace(/^(\d{3})(?=\d)/, "$1.")}`;
}

function refuse(wanted: string, found: Value): never {
  const error = mismatch(wanted, found);
  if (typeof found !== "string" || !LIKELY_NULL.test(found)) throw error;
  throw new CellError({
    problem: error.reason,
    remedy: `In CSV, "nulls": [${JSON.stringify(found)}] reads it as null.`,
  });
}

function serialNumber(text: string, more = ""): CellError {
  return new CellError({
    problem: `expected a date but found the number ${text}`,
    remedy: `If it is a spreadsheet's serial number, format the column as a date and save it again. ${more}`.trim(),
  });
}
