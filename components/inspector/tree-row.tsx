import { ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import { classes } from "../format";

interface TreeRowProps {
  label: string;
  depth: number;
  title?: string;
  isChanged?: boolean;
  /** Undefined for a value without parts. */
  isOpen?: boolean;
  onToggle?(): void;
  actions?: ReactNode;
  children: ReactNode;
}

/** Values line up here, whatever their depth. */
const VALUES_START = 150;

export function indentOf(depth: number): { paddingLeft: number } {
  return { paddingLeft: 6 + depth * 14 };
}

export function TreeRow({
  label,
  depth,
  title,
  isChanged,
  isOpen,
  onToggle,
  actions,
  children,
}: TreeRowProps): ReactNode {
  const name = (
    <span title={title} className={classes("truncate", depth === 0 ? "font-sans font-semibold" : "text-muted")}>
      {label}
    </span>
  );
  return (
    <div
      data-changed={isChanged || undefined}
      className={classes(
        "group/row relative flex min-h-6.5 items-start gap-2 pr-2 font-mono text-sm leading-6.5",
        isChanged ? "bg-warn-soft" : "bg-surface hover:bg-panel",
      )}
      style={indentOf(depth)}
    >
      {isOpen === undefined ? (
        <span
          className="flex max-w-1/2 shrink-0 pl-4.5"
          style={{ minWidth: VALUES_START - indentOf(depth).paddingLeft }}
        >
          {name}
        </span>
      ) : (
        <button
          type="button"
          aria-expanded={isOpen}
          className="flex max-w-1/2 shrink-0 items-center gap-1 rounded"
          onClick={onToggle}
        >
          <ChevronRight className={classes("text-faint", isOpen && "rotate-90")} />
          {name}
        </button>
      )}
      <div className="min-w-0 flex-1">{children}</div>
      {actions && (
        <div className="absolute top-0.75 right-1 flex bg-inherit pl-1 opacity-0 group-hover/row:opacity-100 focus-within:opacity-100">
          {actions}
        </div>
      )}
    </div>
  );
}
