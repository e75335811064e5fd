import { formatJson } from "../values/json";
import { isTextType, type FieldType, type ValueType } from "../values/type";
import { getField, type Value } from "../values/value";
import { guardFormula } from "./formula-guard";
import type { ExportFormat } from "./model";
import type { RowPiece } from "./row-builder";

/** Large enough to keep writes few, and small enough to keep memory flat. */
export const ITEMS_PER_PIECE = 5000;
const TEXT_PER_YIELD = 64 * 1024;

interface Syntax {
  heading: string;
  /** By column: what stands before its cell. */
  leads: string[];
  rowEnd: string;
  cell(value: Value, column: number): string;
  /** A part of a cell's JSON, with the quotes that its first and last parts need. */
  fragment(json: string, isFirst: boolean, isLast: boolean): string;
}

function jsonLines(columns: readonly string[]): Syntax {
  const leads = columns.map((name, index) => `${index === 0 ? "{" : ","}${JSON.stringify(name)}:`);
  return { heading: "", leads, rowEnd: "}\n", cell: (value) => formatJson(value), fragment: (json) => json };
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

/** The empty string is quoted, since an empty field is null. Some spreadsheets split at semicolons and tabs. */
function csvText(text: string): string {
  return text === "" || /[",;\t\r\n]|^\s|\s$/.test(text) ? quoted(text) : text;
}

/** A decimal, an infinity or a far date starts with a sign, and is no formula. */
const SIGNED_VALUE = /^[+-](?:\d+(?:\.\d+)?(?:E[+-]\d+)?|Infinity|\d{4,}-\d\d-\d\d(?:T[\d:.]+Z?)?)$/;

/** Where the type does not tell a string from a number, only JSON does. */
function csvCell(value: Value, type: ValueType): string {
  if (value === null) return "";
  if (typeof value !== "string" || type.kind === "dynamic" || type.kind === "union") return csvText(formatJson(value));
  return csvText(!isTextType(type) && SIGNED_VALUE.test(value) ? value : guardFormula(value));
}

/** RFC 4180. A nested value is its JSON. */
function csv(columns: readonly FieldType[]): Syntax {
  return {
    heading: `${columns.map(({ name }) => csvText(guardFormula(name))).join(",")}\r\n`,
    leads: columns.map((_, index) => (index === 0 ? "" : ",")),
    rowEnd: "\r\n",
    cell: (value, column) => csvCell(value, columns[column].type),
    fragment: (json, isFirst, isLast) => quoted(json).slice(isFirst ? 0 : 1, isLast ? undefined : -1),
  };
}

export async function* exportRows(
  format: ExportFormat,
  fields: readonly FieldType[],
  batches: AsyncIterable<Iterable<Pick<RowPiece, "cells" | "continues">>>,
): AsyncGenerator<string> {
  const columns = fields.map(({ name }) => name);
  const syntax = format === "csv" ? csv(fields) : jsonLines(columns);
  let text = syntax.heading;
  let openColumn: number | undefined;
  for await (const batch of batches) {
    for (const { cells, continues } of batch) {
      const last = continues ? columns.findLastIndex((name) => Object.hasOwn(cells, name)) : columns.length - 1;
      for (let column = openColumn ?? 0; column <= last; column++) {
        const value = getField(cells, columns[column]) ?? null;
        const [isFirst, isLast] = [column !== openColumn, !continues || column < last];
        if (isFirst) text += syntax.leads[column];
        if (isFirst && isLast) text += syntax.cell(value, column);
        else text += syntax.fragment(joinable(formatJson(value), isFirst, isLast), isFirst, isLast);
      }
      openColumn = continues ? last : undefined;
      if (!continues) text += syntax.rowEnd;
      if (text.length < TEXT_PER_YIELD) continue;
      yield text;
      text = "";
    }
  }
  if (text) yield text;
}

/** `[1,2]` and `[3]` become `[1,2` and `,3]`. */
function joinable(json: string, isFirst: boolean, isLast: boolean): string {
  return (isFirst ? json[0] : ",") + json.slice(1, isLast ? undefined : -1);
}
