import { bytesValue, expectBytes } from "../../codecs/binary";
import { scaledDecimal } from "../../codecs/conversions";
import type { Typed } from "../../codecs/declared/typed";
import { decodeUtf8, expectUtf8 } from "../../codecs/utf8";
import { convertValue } from "../../sql/convert";
import { expectDouble } from "../../values/expect";
import { formatJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";

export type Convert = (value: Value) => Value;

const WHOLE = ["byte", "short", "int", "long", "bigint"];
const NUMBERS = [...WHOLE, "float", "double", "decimal"];
const TEXTS = ["string", "char", "enum"];
const TIMES = ["date", "time", "datetime", "instant"];
/** No sign or zero in front, which a number would not keep. */
const NUMBER_TEXT = /^(-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|NaN|-?Infinity)$/;

export const same: Convert = (value) => value;

/** A whole number or a double stays the very same number. A decimal must be what the result is printed as. */
function expectExact(value: Value, to: "float" | "double"): Value {
  const double = typeof value === "bigint" ? Number(value) : expectDouble(value);
  const nearest = to === "float" ? Math.fround(double) : double;
  const isExact =
    typeof value === "bigint" ? Number.isFinite(nearest) && BigInt(nearest) === value : Object.is(nearest, double);
  if (!isExact) throw new ValueError(`a ${to} cannot hold ${formatJson(value)} exactly; the nearest is ${nearest}`);
  return nearest;
}

function numberConverter(from: ValueType, { type, declared }: Typed): Convert {
  const { kind } = type;
  if ((kind === "float" || kind === "double") && (from.kind === "double" || WHOLE.includes(from.kind))) {
    return (value) => expectExact(value, kind);
  }
  if (declared?.kind === "simple" && declared.precision !== undefined) {
    const { parse, show } = scaledDecimal(declared.precision, declared.scale ?? 0);
    return (value) => show(parse(convertValue(value, from, type))) as Value;
  }
  const isWidening = WHOLE.includes(from.kind) && WHOLE.indexOf(from.kind) <= WHOLE.indexOf(kind);
  return isWidening || (from.kind === "float" && kind === "float") ? same : (value) => convertValue(value, from, type);
}

function textOf(value: Value, { kind }: ValueType): string {
  const text = typeof value === "string" ? value : Object.is(value, -0) ? "-0" : formatJson(value);
  return (kind === "float" || kind === "double") && /^-?\d+$/.test(text) ? `${text}.0` : text;
}

function fromText(to: Typed): Convert | undefined {
  const { kind } = to.type;
  if (TIMES.includes(kind)) return same;
  if (kind === "bytes") return (text) => bytesValue(expectUtf8(text));
  if (kind === "boolean") return (text) => (text === "true" ? true : text === "false" ? false : text);
  if (!NUMBERS.includes(kind)) return undefined;
  const convert = numberConverter({ kind: "decimal" }, to);
  return (text) => {
    if (!NUMBER_TEXT.test(text as string)) throw mismatch("a number, with no + or zeros in front,", text);
    return convert(text);
  };
}

function bytesAsText(value: Value): Value {
  const text = decodeUtf8(expectBytes(value));
  if (text === undefined) throw mismatch("bytes that are UTF-8", value);
  return text;
}

/** Undefined where there is no conversion that needs no further word. The target's codec checks the result. */
export function scalarConverter(from: ValueType, to: Typed): Convert | undefined {
  const { kind } = to.type;
  if (NUMBERS.includes(from.kind) && NUMBERS.includes(kind)) return numberConverter(from, to);
  if (from.kind === "void" || (TEXTS.includes(from.kind) && TEXTS.includes(kind))) return same;
  if (from.kind === kind) return [...TIMES, "boolean", "bytes"].includes(kind) ? same : undefined;
  if (from.kind === "string") return fromText(to);
  if (kind === "string" && from.kind === "bytes") return bytesAsText;
  if (kind === "string" && [...NUMBERS, ...TIMES, "boolean"].includes(from.kind)) return (value) => textOf(value, from);
  const isDayAndTime = [from.kind, kind].sort().join() === "date,datetime";
  return isDayAndTime ? (value) => convertValue(value, from, to.type) : undefined;
}
