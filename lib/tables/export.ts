import { formatJson } from "../values/json";
import type { FieldType } from "../values/type";
import { getField, type Value } from "../values/value";
import { csvCell, csvQuoted, csvText } from "./csv-cell";
import { guardFormula } from "./formula-guard";
import type { ExportFormat } from "./model";
import type { RowPiece } from "./row-builder";

/** Large enough to keep writes few, and small enough to keep memory flat. */
export const ITEMS_PER_PIECE = 5000;
const TEXT_PER_YIELD = 64 * 1024;

type Piece = Pick<RowPiece, "cells" | "continues">;

interface Syntax {
  heading: string;
  /** By column: what stands before its cell. */
  leads: string[];
  rowEnd: string;
  cell(value: Value, column: number): string;
  /** A part of a cell's JSON, with the quotes that its first and last parts need. */
  fragment(json: string, isFirst: boolean, isLast: boolean): string;
}

function jsonLines(columns: readonly FieldType[]): Syntax {
  const leads = columns.map(({ name }, index) => `${index === 0 ? "{" : ","}${JSON.stringify(name)}:`);
  return { heading: "", leads, rowEnd: "}\n", cell: (value) => formatJson(value), fragment: (json) => json };
}

/** RFC 4180. A nested value is its JSON. */
function csv(columns: readonly FieldType[]): Syntax {
  return {
    heading: `${columns.map(({ name }) => csvText(guardFormula(name))).join(",")}\r\n`,
    leads: columns.map((_, index) => (index === 0 ? "" : ",")),
    rowEnd: "\r\n",
    cell: (value, column) => csvCell(value, columns[column].type),
    fragment: (json, isFirst, isLast) => csvQuoted(json).slice(isFirst ? 0 : 1, isLast ? undefined : -1),
  };
}

/** Spells decoded rows, and joins the pieces of large ones. */
export class RowFormatter {
  readonly syntax: Syntax;
  private readonly columns: string[];
  private openColumn: number | undefined;

  constructor(format: ExportFormat, fields: readonly FieldType[]) {
    this.syntax = format === "csv" ? csv(fields) : jsonLines(fields);
    this.columns = fields.map(({ name }) => name);
  }

  textOf({ cells, continues }: Piece): string {
    const { columns, syntax, openColumn } = this;
    const last = continues ? columns.findLastIndex((name) => Object.hasOwn(cells, name)) : columns.length - 1;
    let text = "";
    for (let column = openColumn ?? 0; column <= last; column++) {
      const value = getField(cells, columns[column]) ?? null;
      const [isFirst, isLast] = [column !== openColumn, !continues || column < last];
      if (isFirst) text += syntax.leads[column];
      if (isFirst && isLast) text += syntax.cell(value, column);
      else text += syntax.fragment(joinable(formatJson(value), isFirst, isLast), isFirst, isLast);
    }
    this.openColumn = continues ? last : undefined;
    return continues ? text : text + syntax.rowEnd;
  }
}

export async function* exportRows(
  format: ExportFormat,
  fields: readonly FieldType[],
  batches: AsyncIterable<Iterable<Piece>>,
): AsyncGenerator<string> {
  const formatter = new RowFormatter(format, fields);
  let text = formatter.syntax.heading;
  for await (const batch of batches) {
    for (const piece of batch) {
      text += formatter.textOf(piece);
      if (text.length < TEXT_PER_YIELD) continue;
      yield text;
      text = "";
    }
  }
  if (text) yield text;
}

/** `[1,2]` and `[3]` become `[1,2` and `,3]`. */
function joinable(json: string, isFirst: boolean, isLast: boolean): string {
  // Damage may have left nothing of a later piece.
  const lead = isFirst ? json[0] : json.length > 2 ? "," : "";
  return lead + json.slice(1, isLast ? undefined : -1);
}
