import type { ColumnOutline, PageRow } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { countOf } from "../format";
import { copyText } from "../state/toast";
import type { ShownRow } from "../table/overlay";
import { cellOf } from "../values/parts";
import type { GridRows } from "./grid";
import { selectedRange, type Focus } from "./navigation";

export type RowForm = "json" | "spreadsheet";

export function cellText(value: Value): string {
  return typeof value === "string" ? value : formatJson(value);
}

function spreadsheetLine(columns: ColumnOutline[], { cells }: PageRow): string {
  const texts = columns.map(({ name }) => cellText(cellOf(cells, name)));
  return texts.map((text) => (/[\t\r\n]|^"/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)).join("\t");
}

/** `readWhole` fetches what a row on screen leaves out. */
export async function copySelection(
  { columns, rows, focus }: { columns: ColumnOutline[]; rows: GridRows; focus: Focus },
  form: RowForm,
  readWhole: (row: ShownRow) => Promise<PageRow> | PageRow = (row) => row,
): Promise<void> {
  const { first, last } = selectedRange(focus);
  const lines: string[] = [];
  for (let index = first; index <= last; index++) {
    const row = rows.at(index);
    if (!row) throw new Error("Some of these rows are not loaded. Select fewer, or export the table.");
    const whole = await readWhole(row);
    lines.push(form === "json" ? formatJson(whole.cells) : spreadsheetLine(columns, whole));
  }
  await copyText(lines.join("\n"), countOf(lines.length, "row"));
}
