import type { PageRow, TableOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { selectedRange, type Focus } from "../grid/navigation";
import { countOf } from "../format";
import type { TableReference } from "../state/session";
import { copyText } from "../state/toast";
import { cellOf } from "../values/parts";
import { RowEditor } from "./row-editor";
import type { Rows } from "./use-rows";

function cellText(value: Value): string {
  return typeof value === "string" ? value : formatJson(value);
}

function spreadsheetLine({ columns }: TableOutline, { cells }: PageRow): string {
  const texts = columns.map(({ name }) => cellText(cellOf(cells, name)));
  return texts.map((text) => (/[\t\r\n]|^"/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)).join("\t");
}

/** A cell on screen may hold only the start of a list. What is copied is whole. */
export async function copyCell(editor: RowEditor, column: string): Promise<void> {
  await copyText(cellText(cellOf((await editor.read()).cells, column)), "the cell");
}

export async function copyRows(
  shown: TableReference,
  rows: Rows,
  focus: Focus,
  form: "json" | "spreadsheet",
): Promise<void> {
  const { first, last } = selectedRange(focus);
  const lines: string[] = [];
  for (let index = first; index <= last; index++) {
    const row = rows.at(index);
    if (!row) throw new Error("Some of these rows are not loaded. Select fewer, or export the table.");
    const whole = await new RowEditor(shown, row).read();
    lines.push(form === "json" ? formatJson(whole.cells) : spreadsheetLine(shown.table, whole));
  }
  await copyText(lines.join("\n"), countOf(lines.length, "row"));
}
