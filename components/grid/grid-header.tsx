import { ArrowDown, ArrowUp, ChevronDown, KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import { classes } from "../format";
import { IconButton } from "../ui/button";
import { describeSupport, SupportMark } from "../values/support-mark";
import { HEADER_HEIGHT, type DrawnColumn } from "./scroll";
import type { GridColumn } from "./use-columns";

/** For a grid that can be sorted. */
export interface HeaderControls {
  orderOf(column: ColumnOutline): "ascending" | "descending" | undefined;
  onSort(column: ColumnOutline): void;
  onMenu(column: ColumnOutline, at: { x: number; y: number }): void;
}

/** Where the menu of a button opens. */
export function below(button: Element): { x: number; y: number } {
  const { left, bottom } = button.getBoundingClientRect();
  return { x: left, y: bottom + 4 };
}

interface ColumnHeaderProps extends DrawnColumn {
  column: GridColumn;
  /** Where it stays while the grid scrolls sideways, if it does. */
  pinnedAt?: number;
  controls?: HeaderControls;
}

function ColumnHeader({ column, index, gap, pinnedAt, controls }: ColumnHeaderProps): ReactNode {
  const { outline, width, startResize, resetWidth } = column;
  const { name, role, stateKind, typeName, support } = outline;
  const order = controls?.orderOf(outline);
  const Arrow = order === "ascending" ? ArrowUp : ArrowDown;
  return (
    <div
      role="columnheader"
      aria-colindex={index + 1}
      aria-sort={order}
      title={`${name}: ${typeName}${stateKind ? ` (${stateKind} state)` : ""}${stateKind || role === "value" ? `\n${describeSupport(support)}` : ""}`}
      className={classes(
        "group/header flex shrink-0 items-center border-r bg-panel pr-1.5",
        pinnedAt === undefined ? "relative" : "sticky z-10",
      )}
      style={{ width, marginLeft: gap, left: pinnedAt }}
      onContextMenu={(event) => {
        if (!controls) return;
        event.preventDefault();
        controls.onMenu(outline, { x: event.clientX, y: event.clientY });
      }}
    >
      <div
        className={classes("flex h-full min-w-0 flex-1 flex-col justify-center pl-2.5", controls && "cursor-pointer")}
        onClick={() => controls?.onSort(outline)}
      >
        <span className="flex items-center gap-1.5 text-sm font-semibold">
          {role === "key" && <KeyRound className="size-3 text-faint" />}
          <span className="truncate">{name}</span>
          <SupportMark support={support} />
          {order && <Arrow className="text-accent" />}
        </span>
        <span className="truncate text-xs text-faint">
          {typeName}
          {(stateKind === "reducing" || stateKind === "aggregating") && ` · ${stateKind}`}
        </span>
      </div>
      {controls && (
        <IconButton
          small
          icon={ChevronDown}
          label={`Sort, filter or profile ${name}`}
          aria-haspopup="menu"
          className="opacity-40 group-hover/header:opacity-100 focus-visible:opacity-100"
          onClick={({ currentTarget }) => controls.onMenu(outline, below(currentTarget))}
        />
      )}
      <span
        aria-hidden
        data-resizer
        className="absolute inset-y-0 right-0 w-1.5 cursor-col-resize touch-none hover:bg-accent/60 active:bg-accent"
        onMouseDown={startResize}
        onTouchStart={startResize}
        onDoubleClick={resetWidth}
      />
    </div>
  );
}

interface GridHeaderProps {
  columns: GridColumn[];
  drawn: DrawnColumn[];
  gutter: number;
  controls?: HeaderControls;
}

export function GridHeader({ columns, drawn, gutter, controls }: GridHeaderProps): ReactNode {
  return (
    <div
      role="row"
      aria-rowindex={1}
      className="sticky top-0 z-30 flex border-b bg-panel"
      style={{ height: HEADER_HEIGHT }}
    >
      <div aria-hidden className="sticky left-0 z-10 shrink-0 border-r bg-panel" style={{ width: gutter }} />
      {drawn.map(({ index, gap }) => (
        <ColumnHeader
          key={columns[index].outline.name}
          column={columns[index]}
          index={index}
          gap={gap}
          pinnedAt={index === 0 && columns[0].outline.role === "key" ? gutter : undefined}
          controls={controls}
        />
      ))}
    </div>
  );
}
