import { CircleAlert, KeyRound, Table2 } from "lucide-react";
import { useEffect, useMemo, useRef, useState, type ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import { parseJson, previewJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { messageOf } from "../api";
import { Grid } from "../grid/grid";
import type { Focus } from "../grid/navigation";
import { clamp } from "../grid/scroll";
import { useColumns } from "../grid/use-columns";
import { focusInInspector, Inspector } from "../inspector/inspector";
import { TABLE_KINDS } from "../shell/places";
import { toggleInspector, usePreferences } from "../state/preferences";
import { tableView, useSession, type TableReference } from "../state/session";
import { attempt, showToast } from "../state/toast";
import { Button, buttonClasses } from "../ui/button";
import { Menu } from "../ui/menu";
import { Empty, Loading, Notice, Notices } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { isEditable, isScalar } from "../values/entered";
import { InlineEditor, type EditEnd } from "../values/inline-editor";
import { cellOf, ttlParts, type Part } from "../values/parts";
import { describeSupport } from "../values/support-mark";
import { closePrompt, PromptHost } from "../values/value-dialog";
import { canClear, cellMenu } from "./cell-menu";
import { copyCell, copyRows } from "./copy";
import type { ShownRow } from "./overlay";
import { promptForEdit, promptForRow, promptForStateItem } from "./prompts";
import { RowEditor } from "./row-editor";
import { StatusBar } from "./status-bar";
import { Toolbar } from "./toolbar";
import { useRows, type Rows } from "./use-rows";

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

function NoRows({
  shown,
  rows,
  wanted,
  onAdd,
}: {
  shown: TableReference;
  rows: Rows;
  wanted?: Value;
  onAdd(): void;
}): ReactNode {
  if (rows.isLoading)
    return <Loading>{wanted === undefined ? "Reading the first rows" : "Looking for the key"}</Loading>;
  const showAll = wanted !== undefined && (
    <ViewLink to={tableView(shown)} className={buttonClasses()}>
      Show all rows
    </ViewLink>
  );
  if (rows.error) {
    return (
      <Empty icon={CircleAlert} title="These rows cannot be read">
        <p role="alert">{rows.error}</p>
        {showAll || <Button onClick={rows.retry}>Try again</Button>}
      </Empty>
    );
  }
  return (
    <Empty
      icon={wanted === undefined ? Table2 : KeyRound}
      title={wanted === undefined ? "This table is empty" : `No row has the key ${previewJson(wanted)}`}
    >
      <div className="flex gap-2">
        {showAll}
        <Button onClick={onAdd}>
          Add {wanted === undefined ? "the first" : "this"} {TABLE_KINDS[shown.table.kind].row}
        </Button>
      </div>
    </Empty>
  );
}

function TableBrowser({ shown, wanted }: { shown: TableReference; wanted?: Value }): ReactNode {
  const { operator, table } = shown;
  const rows = useRows(shown, wanted);
  const columns = useColumns(table.columns, `${operator.hash} ${table.name}`);
  const showsInspector = usePreferences((preferences) => preferences.showsInspector);
  const grid = useRef<HTMLDivElement>(null);
  const [chosen, setFocus] = useState<Focus>({ row: 0, column: 0 });
  // The row's ID makes sure that what is typed never lands on another row that takes its place.
  const [editing, setEditing] = useState<{ rowId: string; column: number }>();
  const [menuAt, setMenuAt] = useState<{ x: number; y: number }>();
  const lastRow = Math.max(0, rows.count - 1);
  const fallback = useMemo((): Focus => ({ row: lastRow, column: chosen.column }), [lastRow, chosen.column]);
  const focus = chosen.row > lastRow ? fallback : chosen;
  const column = table.columns[focus.column];
  const row = rows.at(focus.row);
  const editor = row && new RowEditor(shown, row);
  const focusGrid = (): void => grid.current?.focus({ preventScroll: true });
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
      const index = table.state === undefined ? added.findIndex(({ id }) => !known.has(id)) : rows.count;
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
      <Toolbar shown={shown} currentKey={wanted} onAdd={add} />
      <div className="space-y-1 border-b p-2 empty:hidden">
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
            focus={focus}
            onFocus={(moved) => {
              setEditing(undefined);
              setFocus(moved);
            }}
            actions={actions ?? {}}
            onMenu={setMenuAt}
            renderEditor={renderEditor}
          >
            {rows.count === 0 && <NoRows shown={shown} rows={rows} wanted={wanted} onAdd={add} />}
          </Grid>
        </div>
        {showsInspector && rows.count > 0 && <Inspector editor={editor} column={column} onEscape={focusGrid} />}
      </div>
      <StatusBar
        rows={rows}
        focus={focus}
        column={column}
        editability={editor && (editor.lockOf(column) ?? describeSupport(column.support))}
      />
      {menuAt && editor && (
        <Menu
          label="Cell"
          at={menuAt}
          groups={cellMenu(editor, rows, focus, edit)}
          onClose={() => {
            setMenuAt(undefined);
            focusGrid();
          }}
        />
      )}
      <PromptHost />
    </>
  );
}

function parseKey(json?: string): { key?: Value; error?: string } {
  try {
    return { key: json === undefined ? undefined : parseJson(json) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

/** One table, or with `keyJson`, one key's rows of it. Give it a new React key when either changes. */
export function TableScreen({ shown, keyJson }: { shown: TableReference; keyJson?: string }): ReactNode {
  const [{ key, error }] = useState(() => parseKey(keyJson));
  if (!error) return <TableBrowser shown={shown} wanted={key} />;
  return (
    <Empty icon={CircleAlert} title="The key in this link cannot be read">
      <p role="alert">{error}</p>
      <ViewLink to={tableView(shown)} className={buttonClasses()}>
        Show all rows
      </ViewLink>
    </Empty>
  );
}
