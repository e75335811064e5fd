import { memo, type ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import type { Value } from "@/lib/values/value";
import { classes, formatCount, formatSize } from "../format";
import { isCellChanged, totalOf, type ShownRow } from "../table/overlay";
import { isNumeric } from "../values/entered";
import { cellOf } from "../values/parts";
import { ValuePreview } from "../values/value-preview";
import { ROW_HEIGHT, type DrawnColumn } from "./scroll";
import type { GridColumn } from "./use-columns";
import { usePaced } from "./use-paced";

const MARKS = {
  stored: undefined,
  changed: { sign: "•", look: "text-warn" },
  new: { sign: "+", look: "text-good" },
  deleted: { sign: "−", look: "text-bad" },
};
const BACKGROUNDS = { new: "bg-good-soft", deleted: "bg-bad-soft" };

interface GridRowProps {
  index: number;
  /** Undefined while it loads. */
  row?: ShownRow;
  columns: GridColumn[];
  drawn: DrawnColumn[];
  /** A wide grid draws each row in two parts, since a sticky element in every row makes each frame slow. */
  pane?: "pinned" | "scrolled";
  gutter: number;
  top: number;
  isSelected: boolean;
  focusedColumn?: number;
  /** It covers the focused cell. */
  editor?: ReactNode;
}

export function cellId(row: number, column: number): string {
  return `cell-${row}-${column}`;
}

interface GridCellProps {
  row: number;
  column: number;
  outline: ColumnOutline;
  width: number;
  gap: number;
  /** Where it stays while the grid scrolls sideways, if it does. */
  stickyAt?: number;
  isPinned: boolean;
  /** Undefined while the row loads. */
  value?: Value;
  total?: number;
  isChanged: boolean;
  isDeleted: boolean;
  isFocused: boolean;
  editor?: ReactNode;
}

/** Its props stay the same while the grid scrolls, so only cells that come into view are rendered. */
const GridCell = memo(function GridCell(props: GridCellProps): ReactNode {
  const {
    row,
    column,
    outline,
    width,
    gap,
    stickyAt,
    isPinned,
    value,
    total,
    isChanged,
    isDeleted,
    isFocused,
    editor,
  } = props;
  return (
    <div
      id={cellId(row, column)}
      role="gridcell"
      aria-colindex={column + 1}
      aria-description={isChanged ? "changed" : undefined}
      data-column={column}
      data-changed={isChanged || undefined}
      className={classes(
        "shrink-0 border-r",
        stickyAt === undefined ? editor !== undefined && "relative" : "sticky z-10",
        isChanged ? "bg-warn-soft" : "bg-inherit",
        isFocused &&
          "inset-ring-1 inset-ring-accent/50 group-focus/grid:inset-ring-2 group-focus/grid:inset-ring-accent",
      )}
      style={{ width, marginLeft: gap, left: stickyAt }}
    >
      <div
        className={classes(
          "truncate px-2.5",
          isDeleted && "line-through decoration-bad/60",
          isNumeric(outline.type) && !isPinned && "text-right",
        )}
      >
        {value === undefined ? (
          <span className="inline-block h-2 w-3/5 rounded-full bg-line" />
        ) : (
          <ValuePreview type={outline.type} value={value} total={total} />
        )}
      </div>
      {editor}
    </div>
  );
});

export function GridRow({
  index,
  row,
  columns,
  drawn,
  pane,
  gutter,
  top,
  isSelected,
  focusedColumn,
  editor,
}: GridRowProps): ReactNode {
  const status = row?.status ?? "stored";
  const mark = MARKS[status];
  const background =
    status === "new" || status === "deleted"
      ? BACKGROUNDS[status]
      : isSelected
        ? "bg-accent-soft"
        : "bg-surface hover:bg-panel";
  const pinnedCount = columns[0].outline.role === "key" ? 1 : 0;
  const cells = pane === "pinned" ? drawn.slice(0, pinnedCount) : pane ? drawn.slice(pinnedCount) : drawn;
  const isPaced = pane === "scrolled" && focusedColumn === undefined;
  const shown = usePaced({ cells, isLoaded: row !== undefined }, isPaced);
  const aria = pane !== "pinned" && {
    role: "row",
    "aria-rowindex": index + 2,
    "aria-selected": isSelected,
    "aria-busy": !row || shown.isBehind,
    "aria-description": mark && status,
    "aria-owns": pane && pinnedCount > 0 ? cellId(index, 0) : undefined,
  };
  const paddingLeft = pane === "scrolled" ? gutter + pinnedCount * columns[0].width : undefined;
  return (
    <div
      {...aria}
      data-row={index}
      data-status={status}
      className={classes(
        "absolute flex min-w-full border-b font-mono text-sm leading-6.75",
        background,
        editor !== undefined && "z-40",
      )}
      style={{ top, height: ROW_HEIGHT, paddingLeft }}
    >
      {pane !== "scrolled" && (
        <div
          aria-hidden
          className={classes(
            "flex shrink-0 justify-between border-r bg-inherit px-1.5 font-sans text-xs leading-6.75 whitespace-nowrap text-faint tabular-nums",
            !pane && "sticky left-0 z-10",
          )}
          style={{ width: gutter }}
        >
          <b className={mark?.look}>{mark?.sign}</b>
          {row?.size === undefined ? formatCount(index + 1) : <span title="Stored size">{formatSize(row.size)}</span>}
        </div>
      )}
      {shown.cells.map(({ index: column, gap }) => {
        const { outline, width } = columns[column];
        const isPinned = column === 0 && outline.role === "key";
        return (
          <GridCell
            key={outline.name}
            row={index}
            column={column}
            outline={outline}
            width={width}
            gap={gap}
            stickyAt={isPinned && !pane ? gutter : undefined}
            isPinned={isPinned}
            value={row && shown.isLoaded ? cellOf(row.cells, outline.name) : undefined}
            total={row && totalOf(row, outline.name)}
            isChanged={row !== undefined && isCellChanged(row, outline.name)}
            isDeleted={status === "deleted"}
            isFocused={column === focusedColumn}
            editor={column === focusedColumn ? editor : undefined}
          />
        );
      })}
    </div>
  );
}
