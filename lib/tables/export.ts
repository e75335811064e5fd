import { formatJson } from "../values/json";
import { getField, type Value } from "../values/value";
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
  cell(value: Value): string;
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

/** The empty string is quoted, since an empty field is null. */
function csvText(text: string): string {
  return text === "" || /[",\r\n]|^\s|\s$/.test(text) ? quoted(text) : text;
}

/** RFC 4180. A nested value is its JSON. */
function csv(columns: readonly string[]): Syntax {
  return {
    heading: `${columns.map(csvText).join(",")}\r\n`,
    leads: columns.map((_, index) => (index === 0 ? "" : ",")),
    rowEnd: "\r\n",
    cell: (value) => (value === null ? "" : csvText(typeof value === "string" ? value : formatJson(value))),
    fragment: (json, isFirst, isLast) => quoted(json).slice(isFirst ? 0 : 1, isLast ? undefined : -1),
  };
}

export async function* exportRows(
  format: ExportFormat,
  columns: readonly string[],
  batches: AsyncIterable<Iterable<RowPiece>>,
): AsyncGenerator<string> {
  const syntax = format === "csv" ? csv(columns) : jsonLines(columns);
  let text = syntax.heading;
  let openColumn: number | undefined;
  for await (const batch of batches) {
    for (const { cells, continues } of batch) {
      const last = continues ? columns.findLastIndex((name) => Object.hasOwn(cells, name)) : columns.length - 1;
      for (let column = openColumn ?? 0; column <= last; column++) {
        const value = getField(cells, columns[column]) ?? null;
        const [isFirst, isLast] = [column !== openColumn, !continues || column < last];
        if (isFirst) text += syntax.leads[column];
        if (isFirst && isLast) text += syntax.cell(value);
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
