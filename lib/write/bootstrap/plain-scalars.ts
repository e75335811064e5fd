// The scalars of plain-values.ts. Each writer takes a cell that is not empty.
import { putVarint } from "../../backends/entry-blocks";
import { asBuffer } from "../../bytes/bytes";
import type { SimpleName } from "../../codecs/declared/simple-types";
import type { Convention } from "../../sql/import/convention";
import type { PlainRow } from "../../sql/import/csv-sieve";
import { MARK } from "../../values/half-pairs";

export const GIVEN_UP = -1;

const [APOSTROPHE, MINUS, POINT, ZERO, ONE] = [0x27, 0x2d, 0x2e, 0x30, 0x31];
const ESCAPE_MARK = MARK.charCodeAt(0);
const WORD = 2 ** 32;
/** A double holds every whole number of so many digits, and a float gives back every number of FLOAT_DIGITS. */
const DOUBLE_DIGITS = 15;
const FLOAT_DIGITS = 6;
const LONG_DIGITS = 19;
const MOST_DIGITS = 40;
const POWERS_OF_TEN = Array.from({ length: DOUBLE_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** It is large enough. */
export interface Output {
  data: Uint8Array;
  view: DataView;
}

type Writer = (row: PlainRow, at: number) => number;

/** NaN unless all are digits. There must be no more than DOUBLE_DIGITS. */
function digitsIn(data: Uint8Array, start: number, end: number): number {
  let value = start < end ? 0 : NaN;
  for (let at = start; at < end; at++) {
    const digit = data[at] - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}

function intWriter(column: number, { view }: Output, size: 1 | 2 | 4): Writer {
  const limit = 2 ** (8 * size - 1);
  return ({ data, starts, ends }, at) => {
    const start = starts[column];
    if (ends[column] - start > DOUBLE_DIGITS) return GIVEN_UP;
    const value =
      data[start] === MINUS ? -digitsIn(data, start + 1, ends[column]) : digitsIn(data, start, ends[column]);
    if (!(value >= -limit && value < limit)) return GIVEN_UP;
    view.setInt32(at, value << (32 - 8 * size));
    return at + size;
  };
}

function longWriter(column: number, { view }: Output): Writer {
  return ({ data, starts, ends }, at) => {
    const end = ends[column];
    const isNegative = data[starts[column]] === MINUS;
    const start = isNegative ? starts[column] + 1 : starts[column];
    if (end - start > LONG_DIGITS) return GIVEN_UP;
    const middle = Math.min(end, start + DOUBLE_DIGITS);
    const first = digitsIn(data, start, middle);
    let high = Math.floor(first / WORD);
    let low = first - high * WORD;
    if (middle < end) {
      const scale = POWERS_OF_TEN[end - middle];
      const sum = low * scale + digitsIn(data, middle, end);
      high = high * scale + Math.floor(sum / WORD);
      low = sum % WORD;
    }
    if (!(high < WORD / 2)) return GIVEN_UP;
    view.setInt32(at, !isNegative ? high : low === 0 ? -high : ~high);
    view.setUint32(at + 4, isNegative ? WORD - low : low);
    return at + 8;
  };
}

/** Digits, with a sign and a fraction after a point or without. NaN for any other cell, or one of too many digits. */
function fractionIn(row: PlainRow, column: number, mark: Convention<"." | ",">, mostDigits: number): number {
  const { data } = row;
  const end = row.ends[column];
  const isNegative = data[row.starts[column]] === MINUS;
  const start = isNegative ? row.starts[column] + 1 : row.starts[column];
  let point = end;
  let digits = 0;
  for (let at = start; at < end; at++) {
    const digit = data[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (data[at] === POINT && point === end && at < end - 1) point = at;
    else return NaN;
  }
  const places = Math.max(0, end - point - 1);
  const count = point - start + places;
  // A long integer is checked for digits that it would lose.
  if (point === start || count > mostDigits || (places === 0 && count > DOUBLE_DIGITS)) return NaN;
  const mayBeThousands = places === 3 && point - start <= 3 && data[start] !== ZERO;
  if (places > 0 && !mark.isSettledOn(".", mayBeThousands)) return NaN;
  // Both are exact, so the quotient is the nearest double.
  const size =
    count <= DOUBLE_DIGITS ? digits / POWERS_OF_TEN[places] : Number(asBuffer(data).toString("latin1", start, end));
  return isNegative ? -size : size;
}

function fractionWriter(column: number, { view }: Output, mark: Convention<"." | ",">, size: 4 | 8): Writer {
  return (row, at) => {
    const value = fractionIn(row, column, mark, size === 4 ? FLOAT_DIGITS : MOST_DIGITS);
    if (Number.isNaN(value)) return GIVEN_UP;
    if (size === 4) view.setFloat32(at, value);
    else view.setFloat64(at, value);
    return at + size;
  };
}

function spells(data: Uint8Array, start: number, end: number, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let index = 0; index < word.length; index++)
    if ((data[start + index] | 0x20) !== word.charCodeAt(index)) return false;
  return true;
}

function booleanWriter(column: number, output: Output): Writer {
  return ({ data, starts, ends }, at) => {
    const start = starts[column];
    const end = ends[column];
    const digit = end - start === 1 ? data[start] : 0;
    if (digit === ONE || spells(data, start, end, "true")) output.data[at] = 1;
    else if (digit === ZERO || spells(data, start, end, "false")) output.data[at] = 0;
    else return GIVEN_UP;
    return at + 1;
  };
}

/** Flink: StringValue.writeString. Text that may be guarded or escaped is left to `unguardFormula`. */
function stringWriter(column: number, { data: output }: Output): Writer {
  return ({ data, starts, ends }, first) => {
    const start = starts[column];
    const end = ends[column];
    if (data[start] === APOSTROPHE) return GIVEN_UP;
    let at = putVarint(output, first, end - start + 1);
    let bits = 0;
    for (let from = start; from < end; from++) bits |= output[at++] = data[from];
    if (bits < 0x80) return at;
    const text = asBuffer(data).toString("utf8", start, end);
    at = putVarint(output, first, text.length + 1);
    for (let index = 0; index < text.length; index++) {
      if (text.charCodeAt(index) === ESCAPE_MARK) return GIVEN_UP;
      at = putVarint(output, at, text.charCodeAt(index));
    }
    return at;
  };
}

export function scalarWriter(
  name: SimpleName,
  column: number,
  { output, reader }: { output: Output; reader: { decimalMark: Convention<"." | ","> } },
): Writer | undefined {
  switch (name) {
    case "BOOLEAN":
      return booleanWriter(column, output);
    case "TINYINT":
      return intWriter(column, output, 1);
    case "SMALLINT":
      return intWriter(column, output, 2);
    case "INT":
      return intWriter(column, output, 4);
    case "BIGINT":
      return longWriter(column, output);
    case "FLOAT":
      return fractionWriter(column, output, reader.decimalMark, 4);
    case "DOUBLE":
      return fractionWriter(column, output, reader.decimalMark, 8);
    case "STRING":
      return stringWriter(column, output);
    default:
      return undefined;
  }
}
