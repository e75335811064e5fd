import { useState, type ReactNode } from "react";
import type { ConnectorKind } from "@/lib/connectors/model";
import type { OperatorOutline } from "@/lib/tables/model";
import { operatorLabel } from "../format";
import { ask, tableView, useSession } from "../state/session";
import { Button } from "../ui/button";
import { Loading, Notices } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useRequest } from "../use-request";
import { BinlogForm } from "./binlog-form";
import { BlobList } from "./blob-list";
import { ItemTable } from "./item-table";
import { KafkaOffsets, OffsetsDownload } from "./kafka-offsets";
import { StagedList, useStagedChanges } from "./staged";

const ROWS_AT_FIRST = 50;
const MOST_ROWS = 10_000;
const FEWEST_TO_FILTER = 10;

interface CardProps {
  operator: OperatorOutline;
  kind: ConnectorKind;
  summary: string;
}

export function ConnectorCard({ operator, kind, summary }: CardProps): ReactNode {
  const { hash } = operator;
  const [filter, setFilter] = useState("");
  const [limit, setLimit] = useState(ROWS_AT_FIRST);
  const revision = useSession(({ draft }) => draft?.revision);
  const changes = useStagedChanges(hash);
  const { latest: view, error } = useRequest(`${revision} ${limit} ${filter}`, (signal) =>
    ask("connector", { operator: hash, filter, limit }, signal),
  );
  const partitions = view?.stored.partitions.filter(({ topic, partition }) =>
    `${topic}-${partition}`.toLowerCase().includes(filter.toLowerCase()),
  );
  const rowCount = view ? view.lists.reduce((sum, { total }) => sum + total, view.stored.partitions.length) : 0;
  const matchCounts = [partitions?.length ?? 0, ...(view?.lists ?? []).map(({ matching }) => matching)];
  const notices = view?.staged === null ? ["The draft removes this state."] : (view?.staged.warnings ?? []);
  return (
    <section aria-label={summary} className="card">
      <header className="flex items-center gap-2 px-3 py-2.5">
        <div className="min-w-0 flex-1">
          <h2 className="truncate font-semibold">{summary}</h2>
          <p className="flex flex-wrap gap-x-3 text-sm text-faint">
            <span title={hash}>{operatorLabel(operator)}</span>
            {operator.tables.map((table) => (
              <ViewLink key={table.name} to={tableView({ operator, table })} className="text-accent hover:underline">
                {table.name}
              </ViewLink>
            ))}
          </p>
        </div>
        {rowCount > FEWEST_TO_FILTER && (
          <input
            type="search"
            aria-label="Filter"
            placeholder="Filter"
            className="field max-w-56"
            value={filter}
            onChange={(event) => setFilter(event.target.value)}
          />
        )}
        {kind === "kafka-source" && <OffsetsDownload operator={operator} />}
      </header>
      <div className="space-y-2 px-3 pb-3 empty:hidden">
        <Notices tone="bad" texts={[error]} />
        <Notices tone="warn" texts={notices} />
      </div>
      {!view && !error && <Loading>Reading the state</Loading>}
      {view && partitions && partitions.length > 0 && (
        <KafkaOffsets
          operator={hash}
          stored={partitions.slice(0, limit)}
          staged={view.staged?.partitions ?? []}
          changes={changes}
        />
      )}
      {view?.stored.binlog && view.staged?.binlog && (
        <BinlogForm key={revision} operator={hash} stored={view.stored.binlog} staged={view.staged.binlog} />
      )}
      {view?.lists.map((list) => list.matching > 0 && <ItemTable key={list.kind} operator={hash} list={list} />)}
      {filter && matchCounts.every((count) => count === 0) && (
        <p className="border-t p-3 text-sm text-faint">Nothing matches the filter.</p>
      )}
      {matchCounts.some((count) => count > limit) && (
        <div className="flex items-center gap-3 border-t px-3 py-2 text-sm text-faint">
          Only the first {limit} are shown.
          {limit < MOST_ROWS && <Button onClick={() => setLimit(Math.min(limit * 4, MOST_ROWS))}>Show more</Button>}
        </div>
      )}
      {view && <BlobList blobs={view.blobs} count={view.blobCount} />}
      <StagedList changes={changes} />
    </section>
  );
}
