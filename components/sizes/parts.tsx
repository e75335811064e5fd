import type { ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { findTable, tableView } from "../state/session";
import type { View } from "../state/view";

export const LINK = "text-accent hover:underline";
export const FIGURE = "text-right whitespace-nowrap tabular-nums";

/** A table, or one key's rows of it. */
export function rowsView(outline: SnapshotOutline, operator: string, table: string, key?: Value): View {
  const found = findTable(outline, { operator, table });
  const json = key === undefined ? undefined : formatJson(key);
  return found ? tableView(found, json) : { operator, table, key: json };
}

export function Panel({ title, note, children }: { title: string; note?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <section aria-label={title} className="card min-w-0">
      <header className="flex items-baseline justify-between gap-4 border-b bg-panel px-3 py-2">
        <h3 className="min-w-0 text-sm font-medium wrap-anywhere">{title}</h3>
        <span className="text-right text-xs text-faint tabular-nums">{note}</span>
      </header>
      {children}
    </section>
  );
}

export function Figures({ figures }: { figures: [name: string, figure: string][] }): ReactNode {
  return (
    <dl className="card flex divide-x">
      {figures.map(([name, figure]) => (
        <div key={name} className="flex-1 px-4 py-3">
          <dt className="caption">{name}</dt>
          <dd className="mt-0.5 text-[15px] font-medium tabular-nums">{figure}</dd>
        </div>
      ))}
    </dl>
  );
}

export function ShareBar({ part, whole }: { part: number; whole: number }): ReactNode {
  return (
    <div aria-hidden className="h-1.5 w-full min-w-12 rounded-full bg-line">
      <div className="h-full rounded-full bg-accent" style={{ width: `${(100 * part) / Math.max(whole, 1)}%` }} />
    </div>
  );
}
