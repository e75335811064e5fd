import { asBuffer } from "../bytes/bytes";
import type { JsonOutput } from "../codecs/json-output";
import { formatJson } from "../values/json";
import { isTextType, type ValueType } from "../values/type";
import type { Value } from "../values/value";
import { guardFormula } from "./formula-guard";

const [QUOTE, COMMA, SEMICOLON, SPACE, LOWER_N] = Buffer.from('",; n');
const byteTable = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
const HARMLESS_FIRST = byteTable(/\w/);
const HARMLESS = byteTable(/[\w .:/@+=#-]/);

/** A decimal, an infinity or a far date starts with a sign, and is no formula. */
const SIGNED_VALUE = /^[+-](?:\d+(?:\.\d+)?(?:E[+-]\d+)?|Infinity|\d{4,}-\d\d-\d\d(?:T[\d:.]+Z?)?)$/;

export function csvQuoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

/** The empty string is quoted, since an empty field is null. Some spreadsheets split at semicolons and tabs. */
export function csvText(text: string): string {
  return text === "" || /[",;\t\r\n]|^\s|\s$/.test(text) ? csvQuoted(text) : text;
}

/** Where the type does not tell a string from a number, only JSON does. */
function isAlwaysJson({ kind }: ValueType): boolean {
  return kind === "dynamic" || kind === "union";
}

export function csvCell(value: Value, type: ValueType): string {
  if (value === null) return "";
  if (typeof value !== "string" || isAlwaysJson(type)) return csvText(formatJson(value));
  return csvText(!isTextType(type) && SIGNED_VALUE.test(value) ? value : guardFormula(value));
}

/** Turns the JSON that was written from `start` on into what `csvCell` gives for its value. */
export function rewriteAsCsv(output: JsonOutput, start: number, type: ValueType): void {
  const first = output.data[start];
  if (first === LOWER_N) output.length = start;
  else if (first !== QUOTE || isAlwaysJson(type)) quoteIfNeeded(output, start);
  else if (isHarmless(output.data, start + 1, output.length - 1)) {
    const { data } = output;
    output.length -= 2;
    for (let at = start; at < output.length; at++) data[at] = data[at + 1];
  } else {
    const text = JSON.parse(asBuffer(output.view(start)).toString()) as string;
    output.length = start;
    output.text(csvCell(text, type));
  }
}

function isHarmless(data: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (HARMLESS[data[at]] === 0) return false;
  return HARMLESS_FIRST[data[start]] === 1 && data[end - 1] !== SPACE;
}

/** For the JSON that was written from `start` on. */
export function quoteIfNeeded(output: JsonOutput, start: number): void {
  const end = output.length;
  let quotes = 0;
  let hasSeparator = false;
  for (let at = start, { data } = output; at < end; at++) {
    if (data[at] === QUOTE) quotes++;
    else hasSeparator ||= data[at] === COMMA || data[at] === SEMICOLON;
  }
  if (quotes === 0 && !hasSeparator) return;
  output.reserve(quotes + 2);
  const { data } = output;
  let to = (output.length += quotes + 2);
  data[--to] = QUOTE;
  for (let at = end - 1; at >= start; at--) if ((data[--to] = data[at]) === QUOTE) data[--to] = QUOTE;
  data[start] = QUOTE;
}
