import { useState, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { formatShare, stateLabel } from "@/lib/triage/sizes/figures";
import type { LargeRow, OperatorSizes, StateSizes } from "@/lib/triage/sizes/model";
import { previewJson } from "@/lib/values/json";
import { classes, countOf, formatCount, formatSize } from "../format";
import { ViewLink } from "../ui/view-link";
import { SpreadChart, TimeChart } from "./charts";
import { FIGURE, LINK, Panel, rowsView, ShareBar } from "./parts";

interface OperatorProps {
  outline: SnapshotOutline;
  operator: OperatorSizes;
}

function StateTable({ outline, operator }: OperatorProps): ReactNode {
  return (
    <div className="card overflow-x-auto">
      <table aria-label="States" className="sheet">
        <thead>
          <tr>
            <th>State</th>
            <th>Kind and type</th>
            <th className="text-right">Keys</th>
            <th className="text-right" title="Values, list elements, map entries or timers">
              Entries
            </th>
            <th className="text-right">Bytes</th>
            <th colSpan={2} className="w-1/5">
              Share of the operator
            </th>
          </tr>
        </thead>
        <tbody>
          {operator.states.map((state, index) => (
            <tr key={index}>
              <th scope="row" className="wrap-anywhere">
                {state.table === undefined ? (
                  state.name
                ) : (
                  <ViewLink to={rowsView(outline, operator.hash, state.table)} className={LINK}>
                    {stateLabel(state)}
                  </ViewLink>
                )}
              </th>
              <td title={state.typeName} className="max-w-72 truncate text-sm text-muted">
                {state.kind}{" "}
                {state.kind !== "timers" && <span className="ml-1 font-mono text-faint">{state.typeName}</span>}
              </td>
              <td className={FIGURE}>{state.keys !== undefined && formatCount(state.keys)}</td>
              <td className={FIGURE}>{state.table !== undefined && formatCount(state.entries)}</td>
              <td className={FIGURE}>{formatSize(state.bytes)}</td>
              <td>
                <ShareBar part={state.bytes} whole={operator.bytes} />
              </td>
              <td className={classes(FIGURE, "w-12 pl-0 text-sm text-muted")}>
                {formatShare(state.bytes, operator.bytes)}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function LargestRows({ outline, operator, what, rows }: OperatorProps & { what: string; rows: LargeRow[] }): ReactNode {
  if (rows.length === 0) return undefined;
  return (
    <Panel title={`Largest ${what}`}>
      <ol className="divide-y text-sm">
        {rows.map(({ table, state, key, window, entries, bytes }, index) => (
          <li key={index} className="flex items-baseline gap-2 px-3 py-1.5">
            <ViewLink
              to={rowsView(outline, operator.hash, table, key)}
              title={`${previewJson(key, 400)}${window === undefined ? "" : ` in window ${previewJson(window)}`}`}
              className={classes(LINK, "min-w-8 truncate font-mono")}
            >
              {previewJson(key)}
            </ViewLink>
            <span className="min-w-0 flex-1 truncate text-faint">{what !== "keys" && state}</span>
            <span className={classes(FIGURE, "text-faint")}>{countOf(entries, "entry", "entries")}</span>
            <span className={classes(FIGURE, "w-14 shrink-0")}>{formatSize(bytes)}</span>
          </li>
        ))}
      </ol>
    </Panel>
  );
}

/** Give it a new React key with each operator. */
export function OperatorDetails(props: OperatorProps): ReactNode {
  const { states, subtasks, keyGroupBytes, largestKeys, largestLists, largestMaps } = props.operator;
  const [picked, setPicked] = useState(-1);
  const only: StateSizes | undefined = states[picked];
  const subtaskBytes = only?.subtaskBytes ?? subtasks.map(({ bytes }) => bytes);
  const isShown = (row: LargeRow): boolean => !only || row.state === only.name;
  return (
    <>
      <StateTable {...props} />
      <div className="mt-2 flex items-center justify-between gap-4">
        <h3 className="font-medium">Skew, times and the largest keys</h3>
        <select
          aria-label="State"
          className="field w-64 font-sans"
          value={picked}
          onChange={(event) => setPicked(Number(event.target.value))}
        >
          <option value={-1}>All states</option>
          {states.map(
            (state, index) =>
              state.subtaskBytes.some(Boolean) && (
                <option key={index} value={index}>
                  {stateLabel(state)}
                </option>
              ),
          )}
        </select>
      </div>
      <div className="grid gap-4 empty:hidden lg:grid-cols-2 lg:*:last:odd:col-span-2">
        {subtaskBytes.length > 1 && <SpreadChart noun="Subtask" amounts={subtaskBytes} />}
        {!only && keyGroupBytes.length > 1 && <SpreadChart noun="Key group" amounts={keyGroupBytes} />}
        {(only ? [only] : states).map((state, index) => {
          const times = state.timers ?? state.lastAccess;
          return times && <TimeChart key={index} state={state} times={times} />;
        })}
      </div>
      <div className="grid grid-cols-[repeat(auto-fit,minmax(300px,1fr))] items-start gap-4 empty:hidden">
        <LargestRows
          {...props}
          what="keys"
          rows={only?.largestKeys ?? (largestKeys.length > 0 ? largestKeys : states[0].largestKeys)}
        />
        <LargestRows {...props} what="lists" rows={largestLists.filter(isShown)} />
        <LargestRows {...props} what="maps" rows={largestMaps.filter(isShown)} />
      </div>
    </>
  );
}
