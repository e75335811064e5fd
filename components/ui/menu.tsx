import type { LucideIcon } from "lucide-react";
import { useLayoutEffect, useRef, type KeyboardEvent, type ReactNode } from "react";
import { classes } from "../format";
import { shortcutLabel, type Shortcut } from "../shortcuts";

export interface MenuItem {
  label: string;
  icon: LucideIcon;
  shortcut?: Shortcut;
  isDestructive?: boolean;
  run(): void;
}

interface MenuProps {
  label: string;
  at: { x: number; y: number };
  groups: MenuItem[][];
  /** It must put the focus back where it was. */
  onClose(): void;
}

export function Menu({ label, at, groups, onClose }: MenuProps): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const menu = element.current;
    if (!menu) return;
    menu.style.left = `${Math.min(at.x, innerWidth - menu.offsetWidth - 8)}px`;
    menu.style.top = `${Math.min(at.y, innerHeight - menu.offsetHeight - 8)}px`;
    menu.querySelector("button")?.focus();
  }, [at]);

  function onKeyDown(event: KeyboardEvent): void {
    const items = [...event.currentTarget.querySelectorAll("button")];
    const current = items.findIndex((item) => item === document.activeElement);
    const next = { ArrowDown: (current + 1) % items.length, ArrowUp: current - 1, Home: 0, End: -1 }[event.key];
    if (next !== undefined) items.at(next)?.focus();
    else if (event.key === "Escape" || event.key === "Tab") onClose();
    else return;
    event.preventDefault();
  }

  const row = ({ label, icon: Icon, shortcut, isDestructive, run }: MenuItem): ReactNode => (
    <button
      key={label}
      type="button"
      role="menuitem"
      className={classes(
        "flex h-7 w-full items-center gap-2 rounded px-2 outline-0 focus:bg-hover",
        isDestructive && "text-bad",
      )}
      onMouseMove={(event) => event.currentTarget.focus()}
      onClick={() => {
        onClose();
        run();
      }}
    >
      <Icon className="opacity-70" />
      {label}
      {shortcut && (
        <span aria-hidden className="ml-auto pl-6 text-xs text-faint">
          {shortcutLabel(shortcut)}
        </span>
      )}
    </button>
  );

  return (
    <div
      ref={element}
      role="menu"
      aria-label={label}
      className="fixed z-50 min-w-52 divide-y rounded-lg border border-edge bg-raised text-sm whitespace-nowrap shadow-float"
      onKeyDown={onKeyDown}
      onMouseDown={(event) => event.preventDefault()}
      onContextMenu={(event) => event.preventDefault()}
      onBlur={(event) => event.currentTarget.contains(event.relatedTarget) || onClose()}
    >
      {groups
        .filter((items) => items.length > 0)
        .map((items) => (
          <div key={items[0].label} role="group" className="p-1">
            {items.map(row)}
          </div>
        ))}
    </div>
  );
}
