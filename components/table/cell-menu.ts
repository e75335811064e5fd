import {
  Braces,
  Copy,
  Eraser,
  Funnel,
  KeyRound,
  Link,
  Pencil,
  Plus,
  RotateCcw,
  Sheet,
  Trash2,
  type LucideIcon,
} from "lucide-react";
import type { ColumnOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { codecMenuItems } from "../codecs/entries";
import { selectedRange, type Focus } from "../grid/navigation";
import { TABLE_KINDS } from "../shell/places";
import { tableView } from "../state/session";
import { attempt, copyText } from "../state/toast";
import { navigate, viewUrl } from "../state/view";
import type { MenuItem } from "../ui/menu";
import { cellOf } from "../values/parts";
import { copyCell, copyRows } from "./copy";
import { promptForStateItem } from "./prompts";
import type { RowEditor } from "./row-editor";
import type { Rows } from "./use-rows";

function item(
  when: unknown,
  label: string,
  icon: LucideIcon,
  run: () => void,
  more: Partial<MenuItem> = {},
): MenuItem[] {
  return when ? [{ label, icon, run, ...more }] : [];
}

export function copyKeyLink({ shown, key }: RowEditor): void {
  attempt(copyText(new URL(viewUrl(tableView(shown, formatJson(key))), location.href).href, "the link"));
}

export function canClear(editor: RowEditor, { name, stateKind }: ColumnOutline): boolean {
  return !editor.lock && stateKind !== undefined && cellOf(editor.row.cells, name) !== null;
}

export function revertLabel({ shown }: RowEditor): string {
  return shown.table.state === undefined ? "Revert this row" : "Revert this table";
}

export function cellMenu(
  editor: RowEditor,
  rows: Rows,
  focus: Focus,
  { edit, filterByValue }: { edit(): void; filterByValue?(field: string, value: Value): void },
): MenuItem[][] {
  const { shown, row, key } = editor;
  const column = shown.table.columns[focus.column];
  const { first, last } = selectedRange(focus);
  const selection = first < last ? "rows" : "row";
  const isOpen = !editor.lockOf(column);
  const itemName = column.stateKind === "list" ? "element" : column.stateKind === "map" ? "entry" : undefined;
  const value = cellOf((row.before ?? row).cells, column.name);
  const isSimple = value === null || typeof value !== "object";
  return [
    [
      ...item(isOpen && !itemName, "Edit", Pencil, edit, { shortcut: "edit" }),
      ...item(isOpen && itemName, `Add ${itemName}`, Plus, () => promptForStateItem(editor, column)),
      ...item(canClear(editor, column), `Clear ${column.name}`, Eraser, () => attempt(editor.clear(column.name)), {
        shortcut: "clear",
      }),
      ...codecMenuItems(editor, column),
    ],
    [
      ...item(true, "Copy cell", Copy, () => attempt(copyCell(editor, column.name)), { shortcut: "copy" }),
      ...item(true, `Copy ${selection} as JSON`, Braces, () => attempt(copyRows(shown, rows, focus, "json"))),
      ...item(true, `Copy ${selection} for a spreadsheet`, Sheet, () =>
        attempt(copyRows(shown, rows, focus, "spreadsheet")),
      ),
      ...item(key !== undefined, "Copy link to key", Link, () => copyKeyLink(editor)),
      ...item(key !== undefined, "Show only this key", KeyRound, () => navigate(tableView(shown, formatJson(key)))),
      ...item(isSimple && filterByValue, "Filter by this value", Funnel, () => filterByValue?.(column.name, value)),
    ],
    [
      ...item(row.status !== "stored", revertLabel(editor), RotateCcw, () => attempt(editor.revert())),
      ...item(
        !editor.lock,
        `Delete ${first < last ? "the focused " : ""}${TABLE_KINDS[shown.table.kind].row}`,
        Trash2,
        () => attempt(editor.delete()),
        { shortcut: "deleteRow", isDestructive: true },
      ),
    ],
  ];
}
