import { CircleStop, Rows3 } from "lucide-react";
import { useEffect, useMemo, useState, type ReactNode } from "react";
import type { ResultColumn } from "@/lib/sql/model";
import type { ColumnOutline } from "@/lib/tables/model";
import { MOST_RESULT_ROWS } from "@/server/sql-protocol";
import { countOf, formatCount } from "../format";
import { ResultGrid } from "../grid/result-grid";
import { Spinner } from "../ui/button";
import { Empty, Notice, Notices, ProgressBar } from "../ui/notice";
import { runQuery, type Run } from "./console";

function Running({ run: { progress, columns, rows, startedAt } }: { run: Run }): ReactNode {
  const [now, setNow] = useState(startedAt);
  useEffect(() => {
    const ticking = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(ticking);
  }, []);
  const isLoading = progress && progress.fraction < 1 && !columns;
  return (
    <div
      role="status"
      aria-label="Query"
      className="mx-auto flex w-120 max-w-full flex-1 flex-col items-center justify-center gap-3 p-8 text-muted"
    >
      <p className="flex items-center gap-2 wrap-anywhere">
        <Spinner />
        {isLoading
          ? `Loading ${progress.table}`
          : rows.length > 0
            ? `Fetching, ${countOf(rows.length, "row")}`
            : "Running"}
        {now > startedAt && (
          <span className="whitespace-nowrap text-faint">{Math.round((now - startedAt) / 1000)} s</span>
        )}
      </p>
      {isLoading && <ProgressBar label="Loading the table" fraction={progress.fraction} />}
      {isLoading && <p className="text-sm text-faint">{countOf(progress.rows, "row")} so far. A table loads once.</p>}
    </div>
  );
}

function outlineOf({ name, type, sqlType }: ResultColumn): ColumnOutline {
  return { name, type, typeName: sqlType.replaceAll('"', ""), support: { level: "editable" } };
}

function Rows({ run }: { run: Run }): ReactNode {
  const { rows, cut, query, limit, startedAt, endedAt = startedAt } = run;
  const columns = useMemo(() => (run.columns ?? []).map(outlineOf), [run.columns]);
  const cellsOf = (values: Run["rows"][number]): Record<string, (typeof values)[number]> =>
    Object.fromEntries(columns.map(({ name }, index) => [name, values[index]]));
  return (
    <>
      <ResultGrid
        key={run.id}
        label="Result"
        columns={columns}
        count={rows.length}
        fetchRows={(offset, count) => rows.slice(offset, offset + count).map(cellsOf)}
      >
        <Empty icon={Rows3} title="No row matches the query" />
      </ResultGrid>
      <div className="flex h-8 shrink-0 items-center gap-3 border-t bg-panel px-3 text-sm text-muted">
        <span role="status" aria-label="Row count">
          {cut && "The first "}
          {countOf(rows.length, "row")}
        </span>
        <span className="text-faint">{((endedAt - startedAt) / 1000).toFixed(2)} s</span>
        {cut && <span className="ml-auto truncate">There are more. Export has them all.</span>}
        {cut === "rows" && limit < MOST_RESULT_ROWS && (
          <button
            type="button"
            className="whitespace-nowrap text-accent hover:underline"
            onClick={() => void runQuery(query, MOST_RESULT_ROWS)}
          >
            Show up to {formatCount(MOST_RESULT_ROWS)}
          </button>
        )}
      </div>
    </>
  );
}

export function Result({ run }: { run: Run }): ReactNode {
  return (
    <>
      <div className="flex max-h-48 shrink-0 flex-col gap-2 overflow-y-auto p-2 empty:hidden">
        <Notices tone="warn" texts={run.warnings} />
        {run.error && (
          <Notice tone="bad">
            <span className="whitespace-pre-wrap">{run.error}</span>
          </Notice>
        )}
      </div>
      {run.status === "running" && <Running key={run.id} run={run} />}
      {run.status === "cancelled" && <Empty icon={CircleStop} title="The query was cancelled" />}
      {run.status === "done" && <Rows run={run} />}
    </>
  );
}
