import type { ReactNode } from "react";
import type { SnapshotOutline, TableKind } from "@/lib/tables/model";
import { tableName } from "./completion";

function startersFor({ operators }: SnapshotOutline): [question: string, query: string][] {
  const largestFirst = operators.toSorted((a, b) => b.sizeBytes - a.sizeBytes);
  const tables = largestFirst.flatMap((operator) =>
    operator.tables.map((table) => ({ ...table, sql: tableName(operator, table) })),
  );
  const on = (kind: TableKind, question: string, query: (table: string) => string): [string, string][] => {
    const table = tables.find((candidate) => candidate.kind === kind);
    return table ? [[question, query(table.sql)]] : [];
  };
  return [
    ["Which tables are there?", "show tables"],
    ...on("keyed", "What do the keys hold?", (table) => `select * from ${table} limit 100`),
    ...on("keyed", "Which SQL types do they have?", (table) => `describe ${table}`),
    ...on(
      "timers",
      "When do the timers fire?",
      (table) => `select domain, count(*), min(timestamp), max(timestamp) from ${table} group by all`,
    ),
    [
      "Which operator is the largest?",
      'select * from savepoint_metadata() order by "operator-total-size-in-bytes" desc',
    ],
  ];
}

export function Starters({ outline, onPick }: { outline: SnapshotOutline; onPick(query: string): void }): ReactNode {
  return (
    <div className="min-h-0 flex-1 overflow-y-auto p-8">
      <div className="mx-auto flex max-w-200 flex-col gap-3">
        <p className="text-muted">
          Every table can be queried as <code className="text-ink">&quot;operator&quot;.&quot;table&quot;</code>, in
          DuckDB’s SQL. A query only reads. Try one:
        </p>
        <div className="card divide-y">
          {startersFor(outline).map(([question, query]) => (
            <button
              key={query}
              type="button"
              className="block w-full px-3 py-2 text-left hover:bg-hover"
              onClick={() => onPick(query)}
            >
              <span className="block font-medium">{question}</span>
              <code className="block truncate text-sm text-muted">{query}</code>
            </button>
          ))}
        </div>
      </div>
    </div>
  );
}
