import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { classes } from "../format";
import { describeSupport, SupportMark } from "../values/support-mark";
import { HEADER_HEIGHT } from "./scroll";
import type { GridColumn } from "./use-columns";

export function GridHeader({ columns, gutter }: { columns: GridColumn[]; gutter: number }): ReactNode {
  return (
    <div
      role="row"
      aria-rowindex={1}
      className="sticky top-0 z-30 flex border-b bg-panel"
      style={{ height: HEADER_HEIGHT }}
    >
      <div aria-hidden className="sticky left-0 z-10 shrink-0 border-r bg-panel" style={{ width: gutter }} />
      {columns.map(
        ({ outline: { name, role, stateKind, typeName, support }, width, startResize, resetWidth }, index) => (
          <div
            key={name}
            role="columnheader"
            title={`${name}: ${typeName}${stateKind ? ` (${stateKind} state)` : ""}${stateKind || role === "value" ? `\n${describeSupport(support)}` : ""}`}
            className={classes(
              "flex shrink-0 flex-col justify-center border-r bg-panel px-2.5",
              index === 0 && role === "key" ? "sticky z-10" : "relative",
            )}
            style={{ width, left: index === 0 && role === "key" ? gutter : undefined }}
          >
            <span className="flex items-center gap-1.5 text-sm font-semibold">
              {role === "key" && <KeyRound className="size-3 text-faint" />}
              <span className="truncate">{name}</span>
              <SupportMark support={support} />
            </span>
            <span className="truncate text-xs text-faint">
              {typeName}
              {(stateKind === "reducing" || stateKind === "aggregating") && ` · ${stateKind}`}
            </span>
            <span
              aria-hidden
              data-resizer
              className="absolute inset-y-0 right-0 w-1.5 cursor-col-resize touch-none hover:bg-accent/60 active:bg-accent"
              onMouseDown={startResize}
              onTouchStart={startResize}
              onDoubleClick={resetWidth}
            />
          </div>
        ),
      )}
    </div>
  );
}
