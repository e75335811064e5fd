import { useEffect, useMemo, useRef, useState, type ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import type { Value } from "@/lib/values/value";
import { Grid } from "../grid/grid";
import type { Focus } from "../grid/navigation";
import { clamp } from "../grid/scroll";
import { useColumns } from "../grid/use-columns";
import { focusInInspector, Inspector } from "../inspector/inspector";
import { toggleInspector, usePreferences } from "../state/preferences";
import { useSession, type TableReference } from "../state/session";
import { attempt, showToast } from "../state/toast";
import { Menu } from "../ui/menu";
import { Notice, Notices } from "../ui/notice";
import { isEditable, isScalar } from "../values/entered";
import { InlineEditor, type EditEnd } from "../values/inline-editor";
import { cellOf, ttlParts, type Part } from "../values/parts";
import { describeSupport } from "../values/support-mark";
import { closePrompt, PromptHost } from "../values/value-dialog";
import { canClear, cellMenu } from "./cell-menu";
import { copyCell, copyRows } from "./copy";
import { NoRows } from "./no-rows";
import type { ShownRow } from "./overlay";
import { promptForEdit, promptForRow, promptForStateItem } from "./prompts";
import { ReshapedNotice } from "./reshaped-notice";
import { RowEditor } from "./row-editor";
import { StatusBar } from "./status-bar";
import { Toolbar } from "./toolbar";
import { useRows } from "./use-rows";
import { useTableTools } from "./use-table-tools";
import { useTableView } from "./use-table-view";

/** The part of a cell that can be typed in place: the cell itself, or the value inside its time to live. */
function inlinePart({ name, type, stateKind }: ColumnOutline, row: ShownRow): Part | undefined {
  const value = cellOf(row.cells, name);
  const part = ttlParts(type, value)?.inner ?? {
    label: name,
    path: [],
    value,
    type: stateKind ? { ...type, nullable: true } : type,
  };
  return isScalar(part.type) && isEditable(part.type, part.value) ? part : undefined;
}

export function TableBrowser({ shown, wanted }: { shown: TableReference; wanted?: Value }): ReactNode {
  const { operator, table } = shown;
  const view = useTableView(shown, wanted !== undefined);
  const rows = useRows(shown, wanted, view);
  const columns = useColumns(table.columns, `${operator.hash} ${table.name}`);
  const showsInspector = usePreferences((preferences) => preferences.showsInspector);
  const grid = useRef<HTMLDivElement>(null);
  const [chosen, setFocus] = useState<Focus>({ row: 0, column: 0 });
  // The row's ID makes sure that what is typed never lands on another row that takes its place.
  const [editing, setEditing] = useState<{ rowId: string; column: number }>();
  const [menuAt, setMenuAt] = useState<{ x: number; y: number }>();
  const [focusedView, setFocusedView] = useState(view.id);
  if (focusedView !== view.id) {
    setFocusedView(view.id);
    setEditing(undefined);
    setFocus({ row: 0, column: chosen.column });
  }
  const lastRow = Math.max(0, rows.count - 1);
  const fallback = useMemo((): Focus => ({ row: lastRow, column: chosen.column }), [lastRow, chosen.column]);
  const focus = chosen.row > lastRow ? fallback : chosen;
  const column = table.columns[focus.column];
  const row = rows.at(focus.row);
  const editor = row && new RowEditor(shown, row);
  const focusGrid = (): void => grid.current?.focus({ preventScroll: true });
  const tools = useTableTools(shown, view, rows, focusGrid);
  useEffect(() => {
    grid.current?.focus();
    return closePrompt;
  }, []);

  function edit(): void {
    if (!editor) return;
    const lock = editor.lockOf(column);
    const value = cellOf(editor.row.cells, column.name);
    if (lock) showToast(lock);
    else if (inlinePart(column, editor.row)) setEditing({ rowId: editor.row.id, column: focus.column });
    else if (column.stateKind !== "list" && column.stateKind !== "map") {
      promptForEdit(column.name, column.type, value, (typed) => editor.set(column.name, [], typed));
    } else if (value === null) promptForStateItem(editor, column);
    else focusInInspector(column.name);
  }

  function endEdit(end: EditEnd): void {
    setEditing((current) => (current === editing ? undefined : current));
    if (end === "away") return;
    setFocus({ row: focus.row, column: clamp(focus.column + end, 0, columns.length - 1) });
    focusGrid();
  }

  function add(): void {
    const known = new Set(rows.staged.map(({ id }) => id));
    promptForRow(shown, wanted, () => {
      const added = useSession.getState().overlay?.rows.filter(({ before }) => !before) ?? [];
      const index =
        table.state === undefined || view.id !== null ? added.findIndex(({ id }) => !known.has(id)) : rows.count;
      setFocus({ row: wanted === undefined ? Math.max(0, index) : 0, column: 0 });
    });
  }

  const part =
    row && editing?.rowId === row.id && editing.column === focus.column ? inlinePart(column, row) : undefined;
  const renderEditor =
    editor &&
    part &&
    ((opensUpward: boolean): ReactNode => (
      <div
        className={`absolute z-20 w-full min-w-56 select-text ${opensUpward ? "bottom-0" : "top-0"} ${focus.column === columns.length - 1 ? "right-0" : "left-0"}`}
      >
        <InlineEditor
          label={column.name}
          type={part.type}
          value={part.value}
          opensUpward={opensUpward}
          stage={(value) => editor.set(column.name, part.path, value)}
          onEnd={endEdit}
        />
      </div>
    ));

  const actions = editor && {
    edit,
    inspect: toggleInspector,
    copy: () =>
      attempt(
        (focus.anchor ?? focus.row) === focus.row
          ? copyCell(editor, column.name)
          : copyRows(shown, rows, focus, "spreadsheet"),
      ),
    clear: () => canClear(editor, column) && attempt(editor.clear(column.name)),
    deleteRow: () => (editor.lock ? showToast(editor.lock) : attempt(editor.delete())),
  };

  return (
    <>
      <Toolbar
        shown={shown}
        view={view}
        currentKey={wanted}
        showsFilter={Boolean(tools.filterBar)}
        onFilter={() => tools.toggleFilter(column)}
        onRepair={tools.showRepairs}
        onAdd={add}
      />
      {tools.filterBar}
      <div className="space-y-1 border-b p-2 empty:hidden">
        <ReshapedNotice shown={shown} />
        <Notices tone="warn" texts={rows.warnings} />
        <Notices tone="bad" texts={[rows.counting?.problem && `Counting stopped. ${rows.counting.problem.message}`]} />
        {rows.error && rows.count > 0 && (
          <Notice tone="bad">
            {rows.error}{" "}
            <button type="button" className="underline" onClick={rows.retry}>
              Try again
            </button>
          </Notice>
        )}
      </div>
      <div className="flex min-h-0 flex-1">
        <div className="flex min-w-0 flex-1 flex-col">
          <Grid
            element={grid}
            label={table.name}
            columns={columns}
            rows={rows}
            header={{
              ...tools.header,
              onSort: (sorted) => {
                setFocus({ row: 0, column: table.columns.indexOf(sorted) });
                tools.header.onSort(sorted);
              },
            }}
            focus={focus}
            onFocus={(moved) => {
              setEditing(undefined);
              setFocus(moved);
            }}
            actions={actions ?? {}}
            onMenu={setMenuAt}
            renderEditor={renderEditor}
          >
            {rows.count === 0 && <NoRows shown={shown} rows={rows} view={view} wanted={wanted} onAdd={add} />}
          </Grid>
        </div>
        {tools.profile ??
          (showsInspector && rows.count > 0 && <Inspector editor={editor} column={column} onEscape={focusGrid} />)}
      </div>
      <StatusBar
        rows={rows}
        view={view}
        focus={focus}
        column={column}
        editability={editor && (editor.lockOf(column) ?? describeSupport(column.support))}
      />
      {menuAt && editor && (
        <Menu
          label="Cell"
          at={menuAt}
          groups={cellMenu(editor, rows, focus, { edit, filterByValue: tools.filterByValue })}
          onClose={() => {
            setMenuAt(undefined);
            focusGrid();
          }}
        />
      )}
      {tools.floating}
      <PromptHost />
    </>
  );
}
