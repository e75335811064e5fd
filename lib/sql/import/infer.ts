import { SavescopeError } from "../../bytes/errors";
import { expectDecimal } from "../../values/decimal";
import type { ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { DateSpelling } from "./dates";
import { foldName, type RowSource } from "./model";
import { Digits, NumberSpelling } from "./numbers";
import type { ReadingOptions } from "./options";

/** An object with more names than this is taken for a map. */
const MOST_FIELDS = 64;
const MOST_DIGITS = 38;
const LONGEST_SCALE = 12;
const LONGEST_SCALAR = 64;

const ROUNDED_BY_EXCEL = /^-?\d(\.\d{1,5})?E\+1[1-8]$/;

/** Kinds that can share a column, the widest first. */
const FAMILIES = [
  ["double", "decimal", "bigint", "long"],
  ["datetime", "date"],
] as const;

/** What the values of one column, or of one place in it, have in common. */
class Evidence {
  private readonly kinds = new Set<ValueType["kind"]>();
  private wholeDigits = 1;
  private scale = 0;
  private hasNull = false;
  private elements?: Evidence;
  private fields = new Map<string, Evidence>();
  private mapValues?: Evidence;
  private objects = 0;
  private values = 0;

  constructor(private readonly spelling: Spelling) {}

  add(value: Value | undefined): void {
    if (value === null || value === undefined) return void (this.hasNull = true);
    this.values++;
    if (typeof value === "string") this.addText(value);
    else if (typeof value === "boolean") this.kinds.add("boolean");
    else if (value instanceof Digits) this.addNumber(value.text);
    else if (typeof value !== "object") this.addNumber(String(value));
    else if (Array.isArray(value)) {
      this.kinds.add("list");
      for (const item of value) (this.elements ??= new Evidence(this.spelling)).add(item);
    } else if (typeof value.$bytes === "string") this.kinds.add("bytes");
    else {
      this.kinds.add("record");
      this.objects++;
      for (const [name, field] of Object.entries(value)) this.fieldOf(name).add(field);
    }
  }

  type(outOf = this.values): ValueType {
    return { ...this.bareType(), nullable: this.hasNull || this.values < outOf };
  }

  private bareType(): ValueType {
    const kinds = [...this.kinds];
    const family = FAMILIES.find((members: readonly string[]) => kinds.every((kind) => members.includes(kind)));
    const kind = kinds.length > 1 ? family?.find((member) => this.kinds.has(member)) : (kinds[0] ?? "string");
    const precision = this.wholeDigits + this.scale;
    switch (kind) {
      case undefined:
        return { kind: this.spelling.isCsv || !(this.elements ?? this.objects) ? "string" : "dynamic" };
      case "decimal":
        if (this.scale > LONGEST_SCALE) return { kind: "double" };
        return precision > MOST_DIGITS ? { kind: "string" } : { kind, precision, scale: this.scale };
      case "list":
        return { kind, element: this.elements?.type() ?? { kind: "string" } };
      case "record":
        if (this.mapValues || this.fields.size === 0) {
          const values = new Set([...this.fields.values(), this.mapValues].map((one) => one?.bareType().kind));
          const value = values.size === 1 && this.mapValues ? this.mapValues.type() : ({ kind: "dynamic" } as const);
          return { kind: "map", key: { kind: "string" }, value };
        }
        return { kind, fields: [...this.fields].map(([name, field]) => ({ name, type: field.type(this.objects) })) };
      default:
        return { kind } as ValueType;
    }
  }

  private fieldOf(name: string): Evidence {
    if (!this.fields.has(name) && this.fields.size < MOST_FIELDS) this.fields.set(name, new Evidence(this.spelling));
    return this.fields.get(name) ?? (this.mapValues ??= new Evidence(this.spelling));
  }

  private addText(text: string): void {
    if (this.kinds.has("string") || text === "") return;
    const { isCsv, numbers, dates } = this.spelling;
    try {
      // A leading zero or plus marks a code, such as a postal code or a phone number.
      const plain = isCsv && text.length < LONGEST_SCALAR && !/^(0\d|\+)/.test(text) && numbers.plain(text);
      // Among whole numbers, reading refuses it. As a double it would pass for exact.
      if (plain && ROUNDED_BY_EXCEL.test(plain)) return this.addNumber("1".repeat(Number(plain.slice(-2)) + 1));
      if (plain) return this.addNumber(plain);
      const moment = text.length < LONGEST_SCALAR && /\d{4}/.test(text) ? dates.moment(text) : undefined;
      if (moment) this.kinds.add(moment.zone ? "instant" : moment.time ? "datetime" : "date");
      else if (isCsv && /^(NaN|-?Infinity)$/.test(text)) this.kinds.add("double");
      else this.kinds.add(isCsv && /^(true|false)$/i.test(text) ? "boolean" : "string");
    } catch (error) {
      if (!(error instanceof SavescopeError)) throw error;
      // It is ambiguous, which is for the reading to settle or report.
      if (/\d{4}/.test(text)) this.kinds.add(text.includes(":") ? "datetime" : "date");
      else this.addNumber(text.replace(/[^\d.,]/g, "").replace(/(\d+)[.,](\d+)/, "$1$2.$2"));
    }
  }

  private addNumber(plain: string): void {
    if (/e/i.test(plain)) return void this.kinds.add("double");
    const { unscaled, scale } = expectDecimal(plain);
    this.wholeDigits = Math.max(this.wholeDigits, String(unscaled).replace("-", "").length - scale);
    this.scale = Math.max(this.scale, scale);
    this.kinds.add(scale > 0 ? "decimal" : BigInt.asIntN(64, unscaled) === unscaled ? "long" : "bigint");
  }
}

interface Spelling {
  isCsv: boolean;
  numbers: NumberSpelling;
  dates: DateSpelling;
}

/** For each column, a type that holds all its values in the first `rowLimit` rows. */
export async function inferTypes(
  source: RowSource,
  options: ReadingOptions,
  { rowLimit = Infinity, onProgress }: { rowLimit?: number; onProgress?(fraction: number): void } = {},
): Promise<ValueType[]> {
  if (source.types) return source.types;
  const numbers = new NumberSpelling(options.decimal, source.delimiter === ";" ? undefined : ".");
  const dates = new DateSpelling(options);
  numbers.mark.isLearning = dates.order.isLearning = true;
  const spelling = { isCsv: source.delimiter !== undefined, numbers, dates };
  const columns: Evidence[] = [];
  let rows = 0;
  for await (const batch of source.batches(onProgress)) {
    while (columns.length < source.columns.length) columns.push(new Evidence(spelling));
    for (const { cells } of batch) columns.forEach((column, index) => column.add(cells[index]));
    if ((rows += batch.length) >= rowLimit) break;
  }
  const asText = new Set(options.textColumns?.map(foldName));
  return source.columns.map((name, index) =>
    asText.has(foldName(name)) || !columns[index] ? { kind: "string", nullable: true } : columns[index].type(rows),
  );
}
