import { create } from "zustand";
import type { SearchHit } from "@/lib/sql/search";
import type { Progress, SnapshotOutline } from "@/lib/tables/model";
import type { SearchEvent } from "@/server/sql-protocol";
import { messageOf } from "../api";
import { askForEvents } from "../state/session";

export interface SearchRequest {
  term: string;
  exact: boolean;
  operator?: string;
}

export interface Search {
  outline: SnapshotOutline;
  request: SearchRequest;
  status: "running" | "done" | "stopped" | "failed";
  progress: Progress;
  hits: SearchHit[];
  warnings: string[];
  cut?: SearchEvent["cut"];
  error?: string;
}

/** It outlasts following a match and coming back. */
export const useSearch = create<{ search?: Search }>(() => ({}));

let stop = new AbortController();

export function stopSearch(): void {
  stop.abort();
}

export async function startSearch(outline: SnapshotOutline, request: SearchRequest): Promise<void> {
  stopSearch();
  const { signal } = (stop = new AbortController());
  const update = (change: (search: Search) => Partial<Search>): void =>
    useSearch.setState(({ search }) =>
      search?.request === request ? { search: { ...search, ...change(search) } } : {},
    );
  useSearch.setState({
    search: { outline, request, status: "running", progress: { fraction: 0, rows: 0 }, hits: [], warnings: [] },
  });
  try {
    for await (const { hit, warning, ...rest } of askForEvents<SearchEvent, "search">("search", request, signal)) {
      update(({ hits, warnings }) => ({
        ...rest,
        hits: hit ? [...hits, hit] : hits,
        warnings: warnings.concat(warning ?? []),
      }));
    }
    update(() => ({ status: "done" }));
  } catch (error) {
    update(() => (signal.aborted ? { status: "stopped" } : { status: "failed", error: messageOf(error) }));
  }
}
