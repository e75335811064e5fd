import { Search as SearchIcon, SearchX, Square, TextSearch } from "lucide-react";
import { useState, type FormEvent, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { countOf, operatorLabel } from "../format";
import { navigate, useView } from "../state/view";
import { Button } from "../ui/button";
import { Empty, Notices, ProgressBar } from "../ui/notice";
import { Screen } from "../ui/screen";
import { startSearch, stopSearch, useSearch, type Search } from "./search";
import { SearchHits } from "./search-hits";

function summaryOf({ status, progress, hits, cut }: Search): string {
  const [matches, rows] = [countOf(hits.length, "match", "matches"), countOf(progress.rows, "row")];
  if (status === "running") return `${hits.length === 0 ? "No match yet" : `${matches} so far`}, in ${rows}`;
  if (cut) return `The first ${matches}. There are more: narrow the search, or use SQL.`;
  if (status === "done") return `${matches} in ${rows}`;
  return `Stopped at ${Math.floor(progress.fraction * 100)}%, with ${matches} in ${rows}`;
}

function Outcome({ search }: { search: Search }): ReactNode {
  const { outline, request, status, progress, hits, warnings, error } = search;
  return (
    <>
      <p role="status" aria-label="Matches" className="text-sm text-muted">
        {summaryOf(search)}
      </p>
      {status === "running" && <ProgressBar label="Searching" fraction={progress.fraction} />}
      <Notices tone="bad" texts={[error]} />
      <Notices tone="warn" texts={warnings} />
      <SearchHits outline={outline} hits={hits} term={request.term} />
      {status === "done" && hits.length === 0 && (
        <Empty icon={SearchX} title={`No key or value matches “${request.term}”`}>
          {request.exact && "Without “Whole text only”, a part of a text matches too."}
        </Empty>
      )}
    </>
  );
}

export function SearchScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const search = useSearch((state) => (state.search?.outline === outline ? state.search : undefined));
  const linked = useView(({ query }) => query);
  const [request, setRequest] = useState({
    exact: false,
    ...search?.request,
    term: linked ?? search?.request.term ?? "",
  });
  function submit(event: FormEvent): void {
    event.preventDefault();
    navigate({ screen: "search", query: request.term }, "replaceState");
    void startSearch(outline, { ...request });
  }
  return (
    <Screen
      title="Search everywhere"
      about="Finds a text or a number in any key or value of the snapshot, as it is stored."
    >
      <form role="search" className="flex flex-wrap items-center gap-3" onSubmit={submit}>
        <input
          autoFocus
          required
          maxLength={1000}
          className="field min-w-48 flex-1"
          aria-label="Text or number"
          placeholder="An order ID, an e-mail address, an amount…"
          spellCheck={false}
          value={request.term}
          onChange={(event) => setRequest({ ...request, term: event.target.value })}
        />
        <select
          aria-label="Operator"
          className="field w-48 font-sans"
          value={request.operator ?? ""}
          onChange={(event) => setRequest({ ...request, operator: event.target.value || undefined })}
        >
          <option value="">All operators</option>
          {outline.operators
            .filter(({ tables }) => tables.length > 0)
            .map((operator) => (
              <option key={operator.hash} value={operator.hash}>
                {operatorLabel(operator)}
              </option>
            ))}
        </select>
        <label className="flex items-center gap-1.5 text-sm">
          <input
            type="checkbox"
            checked={request.exact}
            onChange={(event) => setRequest({ ...request, exact: event.target.checked })}
          />
          Whole text only
        </label>
        <Button type="submit" look="primary" icon={SearchIcon}>
          Search
        </Button>
        {search?.status === "running" && (
          <Button icon={Square} onClick={stopSearch}>
            Stop
          </Button>
        )}
      </form>
      {search ? (
        <Outcome search={search} />
      ) : (
        <Empty icon={TextSearch} title="Where is this value?">
          Text matches in part and in any letter case. A number also matches equal numbers of any type. State that
          cannot be decoded is searched as bytes.
        </Empty>
      )}
    </Screen>
  );
}
