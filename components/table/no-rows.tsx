import { CircleAlert, CirclePause, Funnel, KeyRound, Table2 } from "lucide-react";
import type { ReactNode } from "react";
import { previewJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { countOf } from "../format";
import { TABLE_KINDS } from "../shell/places";
import { tableView, type TableReference } from "../state/session";
import { Button, buttonClasses } from "../ui/button";
import { Empty, Loading, ProgressBar } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import type { Rows } from "./use-rows";
import type { TableView } from "./use-table-view";

export function ShowAllRows({ shown }: { shown: TableReference }): ReactNode {
  return (
    <ViewLink to={tableView(shown)} className={buttonClasses()}>
      Show all rows
    </ViewLink>
  );
}

/** What stands in for a sorted or filtered view until the server has it. */
function PendingView({ shown, view }: { shown: TableReference; view: TableView }): ReactNode {
  const { error, isStopped, loaded = 1 } = view;
  if (error || isStopped) {
    return (
      <Empty
        icon={error ? CircleAlert : CirclePause}
        title={error ? `These rows cannot be ${view.filter ? "filtered" : "sorted"}` : "Stopped"}
      >
        {error && (
          <p role="alert" className="whitespace-pre-wrap">
            {error}
          </p>
        )}
        <div className="flex gap-2">
          <ShowAllRows shown={shown} />
          <Button onClick={view.restart}>Try again</Button>
        </div>
      </Empty>
    );
  }
  return (
    <div className="m-auto flex w-72 flex-col items-center gap-3">
      {loaded < 1 ? (
        <>
          <p role="status" className="text-faint">
            Loading the table, {Math.floor(loaded * 100)}%. This is needed once.
          </p>
          <ProgressBar label="Loading the table" fraction={loaded} />
        </>
      ) : (
        <Loading>{view.filter ? "Filtering" : "Sorting"}</Loading>
      )}
      <Button onClick={view.stop}>Stop</Button>
    </div>
  );
}

interface NoRowsProps {
  shown: TableReference;
  rows: Rows;
  view: TableView;
  wanted?: Value;
  onAdd(): void;
}

export function NoRows({ shown, rows, view, wanted, onAdd }: NoRowsProps): ReactNode {
  if (view.id !== null && !view.summary) return <PendingView shown={shown} view={view} />;
  if (view.filter && view.summary?.count === 0) {
    return (
      <Empty icon={Funnel} title="No row matches">
        <p>All {countOf(view.summary.total, "row")} were checked.</p>
        <ShowAllRows shown={shown} />
      </Empty>
    );
  }
  if (rows.isLoading)
    return <Loading>{wanted === undefined ? "Reading the first rows" : "Looking for the key"}</Loading>;
  const showAll = wanted !== undefined && <ShowAllRows shown={shown} />;
  if (rows.error) {
    return (
      <Empty icon={CircleAlert} title="These rows cannot be read">
        <p role="alert">{rows.error}</p>
        {showAll || <Button onClick={rows.retry}>Try again</Button>}
      </Empty>
    );
  }
  return (
    <Empty
      icon={wanted === undefined ? Table2 : KeyRound}
      title={wanted === undefined ? "This table is empty" : `No row has the key ${previewJson(wanted)}`}
    >
      <div className="flex gap-2">
        {showAll}
        <Button onClick={onAdd}>
          Add {wanted === undefined ? "the first" : "this"} {TABLE_KINDS[shown.table.kind].row}
        </Button>
      </div>
    </Empty>
  );
}
