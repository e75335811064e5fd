import type { ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import { countOf, formatCount } from "../format";
import { selectedRange, type Focus } from "../grid/navigation";
import { ProgressBar } from "../ui/notice";
import type { Rows } from "./use-rows";
import type { TableView } from "./use-table-view";

interface StatusBarProps {
  rows: Rows;
  view: TableView;
  focus: Focus;
  column: ColumnOutline;
  /** Whether the focused cell can be edited, and if not, why. */
  editability?: string;
}

function describeCount({ count, isExact, isLoading, counting, staged }: Rows, { filter, summary }: TableView): string {
  if (isLoading || (count === 0 && !isExact)) return "";
  const added = staged.filter(({ status }) => status === "new").length;
  const rows =
    filter && summary
      ? `${formatCount(summary.count)} of ${countOf(summary.total, "row")} ${summary.count === 1 ? "matches" : "match"}`
      : `${countOf(count - added, "row")}${isExact ? "" : counting && !counting.problem ? " and counting" : " or more"}`;
  return added > 0 ? `${rows}, ${added} new` : rows;
}

export function StatusBar({ rows, view, focus, column, editability }: StatusBarProps): ReactNode {
  const { first, last } = selectedRange(focus);
  return (
    <footer className="flex h-7 shrink-0 items-center gap-3 border-t bg-panel px-3 text-xs whitespace-nowrap text-muted">
      <span role="status" aria-label="Row count" aria-busy={!rows.isExact} className="tabular-nums">
        {describeCount(rows, view)}
      </span>
      {!rows.isExact && rows.counting && !rows.counting.problem && (
        <div className="w-20 shrink-0">
          <ProgressBar label="Counting rows" fraction={rows.counting.fraction} />
        </div>
      )}
      {view.sort && (
        <span className="truncate">
          Sorted by <span className="font-mono">{view.sort.field}</span>,{" "}
          {view.sort.descending ? "descending" : "ascending"}
        </span>
      )}
      {view.id !== null && rows.hasEdits && <span>Edited rows are matched and placed by their old values</span>}
      {first < last && <span>{countOf(last - first + 1, "row")} selected</span>}
      {editability && (
        <span className="ml-auto truncate text-faint" title={editability}>
          <span className="text-muted">{column.name}</span> · {editability}
        </span>
      )}
    </footer>
  );
}
