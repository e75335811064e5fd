import type { ReactNode } from "react";
import type { OperatorDiff, SchemaChange, SnapshotDiff, StateDiff } from "@/lib/triage/diff/model";
import { formatGrowth, notableStates, operatorFacts, presenceOf } from "@/lib/triage/diff/wording";
import { stateLabel } from "@/lib/triage/sizes/figures";
import { formatJson } from "@/lib/values/json";
import { classes, formatCount, formatSize } from "../format";
import { FIGURE, Panel } from "../sizes/parts";
import { Badge } from "../ui/notice";
import { RowList, STATUS_TONES, type RowLink } from "./row-list";

function Change({ before, after }: { before?: string | null; after?: string | null }): ReactNode {
  if (before === after) return after;
  return (
    <>
      <span className="text-faint">{before ?? "none"} → </span>
      {after ?? "none"}
    </>
  );
}

function Schema({ changes }: { changes: SchemaChange[] }): ReactNode {
  return (
    <Panel title="Changed types">
      <dl className="grid grid-cols-[auto_1fr] gap-x-6 gap-y-1 px-3 py-2 font-mono text-sm wrap-anywhere">
        {changes.map(({ path, before, after }, index) => (
          <div key={index} className="contents">
            <dt className="text-muted">{path}</dt>
            <dd>
              <Change before={before} after={after} />
            </dd>
          </div>
        ))}
      </dl>
    </Panel>
  );
}

function Growth({ states }: { states: StateDiff[] }): ReactNode {
  return (
    <div className="card overflow-x-auto">
      <table aria-label="Growth per state" className="sheet">
        <thead>
          <tr>
            <th>State</th>
            {["Entries", "Bytes", "Growth", "Rows that differ"].map((heading) => (
              <th key={heading} className="w-1/6 text-right">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {states.map((state, index) => {
            const { before, after, kind, differences } = state;
            const presence = presenceOf(state);
            return (
              <tr key={index}>
                <th scope="row" className="space-x-2 wrap-anywhere">
                  <span>{stateLabel(state)}</span>
                  <span className="text-sm font-normal text-faint">{kind}</span>
                  {presence && <Badge tone={STATUS_TONES[presence]}>{presence}</Badge>}
                </th>
                <td className={FIGURE}>
                  <Change before={before && formatCount(before.entries)} after={after && formatCount(after.entries)} />
                </td>
                <td className={FIGURE}>
                  <Change before={before && formatSize(before.bytes)} after={after && formatSize(after.bytes)} />
                </td>
                <td className={classes(FIGURE, before?.bytes === after?.bytes && "text-faint")}>
                  {formatGrowth(before?.bytes ?? 0, after?.bytes ?? 0)}
                </td>
                <td className={FIGURE}>{formatCount(differences)}</td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}

export function OperatorSection({ diff, operator }: { diff: SnapshotDiff; operator: OperatorDiff }): ReactNode {
  const { label, partial, schema, tables } = operator;
  const status = presenceOf(operator) ?? "changed";
  const states = notableStates(operator);
  const linksIn =
    (table: string): RowLink =>
    (side, key) => ({
      snapshot: diff[side].location,
      operator: operator[side]?.hash,
      table,
      key: key === undefined ? undefined : formatJson(key),
    });
  return (
    <section aria-label={`Operator ${label}`} className="mt-2 space-y-3">
      <div className="flex flex-wrap items-center gap-x-2">
        <h2 className="text-[15px] font-semibold wrap-anywhere">{label}</h2>
        <Badge tone={STATUS_TONES[status]}>{status}</Badge>
        {partial && <Badge tone="warn">partial</Badge>}
        <span className="text-sm text-muted">{operatorFacts(operator).join(", ")}</span>
      </div>
      {schema.length > 0 && <Schema changes={schema} />}
      {states.length > 0 && <Growth states={states} />}
      {tables.map((table) => (
        <RowList key={`${table.kind} ${table.name}`} table={table} linkTo={linksIn(table.name)} />
      ))}
    </section>
  );
}
