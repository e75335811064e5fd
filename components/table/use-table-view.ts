import { useMemo, useState } from "react";
import type { ViewRequest } from "@/lib/sql/view/model";
import { formatJson } from "@/lib/values/json";
import type { ViewEvent, ViewSummary } from "@/server/routes/filter";
import { askForEvents, tableInput, tableView, type TableReference } from "../state/session";
import { navigate, useView } from "../state/view";
import { useRequest } from "../use-request";
import { formatViewRequest, parseViewRequest } from "./view-request";

/** The URL's filter and sort, and how far the server has come with them. */
export interface TableView extends ViewRequest {
  /** Differs for each filter and sort. Null if there is neither. */
  id: string | null;
  summary?: ViewSummary;
  /** How much of the table is loaded, while it loads. */
  loaded?: number;
  error?: string;
  isStopped: boolean;
  stop(): void;
  restart(): void;
  change(request: ViewRequest): void;
}

/** Has the server load the table, if it has not yet, and work out the view. */
export async function openView(
  shown: TableReference,
  request: ViewRequest,
  signal: AbortSignal,
  onLoaded: (fraction: number) => void,
): Promise<ViewSummary | undefined> {
  let summary: ViewSummary | undefined;
  for await (const event of askForEvents<ViewEvent, "view">("view", { ...tableInput(shown), ...request }, signal)) {
    if ("view" in event) summary = event.view;
    else onLoaded(event.loaded);
  }
  return summary;
}

/** One key's rows are neither filtered nor sorted. */
export function useTableView(shown: TableReference, isOfOneKey: boolean): TableView {
  const { filter, sort } = useView();
  const request = useMemo(() => parseViewRequest(isOfOneKey ? {} : { filter, sort }), [filter, sort, isOfOneKey]);
  const id = request.filter || request.sort ? formatJson(request) : null;
  const [progress, setProgress] = useState<{ run: string; loaded: number }>();
  const [stopped, setStopped] = useState<string>();
  const [restarts, setRestarts] = useState(0);
  const run = `${restarts} ${id}`;
  const { data, error } = useRequest(id === null || stopped === run ? null : run, (signal) =>
    openView(shown, request, signal, (loaded) => setProgress({ run, loaded })),
  );
  return {
    ...request,
    id,
    summary: data,
    loaded: progress?.run === run ? progress.loaded : undefined,
    error,
    isStopped: stopped === run,
    stop: () => setStopped(run),
    restart: () => setRestarts(restarts + 1),
    change: (changed) => navigate({ ...tableView(shown), ...formatViewRequest({ ...request, ...changed }) }),
  };
}
