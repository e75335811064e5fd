import { History } from "lucide-react";
import { useState, type FormEvent, type ReactNode } from "react";
import { foldCase } from "@/lib/sql/names";
import { call } from "../api";
import { formatAge } from "../format";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { Empty, Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { useConsole, useHistory } from "./console";

export function HistoryDialog({ onClose }: { onClose(): void }): ReactNode {
  const { queries } = useHistory();
  const [filter, setFilter] = useState("");
  const shown = queries.filter(({ query }) => query.toLowerCase().includes(filter.toLowerCase()));
  function take(text: string): void {
    onClose();
    useConsole.setState({ text });
  }
  return (
    <Dialog title="Query history" onClose={onClose}>
      <form className="border-b p-3" onSubmit={(event) => (event.preventDefault(), shown[0] && take(shown[0].query))}>
        <input
          className="field"
          aria-label="Filter"
          placeholder="Filter"
          value={filter}
          onChange={(event) => setFilter(event.target.value)}
        />
      </form>
      {shown.length === 0 && (
        <Empty icon={History} title={queries.length > 0 ? "No query matches" : "No query has been run yet"} />
      )}
      <ul aria-label="Queries" className="min-h-0 overflow-y-auto p-1 empty:hidden">
        {shown.map(({ query, at }) => (
          <li key={query}>
            <button
              type="button"
              className="flex w-full gap-4 rounded-md px-3 py-2 text-left hover:bg-hover"
              onClick={() => take(query)}
            >
              <code className="line-clamp-3 min-w-0 flex-1 text-sm wrap-anywhere whitespace-pre-wrap">{query}</code>
              <span className="caption">{formatAge(at)}</span>
            </button>
          </li>
        ))}
      </ul>
      <div className="flex items-center gap-2 border-t p-3">
        <span className="caption flex-1 pl-1">Kept in this browser only.</span>
        <Button disabled={queries.length === 0} onClick={() => useHistory.setState({ queries: [] })}>
          Clear history
        </Button>
        <Button onClick={onClose}>Close</Button>
      </div>
    </Dialog>
  );
}

export function AttachDialog({ onClose }: { onClose(): void }): ReactNode {
  const { attached } = useConsole();
  const [path, setPath] = useState("");
  const [name, setName] = useState(attached.length === 0 ? "old" : `other${attached.length + 1}`);
  const { busy, error, run } = useAction();
  function submit(event: FormEvent): void {
    event.preventDefault();
    run(async () => {
      const outline = await call("sql-attach", { path: path.trim() });
      const others = attached.filter((other) => foldCase(other.name) !== foldCase(name));
      useConsole.setState({ attached: [...others, { name, outline }] });
      onClose();
    });
  }
  return (
    <Dialog title="Attach another snapshot" onClose={onClose}>
      <form onSubmit={submit}>
        <div className="flex flex-col gap-3 p-4">
          <label className="flex flex-col gap-1">
            <span className="caption">Path</span>
            <input
              className="field"
              required
              spellCheck={false}
              placeholder="A savepoint or checkpoint folder, on disk or in S3"
              value={path}
              onChange={(event) => setPath(event.target.value)}
            />
          </label>
          <label className="flex flex-col gap-1">
            <span className="caption">Name</span>
            <input
              className="field"
              required
              pattern="[A-Za-z_]\w*"
              title="Letters, digits and underscores"
              spellCheck={false}
              value={name}
              onChange={(event) => setName(event.target.value)}
            />
          </label>
          <p className="text-sm text-muted">
            Its tables are then <code>{`${name}."operator"."keyed"`}</code>, and can be joined with this snapshot’s.
          </p>
          <Notices tone="bad" texts={[error]} />
        </div>
        <div className="flex justify-end gap-2 border-t p-3">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" look="primary" busy={busy}>
            Attach
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
