import { ChevronRight, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { OperatorOutline, SnapshotOutline, TableOutline } from "@/lib/tables/model";
import { classes, countOf, formatCount, formatSize, operatorLabel } from "../format";
import { findTable, tableView, useSession } from "../state/session";
import { useView } from "../state/view";
import { Badge } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useChangeCount } from "./change-count";
import { keyedStateNames, TABLE_KINDS } from "./places";
import { SCREEN_GROUPS } from "./screens";

const ITEM = "flex h-7 items-center gap-2 rounded-md px-2 hover:bg-hover";
const LINK = `${ITEM} text-muted aria-[current=page]:bg-accent-soft aria-[current=page]:font-medium aria-[current=page]:text-accent`;

function OperatorBranch({ operator, shown }: { operator: OperatorOutline; shown?: TableOutline }): ReactNode {
  const plan = useSession(({ draft }) => draft?.plan);
  const isEdited = plan?.previews.some((preview) => preview.operator === operator.hash);
  const isDropped = plan?.operators.some(({ hash, removed }) => removed && hash === operator.hash);
  // With only a hash to go by, its states are what tells an operator from the others.
  const isNameless = operator.uid === null && operator.name === null;
  const label = operatorLabel(operator);
  return (
    <details open className="group" aria-label={label}>
      <summary className={`${ITEM} gap-1.5 pl-1`} title={[operator.name, operator.hash].filter(Boolean).join("\n")}>
        <ChevronRight className="text-faint group-open:rotate-90" />
        <span className={classes("truncate font-medium", isDropped && "text-bad line-through")}>{label}</span>
        {operator.partial && <TriangleAlert aria-label="Partly readable" className="text-warn" />}
        {isEdited && (
          <span role="img" aria-label="Has staged changes" className="size-1.5 shrink-0 rounded-full bg-warn" />
        )}
        <span className="ml-auto shrink-0 text-xs text-faint">{formatSize(operator.sizeBytes)}</span>
      </summary>
      {operator.tables.map((table) => {
        const { icon: Icon, label: kind } = TABLE_KINDS[table.kind];
        return (
          <ViewLink
            key={table.name}
            to={tableView({ operator, table })}
            title={kind}
            aria-current={table === shown && "page"}
            className={`${LINK} pl-6`}
          >
            <Icon />
            <span className="truncate">{table.name}</span>
            {isNameless && (
              <span className="flex-1 truncate text-xs font-normal text-faint">
                {keyedStateNames(table).join(", ")}
              </span>
            )}
          </ViewLink>
        );
      })}
    </details>
  );
}

export function Sidebar({ outline }: { outline: SnapshotOutline }): ReactNode {
  const view = useView();
  const changeCount = useChangeCount();
  const shown = view.screen === undefined ? findTable(outline, view)?.table : undefined;
  const withTables = outline.operators.filter(({ tables }) => tables.length > 0);
  const others = outline.operators.length - withTables.length;
  return (
    <nav aria-label="Snapshot" className="flex w-60 shrink-0 flex-col border-r bg-panel">
      {SCREEN_GROUPS.map((screens, index) => (
        <div key={index} className="space-y-px border-b p-2">
          {screens.map(({ screen, label, icon: Icon }) => (
            <ViewLink
              key={label}
              to={{ screen }}
              aria-current={view.screen === screen && view.table === undefined && "page"}
              className={LINK}
            >
              <Icon />
              <span className="flex-1">{label}</span>
              {screen === "review" && changeCount > 0 && <Badge tone="warn">{formatCount(changeCount)}</Badge>}
            </ViewLink>
          ))}
        </div>
      ))}
      <h2 className="caption px-4 pt-2 pb-1">Operators</h2>
      <div className="min-h-0 flex-1 space-y-1 overflow-y-auto px-2 pb-2">
        {withTables.map((operator) => (
          <OperatorBranch key={operator.hash} operator={operator} shown={shown} />
        ))}
        {others > 0 && <p className="px-2 py-1 text-xs text-faint">and {countOf(others, "operator")} with no tables</p>}
      </div>
    </nav>
  );
}
