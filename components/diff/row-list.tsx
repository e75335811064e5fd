import { useState, type ReactNode } from "react";
import type { DiffStatus, FieldChange, RowDiff, TableDiff } from "@/lib/triage/diff/model";
import { DIFF_STATUSES, excerpts, formatDiffPath } from "@/lib/triage/diff/wording";
import { previewJson } from "@/lib/values/json";
import { isObject, type Value } from "@/lib/values/value";
import { classes, countOf, formatCount, formatTime } from "../format";
import { LINK } from "../sizes/parts";
import type { View } from "../state/view";
import { Button } from "../ui/button";
import { Badge, type Tone } from "../ui/notice";
import { ViewLink } from "../ui/view-link";

export const STATUS_TONES: Record<DiffStatus, Tone> = { added: "good", removed: "bad", changed: "warn" };
const SHOWN_AT_ONCE = 10;
const LONGEST_VALUE = 240;
const VALUE = "rounded-sm px-1 wrap-anywhere";

/** Where a key's rows are in the earlier or the later snapshot. */
export type RowLink = (side: "before" | "after", key: Value | undefined) => View;

function Field({ field: { path, before, after } }: { field: FieldChange }): ReactNode {
  const [old, now] = excerpts([before, after], LONGEST_VALUE);
  return (
    <>
      <dt className="text-muted wrap-anywhere">{formatDiffPath(path)}</dt>
      <dd className="min-w-0">
        {old && <del className={classes(VALUE, "bg-bad-soft text-bad", now && "no-underline")}>{old}</del>}
        {old && now && <span className="text-faint"> → </span>}
        {now && <ins className={`${VALUE} bg-good-soft text-good no-underline`}>{now}</ins>}
      </dd>
    </>
  );
}

function describePlace({ window, timer, entry }: RowDiff): string {
  const [start, end] = isObject(window) ? [formatTime(window.start), formatTime(window.end)] : [];
  return [
    window !== undefined && `window ${start && end ? `${start} → ${end}` : previewJson(window)}`,
    timer && `${timer.service}, ${timer.domain ?? "no"} time ${formatTime(timer.timestamp) ?? timer.timestamp}`,
    entry !== undefined && excerpts([entry], LONGEST_VALUE)[0],
  ]
    .filter(Boolean)
    .join(", ");
}

function Row({ row, linkTo }: { row: RowDiff; linkTo: RowLink }): ReactNode {
  const { status, key, fields, isCut } = row;
  return (
    <li className="grid grid-cols-[4rem_1fr] items-baseline gap-x-2 gap-y-1 px-3 py-2 text-sm">
      <span>
        <Badge tone={STATUS_TONES[status]}>{status}</Badge>
      </span>
      <div className="flex min-w-0 items-baseline gap-3">
        <ViewLink
          to={linkTo(status === "removed" ? "before" : "after", key)}
          className={classes(LINK, "max-w-1/2 shrink-0 truncate font-medium", key !== undefined && "font-mono")}
        >
          {key === undefined ? "entry" : previewJson(key, LONGEST_VALUE)}
        </ViewLink>
        <span className="min-w-0 flex-1 truncate text-muted">{describePlace(row)}</span>
        {status === "changed" && (
          <ViewLink to={linkTo("before", key)} className="text-xs whitespace-nowrap text-faint hover:underline">
            Open the earlier one
          </ViewLink>
        )}
      </div>
      {fields.length > 0 && (
        <dl className="col-start-2 grid min-w-0 grid-cols-[minmax(0,14rem)_1fr] gap-x-3 gap-y-0.5 font-mono">
          {fields.map((field, index) => (
            <Field key={index} field={field} />
          ))}
        </dl>
      )}
      {isCut && <p className="col-start-2 text-xs text-faint">This row is cut short. The download has all of it.</p>}
    </li>
  );
}

export function RowList({ table, linkTo }: { table: TableDiff; linkTo: RowLink }): ReactNode {
  const [only, setOnly] = useState<DiffStatus>();
  const [shown, setShown] = useState(SHOWN_AT_ONCE);
  const statuses = DIFF_STATUSES.filter((status) => table[status] > 0);
  const wanted = only ? [only] : statuses;
  const total = wanted.reduce((sum, status) => sum + table[status], 0);
  // The kinds take turns, so that the first few rows show each.
  const rows = wanted
    .flatMap((status) => table.rows.filter((row) => row.status === status).map((row, turn) => ({ row, turn })))
    .sort((a, b) => a.turn - b.turn);
  const visible = rows.slice(0, shown).sort((a, b) => wanted.indexOf(a.row.status) - wanted.indexOf(b.row.status));
  return (
    <section aria-label={`Table ${table.name}`} className="card">
      <header className="flex items-center gap-1 border-b bg-panel py-1 pr-1.5 pl-3">
        <h3 className="min-w-0 flex-1 truncate text-sm font-medium">{table.name}</h3>
        {statuses.map((status) => (
          <Button
            key={status}
            look="quiet"
            aria-pressed={only === status}
            className="tabular-nums aria-pressed:bg-accent-soft aria-pressed:text-accent"
            onClick={() => setOnly(only === status ? undefined : status)}
          >
            {formatCount(table[status])} {status}
          </Button>
        ))}
      </header>
      <ol className="divide-y">
        {visible.map(({ row, turn }) => (
          <Row key={`${row.status} ${turn}`} row={row} linkTo={linkTo} />
        ))}
      </ol>
      {total > visible.length && (
        <footer className="flex min-h-10 items-center justify-between gap-4 border-t px-3 text-sm text-faint">
          Showing {formatCount(visible.length)} of {countOf(total, "row")}.
          {rows.length <= shown && " The download has all of them."}
          {rows.length > shown && <Button onClick={() => setShown(shown + 5 * SHOWN_AT_ONCE)}>Show more</Button>}
        </footer>
      )}
    </section>
  );
}
