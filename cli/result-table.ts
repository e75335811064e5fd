import type { SqlResult } from "../lib/sql/database";
import { counted } from "../lib/values/counted";
import { formatJson } from "../lib/values/json";
import type { Value } from "../lib/values/value";
import { printable } from "./terminal";

/** A longer cell is printed whole, and pushes the rest of its row aside. */
const WIDEST_COLUMN = 60;
const NUMBERS = ["byte", "short", "int", "long", "bigint", "float", "double", "decimal"];

function cellText(value: Value): string {
  const text = value === null ? "NULL" : typeof value === "string" ? value : formatJson(value);
  return printable(text).replaceAll("\n", "\\n");
}

/** A result in aligned columns. Its first batch sets their widths, so that the rest can stream. */
export async function* resultTable({ columns, batches }: SqlResult): AsyncGenerator<string> {
  const names = columns.map(({ name }) => cellText(name));
  let widths: number[] | undefined;
  const line = (cells: string[]): string => {
    const padded = cells.map((cell, index) => {
      const width = widths?.[index] ?? 0;
      return NUMBERS.includes(columns[index].type.kind) ? cell.padStart(width) : cell.padEnd(width);
    });
    return `${padded.join("  ").trimEnd()}\n`;
  };
  const heading = (rows: string[][]): string => {
    widths = names.map((name, index) =>
      Math.max(name.length, ...rows.map((row) => Math.min(row[index].length, WIDEST_COLUMN))),
    );
    return line(names) + line(widths.map((width) => "─".repeat(width)));
  };
  let count = 0;
  for await (const batch of batches) {
    const rows = batch.map((row) => row.map(cellText));
    yield (widths ? "" : heading(rows)) + rows.map(line).join("");
    count += rows.length;
  }
  yield `${widths ? "" : heading([])}(${counted(count, "row")})\n`;
}
