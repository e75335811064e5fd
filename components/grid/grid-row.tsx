import { memo, type ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import { classes, formatCount, formatSize } from "../format";
import { isCellChanged, totalOf, type ShownRow } from "../table/overlay";
import { isNumeric } from "../values/entered";
import { cellOf } from "../values/parts";
import { ValuePreview } from "../values/value-preview";
import { ROW_HEIGHT } from "./scroll";
import type { GridColumn } from "./use-columns";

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

const Preview = memo(ValuePreview);

function CellValue({ row, column: { name, type } }: { row?: ShownRow; column: ColumnOutline }): ReactNode {
  if (!row) return <span className="inline-block h-2 w-3/5 rounded-full bg-line" />;
  return <Preview type={type} value={cellOf(row.cells, name)} total={totalOf(row, name)} />;
}

export function GridRow({
  index,
  row,
  columns,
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
  return (
    <div
      role="row"
      aria-rowindex={index + 2}
      aria-selected={isSelected}
      aria-busy={!row}
      aria-description={mark && status}
      data-row={index}
      data-status={status}
      className={classes(
        "absolute flex min-w-full border-b font-mono text-sm leading-6.75",
        background,
        editor !== undefined && "z-40",
      )}
      style={{ top, height: ROW_HEIGHT }}
    >
      <div
        aria-hidden
        className="sticky left-0 z-10 flex shrink-0 justify-between border-r bg-inherit px-1.5 font-sans text-xs leading-6.75 whitespace-nowrap text-faint tabular-nums"
        style={{ width: gutter }}
      >
        <b className={mark?.look}>{mark?.sign}</b>
        {row?.size === undefined ? formatCount(index + 1) : <span title="Stored size">{formatSize(row.size)}</span>}
      </div>
      {columns.map(({ outline, width }, column) => {
        const isPinned = column === 0 && outline.role === "key";
        const isChanged = row !== undefined && isCellChanged(row, outline.name);
        const isFocused = column === focusedColumn;
        return (
          <div
            key={outline.name}
            id={cellId(index, column)}
            role="gridcell"
            aria-description={isChanged ? "changed" : undefined}
            data-column={column}
            data-changed={isChanged || undefined}
            className={classes(
              "shrink-0 border-r",
              isPinned ? "sticky z-10" : "relative",
              isChanged ? "bg-warn-soft" : "bg-inherit",
              isFocused &&
                "inset-ring-1 inset-ring-accent/50 group-focus/grid:inset-ring-2 group-focus/grid:inset-ring-accent",
            )}
            style={{ width, left: isPinned ? gutter : undefined }}
          >
            <div
              className={classes(
                "truncate px-2.5",
                status === "deleted" && "line-through decoration-bad/60",
                isNumeric(outline.type) && !isPinned && "text-right",
              )}
            >
              <CellValue row={row} column={outline} />
            </div>
            {isFocused && editor}
          </div>
        );
      })}
    </div>
  );
}
