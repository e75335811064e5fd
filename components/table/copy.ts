import { cellText, copySelection, type RowForm } from "../grid/copy";
import type { Focus } from "../grid/navigation";
import type { TableReference } from "../state/session";
import { copyText } from "../state/toast";
import { cellOf } from "../values/parts";
import { RowEditor } from "./row-editor";
import type { Rows } from "./use-rows";

/** A cell on screen may hold only the start of a list. What is copied is whole. */
export async function copyCell(editor: RowEditor, column: string): Promise<void> {
  await copyText(cellText(cellOf((await editor.read()).cells, column)), "the cell");
}

export function copyRows(shown: TableReference, rows: Rows, focus: Focus, form: RowForm): Promise<void> {
  return copySelection({ columns: shown.table.columns, rows, focus }, form, (row) => new RowEditor(shown, row).read());
}
