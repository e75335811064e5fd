import type { ReactNode } from "react";
import type { SearchHit } from "@/lib/sql/search";
import type { SnapshotOutline } from "@/lib/tables/model";
import { formatJson, previewJson } from "@/lib/values/json";
import { formatPath, hasOpaquePart } from "@/lib/values/value";
import { countOf, formatCount, operatorLabel } from "../format";
import { TABLE_KINDS } from "../shell/places";
import { tableView, type TableReference } from "../state/session";
import { Badge } from "../ui/notice";
import { ViewLink } from "../ui/view-link";

function Marked({ text, term }: { text: string; term: string }): ReactNode {
  const at = text.toLowerCase().indexOf(term.toLowerCase());
  const [start, end] = at < 0 ? [0, text.length] : [at, at + term.length];
  return (
    <>
      {text.slice(0, start)}
      <mark className="rounded-sm bg-warn-soft text-ink">{text.slice(start, end)}</mark>
      {text.slice(end)}
    </>
  );
}

function HitRow({ hit, reference, term }: { hit: SearchHit; reference: TableReference; term: string }): ReactNode {
  const keyColumn = reference.table.columns.find(({ role }) => role === "key");
  const key = keyColumn && hit.identity[keyColumn.name];
  const others = Object.entries(hit.identity).filter(([name, value]) => name !== keyColumn?.name && value !== null);
  const view = tableView(reference, key === undefined || hasOpaquePart(key) ? undefined : formatJson(key));
  return (
    <tr className="align-top font-mono text-sm wrap-anywhere">
      <td>
        <ViewLink to={view} className="text-accent hover:underline">
          {key === undefined ? `Row ${formatCount(hit.row + 1)}` : previewJson(key)}
        </ViewLink>
        <span className="text-faint">{others.map(([name, value]) => ` ${name} ${previewJson(value)}`)}</span>
      </td>
      <td className="text-muted">
        {formatPath([hit.column, ...hit.path])} {hit.foundIn !== "value" && <Badge>{hit.foundIn}</Badge>}
      </td>
      <td>
        <Marked text={hit.text} term={term} />
      </td>
    </tr>
  );
}

/** The matches, table by table, in the order in which they were found. */
export function SearchHits({
  outline,
  hits,
  term,
}: {
  outline: SnapshotOutline;
  hits: SearchHit[];
  term: string;
}): ReactNode {
  const firsts = hits.filter(
    (hit, index) => hit.operator !== hits[index - 1]?.operator || hit.table !== hits[index - 1].table,
  );
  return firsts.map((first) => {
    const operator = outline.operators.find(({ hash }) => hash === first.operator);
    const table = operator?.tables.find(({ name }) => name === first.table);
    if (!operator || !table) return null;
    const own = hits.filter((hit) => hit.operator === first.operator && hit.table === first.table);
    const [title, Icon] = [`${operatorLabel(operator)} / ${table.name}`, TABLE_KINDS[table.kind].icon];
    return (
      <section key={`${first.operator} ${first.table}`} aria-label={title} className="card">
        <h2 className="flex items-center gap-2 border-b px-3 py-2 font-medium">
          <Icon className="text-faint" />
          {title}
          <span className="caption ml-auto">{countOf(own.length, "match", "matches")}</span>
        </h2>
        <table className="sheet table-fixed">
          <thead>
            <tr>
              <th className="w-[30%]">{table.columns[0].role === "key" ? "Key" : "Entry"}</th>
              <th className="w-[30%]">Where</th>
              <th>Match</th>
            </tr>
          </thead>
          <tbody>
            {own.map((hit, index) => (
              <HitRow key={index} hit={hit} reference={{ operator, table }} term={term} />
            ))}
          </tbody>
        </table>
      </section>
    );
  });
}
