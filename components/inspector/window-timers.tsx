import type { ReactNode } from "react";
import type { PageRow, TableOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import { sameValue, type Value } from "@/lib/values/value";
import { formatTime } from "../format";
import { keyedStateNames } from "../shell/places";
import { ask, reshapingOf, tableInput, tableView, useSession, type TableReference } from "../state/session";
import { roleCell, roleColumn } from "../table/changes";
import type { RowEditor } from "../table/row-editor";
import { Badge, Notices } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useRequest } from "../use-request";
import { ANY_TYPE } from "../values/parts";
import { ValuePreview } from "../values/value-preview";
import { actualWindow, SESSION_STATES } from "./session-windows";

const MOST_ROWS = 1000;

/** One key's rows in another table, as the draft leaves them. */
async function rowsOfKey(
  other: TableReference,
  key: Value,
  signal: AbortSignal,
): Promise<{ rows: PageRow[]; isLast: boolean }> {
  const input = tableInput({ ...other, base: reshapingOf(other, useSession.getState().draft)?.stamp });
  const [{ rows, isLast }, changes] = await Promise.all([
    ask("rows", { ...input, key, limit: MOST_ROWS, itemLimit: MOST_ROWS }, signal),
    ask("changed-rows", { ...input, itemLimit: MOST_ROWS }, signal),
  ]);
  const staged = changes.flatMap(({ after }) =>
    after && sameValue(roleCell(other.table, after, "key"), key) ? after : [],
  );
  return { rows: [...rows.filter((row) => !changes.some(({ id }) => id === row.id)), ...staged], isLast };
}

async function loadTimers(
  { shown, row, key = null }: RowEditor,
  timers: TableOutline,
  signal: AbortSignal,
): Promise<{ window: Value; rows: PageRow[]; isLast: boolean }> {
  const { operator } = shown;
  const keyed = operator.tables.find((table) =>
    SESSION_STATES.some(({ name }) => keyedStateNames(table).includes(name)),
  );
  const sessions = keyed && (await rowsOfKey({ operator, table: keyed }, key, signal)).rows[0]?.cells;
  const window = actualWindow(roleCell(shown.table, row, "window") ?? null, sessions);
  const { rows, isLast } = await rowsOfKey({ operator, table: timers }, key, signal);
  return { window, isLast, rows: rows.filter((timer) => sameValue(roleCell(timers, timer, "window"), window)) };
}

/** The timers of a row of `windows`. */
export function WindowTimers({ editor, timers }: { editor: RowEditor; timers: TableOutline }): ReactNode {
  const { shown, row, key } = editor;
  const revision = useSession(({ draft }) => draft?.revision);
  const { data, error } = useRequest(`${row.id} ${revision}`, (signal) => loadTimers(editor, timers, signal));
  const isMerged = data && !sameValue(data.window, roleCell(shown.table, row, "window"));
  return (
    <section aria-label="Timers of this window" className="space-y-1 pr-3 pl-6 py-2 text-sm">
      <div className="flex justify-between">
        <h3 className="font-semibold">Timers</h3>
        <ViewLink
          to={tableView({ operator: shown.operator, table: timers }, formatJson(key))}
          className="text-accent hover:underline"
        >
          Edit this key’s timers
        </ViewLink>
      </div>
      <Notices tone="bad" texts={[error]} />
      {isMerged && (
        <p className="text-muted">
          This session has grown to{" "}
          <span className="block font-mono text-ink">
            <ValuePreview type={roleColumn(shown.table, "window")?.type ?? ANY_TYPE} value={data.window} />
          </span>
        </p>
      )}
      {data?.rows.length === 0 && data.isLast && <p className="text-faint">This window has no timer.</p>}
      {data && !data.isLast && <p className="text-faint">Only the key’s first {MOST_ROWS} timers were searched.</p>}
      <ul>
        {data?.rows.map((timer) => {
          const timestamp = roleCell(timers, timer, "timestamp");
          return (
            <li key={timer.id} className="flex items-center gap-2 py-0.5">
              <span className="font-mono">{formatTime(timestamp) ?? formatJson(timestamp)}</span>
              <Badge>{String(roleCell(timers, timer, "domain"))} time</Badge>
            </li>
          );
        })}
      </ul>
    </section>
  );
}
