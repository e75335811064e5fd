import { X } from "lucide-react";
import { useState, type ReactNode } from "react";
import { hasParts, type Field } from "@/lib/sql/view/fields";
import type { Profile } from "@/lib/sql/view/model";
import type { ValueType } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import { countOf, formatCount, formatTime } from "../format";
import { ask, tableInput, type TableReference } from "../state/session";
import { IconButton } from "../ui/button";
import { Loading, Notices, ProgressBar } from "../ui/notice";
import { useRequest } from "../use-request";
import { ValuePreview } from "../values/value-preview";
import { FieldSelect } from "./field-select";
import { openView, type TableView } from "./use-table-view";

function measureText({ kind, unit }: ValueType, measure: number): string {
  const isTime = unit !== undefined || kind === "instant" || kind === "datetime" || kind === "date";
  const options = Math.abs(measure) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 };
  const notation = Math.abs(measure) < 1e15 ? "standard" : "scientific";
  return (isTime && formatTime(Math.round(measure))) || measure.toLocaleString("en-US", { ...options, notation });
}

function Histogram({ type, bins }: { type: ValueType; bins: Profile["histogram"] }): ReactNode {
  const most = Math.max(...bins.map(({ count }) => count));
  return (
    <section aria-label="Distribution">
      <h3 className="caption mb-1.5">Distribution</h3>
      <div className="flex h-24 gap-px border-b border-edge">
        {bins.map(({ from, to, count }, index) => {
          const label = `${measureText(type, from)} to ${measureText(type, to)}: ${formatCount(count)}`;
          return (
            <div
              key={index}
              role="img"
              aria-label={label}
              title={label}
              className="flex flex-1 items-end hover:bg-hover"
            >
              <div
                className="w-full rounded-t-xs bg-accent-solid"
                style={{ height: `${(100 * count) / most}%`, minHeight: count > 0 ? 2 : 0 }}
              />
            </div>
          );
        })}
      </div>
      <div className="mt-1 flex justify-between text-xs text-faint tabular-nums">
        <span>{measureText(type, bins[0].from)}</span>
        <span>{measureText(type, bins[bins.length - 1].to)}</span>
      </div>
    </section>
  );
}

interface FiguresProps {
  field: Field;
  profile: Profile;
  onPick?(value: Value): void;
}

function Figures({ field: { type }, profile, onPick }: FiguresProps): ReactNode {
  const { values, nulls, distinct, min, max, mean, top, histogram } = profile;
  const figures = {
    Values: formatCount(values),
    Null: formatCount(nulls),
    Distinct: formatCount(distinct),
    Minimum: min !== null && <ValuePreview type={type} value={min} />,
    Maximum: max !== null && <ValuePreview type={type} value={max} />,
    Mean: mean !== undefined && measureText(type, mean),
  };
  return (
    <>
      <dl className="grid grid-cols-[5rem_1fr] gap-x-3 gap-y-1 text-sm">
        {Object.entries(figures)
          .filter(([, figure]) => figure)
          .map(([name, figure]) => (
            <div key={name} className="contents">
              <dt className="text-muted">{name}</dt>
              <dd className="truncate font-mono">{figure}</dd>
            </div>
          ))}
      </dl>
      {histogram.length > 0 && <Histogram type={type} bins={histogram} />}
      {distinct < values && (
        <section aria-label="Most frequent">
          <h3 className="caption mb-1">Most frequent</h3>
          {top.map(({ value, count }, index) => (
            <button
              key={index}
              type="button"
              title="Show the rows with this value"
              disabled={!onPick || hasParts(type) || typeof value === "object"}
              className="relative isolate mb-px flex h-6.5 w-full items-center gap-3 rounded px-1.5 text-sm not-disabled:hover:bg-hover"
              onClick={() => onPick?.(value)}
            >
              <span
                className="absolute inset-y-0 left-0 -z-10 rounded bg-accent-soft"
                style={{ width: `${(100 * count) / top[0].count}%` }}
              />
              <span className="flex-1 truncate text-left font-mono">
                <ValuePreview type={type} value={value} />
              </span>
              <span className="text-muted tabular-nums">{formatCount(count)}</span>
            </button>
          ))}
        </section>
      )}
    </>
  );
}

interface ProfilePanelProps {
  shown: TableReference;
  view: TableView;
  fields: Field[];
  field: Field;
  onChoose(field?: Field): void;
  onPick?(value: Value): void;
}

/** One field's values over the rows that pass the filter. Closing it stops the work. */
export function ProfilePanel({ shown, view, fields, field, onChoose, onPick }: ProfilePanelProps): ReactNode {
  const [loaded, setLoaded] = useState(1);
  const request = { filter: view.filter, sort: view.sort };
  const { data, error } = useRequest(view.isStopped ? null : `${field.name} ${view.id}`, async (signal) => {
    await openView(shown, request, signal, setLoaded).finally(() => setLoaded(1));
    return ask("profile", { ...tableInput(shown), ...request, field: field.name }, signal);
  });
  return (
    <aside aria-label="Profile" className="flex w-90 max-w-3/5 shrink-0 flex-col border-l">
      <div className="flex h-11 shrink-0 items-center gap-2 border-b bg-panel pr-2 pl-3">
        <h2 className="text-sm font-semibold">Profile</h2>
        <FieldSelect
          label="Profiled field"
          fields={fields}
          value={field.name}
          onChange={(name) => onChoose(fields.find((one) => one.name === name))}
        />
        <IconButton icon={X} label="Close the profile" onClick={() => onChoose()} />
      </div>
      <div className="flex min-h-0 flex-1 flex-col gap-4 overflow-y-auto p-3">
        <Notices tone="bad" texts={[error]} />
        {!data && !error && loaded < 1 && <ProgressBar label="Loading the table" fraction={loaded} />}
        {!data && !error && !view.isStopped && <Loading>{loaded < 1 ? "Loading the table" : "Profiling"}</Loading>}
        {data && (
          <>
            <p className="text-sm text-faint">
              Over {countOf(data.rows, view.filter ? "matching row" : "row")}
              {field.path.includes(null) && ", counting each item"}
            </p>
            <Figures field={field} profile={data} onPick={onPick} />
          </>
        )}
      </div>
    </aside>
  );
}
