import type { ReactNode } from "react";
import type { ColumnOutline, OperatorOutline, SnapshotOutline, TableOutline } from "@/lib/tables/model";
import { useDescriptions } from "../doctor/use-descriptions";
import { countOf, formatSize } from "../format";
import { TABLE_KINDS } from "../shell/places";
import { tableView } from "../state/session";
import { CopyButton } from "../ui/button";
import { Badge } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { SupportMark } from "../values/support-mark";

const OTHER_STATE = {
  "raw-keyed": "raw keyed state",
  "raw-operator": "raw operator state",
  "in-flight": "in-flight data",
};

/** Keyed states are columns. Any other table is one state. */
function statesOf(table: TableOutline): { name: string; column?: ColumnOutline }[] {
  const keyed = table.columns.filter(({ stateKind }) => stateKind).map((column) => ({ name: column.name, column }));
  return keyed.length > 0 ? keyed : [{ name: table.name, column: table.columns.find(({ role }) => role === "value") }];
}

function States({ operator }: { operator: OperatorOutline }): ReactNode {
  const { tables, otherState, partial } = operator;
  if (tables.length + otherState.length === 0)
    return <span className="text-faint">{partial ? "Not readable" : "No state"}</span>;
  return (
    <div className="flex flex-wrap gap-1">
      {tables.flatMap((table) => {
        const { icon: Icon, label } = TABLE_KINDS[table.kind];
        return statesOf(table).map(({ name, column }) => (
          <ViewLink
            key={`${table.name} ${name}`}
            to={tableView({ operator, table })}
            title={column ? `${label}: ${column.typeName}` : label}
            className="flex max-w-64 items-center gap-1.5 rounded-md border px-1.5 py-px text-sm hover:border-edge hover:bg-hover"
          >
            <Icon className="size-3 text-faint" />
            <span className="truncate">{name}</span>
            {column && <SupportMark support={column.support} />}
          </ViewLink>
        ));
      })}
      {otherState.map(({ kind, sizeBytes }) => (
        <Badge key={kind} title="This state has no table.">
          {OTHER_STATE[kind]}, {formatSize(sizeBytes)}
        </Badge>
      ))}
    </div>
  );
}

function Marks({ operator: { finished, finishedSubtasks, partial } }: { operator: OperatorOutline }): ReactNode {
  return (
    <>
      {finished && <Badge title="It had finished, so Flink will not run it again.">finished</Badge>}
      {!finished && finishedSubtasks.length > 0 && (
        <Badge title={`Subtasks ${finishedSubtasks.join(", ")}`}>
          {countOf(finishedSubtasks.length, "subtask")} finished
        </Badge>
      )}
      {partial && (
        <Badge tone="warn" title="Some of its state is missing or unreadable. Its tables show what remains.">
          partial
        </Badge>
      )}
    </>
  );
}

export function OperatorTable({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { operators } = outline;
  const descriptions = useDescriptions(outline);
  const largest = operators.reduce((most, { sizeBytes }) => Math.max(most, sizeBytes), 1);
  return (
    <div className="card overflow-x-auto">
      <table aria-label="Operators" className="sheet">
        <thead>
          <tr>
            <th>Operator</th>
            <th>UID and hash</th>
            <th className="w-1/3">States</th>
            <th className="text-right">Parallelism</th>
            <th className="text-right" title="Max parallelism">
              Max
            </th>
            <th className="text-right">Size</th>
          </tr>
        </thead>
        <tbody>
          {operators.map((operator) => (
            <tr key={operator.hash}>
              <th scope="row">
                <div className="flex flex-wrap items-center gap-x-2 wrap-anywhere">
                  {operator.name ?? <span className="font-normal text-faint">No name stored</span>}
                  <Marks operator={operator} />
                </div>
                {operator.name === null && operator.sizeBytes > 0 && (
                  <div className="text-xs font-normal wrap-anywhere text-muted">{descriptions.get(operator.hash)}</div>
                )}
              </th>
              <td className="font-mono text-sm">
                <div className="wrap-anywhere">{operator.uid}</div>
                <div className="flex items-center gap-1 text-xs text-faint">
                  {operator.hash}
                  <CopyButton text={operator.hash} what="the hash" />
                </div>
              </td>
              <td>
                <States operator={operator} />
              </td>
              <td className="text-right tabular-nums">{operator.parallelism}</td>
              <td className="text-right tabular-nums">{operator.maxParallelism}</td>
              <td className="text-right whitespace-nowrap tabular-nums">
                {formatSize(operator.sizeBytes)}
                <div className="mt-0.5 ml-auto h-0.75 w-16 rounded-full bg-line">
                  <div
                    className="ml-auto h-full rounded-full bg-accent"
                    style={{ width: `${(operator.sizeBytes / largest) * 100}%` }}
                  />
                </div>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
