import {
  useEffect,
  useEffectEvent,
  useLayoutEffect,
  type KeyboardEvent,
  type MouseEvent,
  type ReactNode,
  type RefObject,
} from "react";
import { formatCount } from "../format";
import { shortcutOf, type Shortcut } from "../shortcuts";
import type { ShownRow } from "../table/overlay";
import { GridHeader, type HeaderControls } from "./grid-header";
import { cellId, GridRow } from "./grid-row";
import { moveFocus, selectedRange, type Focus } from "./navigation";
import { drawnColumns, ROW_HEIGHT, standInHeight, visibleRows, WIDE_COLUMNS } from "./scroll";
import type { GridColumn } from "./use-columns";
import { useScroll } from "./use-scroll";

const SPARE_ROWS = 6;
/** How many rows' height an editor may need below it. */
const EDITOR_ROOM = 4;

export interface GridRows {
  count: number;
  isExact: boolean;
  /** Each row has its size in place of its number. */
  showsSizes?: boolean;
  /** Undefined while the row loads. */
  at(index: number): ShownRow | undefined;
  /** Told which rows are on screen. */
  want(first: number, end: number): void;
}

interface GridProps {
  element: RefObject<HTMLDivElement | null>;
  label: string;
  columns: GridColumn[];
  rows: GridRows;
  header?: HeaderControls;
  /** A new object scrolls to that cell. */
  focus: Focus;
  onFocus(focus: Focus): void;
  actions: Partial<Record<Shortcut, () => void>>;
  onMenu(at: { x: number; y: number }): void;
  renderEditor?(opensUpward: boolean): ReactNode;
  /** Shown under the header, in place of rows. */
  children?: ReactNode;
}

function cellAt({ target }: MouseEvent): Partial<Focus> {
  if (!(target instanceof Element) || target.closest("form")) return {};
  const [row, column] = ["row", "column"].map((name) => target.closest(`[data-${name}]`)?.getAttribute(`data-${name}`));
  return { row: row ? Number(row) : undefined, column: column ? Number(column) : undefined };
}

export function Grid({
  element,
  label,
  columns,
  rows,
  header,
  focus,
  onFocus,
  actions,
  onMenu,
  renderEditor,
  children,
}: GridProps): ReactNode {
  const { top, scrollTop, viewport, scrollLeft, width, onScroll, reveal } = useScroll(element, rows.count);
  const { first, end } = visibleRows(top, { rowCount: rows.count, viewport }, SPARE_ROWS);
  const gutter = 26 + Math.max(rows.showsSizes ? 6 : 3, formatCount(rows.count).length) * 6.5;
  const pinned = columns[0].outline.role === "key" ? columns[0].width : 0;
  const widths = columns.map((column) => column.width);
  // The first column may be pinned, and the focused one may hold an editor.
  const drawn = drawnColumns(widths, { left: scrollLeft, width: width - gutter }, [0, focus.column]);
  const selected = selectedRange(focus);
  const { want } = rows;
  useEffect(() => want(first, end), [want, first, end]);

  const revealFocus = useEffectEvent(() => {
    const grid = element.current;
    if (!grid || viewport === 0) return;
    reveal(focus.row);
    const left = columns.slice(0, focus.column).reduce((sum, { width }) => sum + width, 0);
    const least = gutter + left + columns[focus.column].width - grid.clientWidth;
    if (left >= pinned) grid.scrollTo({ left: Math.min(left - pinned, Math.max(grid.scrollLeft, least)) });
  });
  useLayoutEffect(() => revealFocus(), [focus]);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.target !== event.currentTarget || rows.count === 0) return;
    const shortcut = shortcutOf(event);
    const action = shortcut && actions[shortcut];
    const moved = moveFocus(focus, event, {
      rows: rows.count,
      columns: columns.length,
      page: Math.max(1, Math.floor(viewport / ROW_HEIGHT) - 1),
    });
    if (action) action();
    else if (moved) onFocus(moved);
    else if (shortcut === "menu" || event.key === "ContextMenu") {
      const cell = document.getElementById(cellId(focus.row, focus.column))?.getBoundingClientRect();
      if (cell) onMenu({ x: cell.left, y: cell.bottom });
    } else return;
    event.preventDefault();
  }

  function onMouseDown(event: MouseEvent): void {
    const { row, column = focus.column } = cellAt(event);
    if (row === undefined) return;
    // An open editor must hear that it is left, before the new focus removes it.
    element.current?.focus({ preventScroll: true });
    const keepsSelection =
      event.button === 2 && row >= selected.first && row <= selected.last && selected.first < selected.last;
    if (!keepsSelection) onFocus({ row, column, anchor: event.shiftKey ? (focus.anchor ?? focus.row) : undefined });
  }

  const indexes = Array.from({ length: end - first }, (_row, offset) => first + offset);
  // What is being typed must outlast scrolling.
  if (renderEditor && !indexes.includes(focus.row)) indexes[focus.row < first ? "unshift" : "push"](focus.row);
  const opensUpward = (focus.row + EDITOR_ROOM) * ROW_HEIGHT > top + viewport;
  const isWide = columns.length >= WIDE_COLUMNS;
  const renderRows = (pane?: "pinned" | "scrolled"): ReactNode =>
    indexes.map((index) => (
      <GridRow
        key={index}
        index={index}
        row={rows.at(index)}
        columns={columns}
        drawn={drawn}
        pane={pane}
        gutter={gutter}
        top={scrollTop + index * ROW_HEIGHT - top}
        isSelected={index >= selected.first && index <= selected.last}
        focusedColumn={index === focus.row ? focus.column : undefined}
        editor={index === focus.row ? renderEditor?.(opensUpward) : undefined}
      />
    ));

  return (
    <div className="relative min-h-0 flex-1">
      <div
        ref={element}
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-multiselectable
        aria-colcount={columns.length}
        aria-rowcount={rows.isExact ? rows.count + 1 : -1}
        aria-activedescendant={indexes.includes(focus.row) ? cellId(focus.row, focus.column) : undefined}
        className="group/grid isolate size-full cursor-default overflow-auto overscroll-none outline-0 select-none [overflow-anchor:none]"
        onScroll={onScroll}
        onKeyDown={onKeyDown}
        onMouseDown={onMouseDown}
        onDoubleClick={(event) => cellAt(event).column !== undefined && actions.edit?.()}
        onContextMenu={(event) => {
          if (cellAt(event).row === undefined) return;
          event.preventDefault();
          onMenu({ x: event.clientX, y: event.clientY });
        }}
      >
        <div className="min-w-full" style={{ width: columns.reduce((sum, { width }) => sum + width, gutter) }}>
          <GridHeader columns={columns} drawn={drawn} gutter={gutter} controls={header} />
          <div
            role="rowgroup"
            className="relative overflow-clip"
            style={{ height: Math.max(standInHeight(rows.count), viewport - 1) }}
          >
            {isWide && (
              <div className="sticky left-0 z-10 h-full" style={{ width: gutter + pinned }}>
                {renderRows("pinned")}
              </div>
            )}
            {renderRows(isWide ? "scrolled" : undefined)}
          </div>
        </div>
      </div>
      {children && <div className="absolute inset-0 top-11 flex">{children}</div>}
    </div>
  );
}
