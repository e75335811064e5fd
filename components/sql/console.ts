import { create } from "zustand";
import { persist } from "zustand/middleware";
import type { FileFormat, LoadProgress, ResultColumn } from "@/lib/sql/model";
import type { SnapshotOutline } from "@/lib/tables/model";
import type { Value } from "@/lib/values/value";
import type { QueryEvent } from "@/server/sql-protocol";
import { messageOf } from "../api";
import { ask, askForEvents, downloadUrl } from "../state/session";

const FIRST_ROWS = 10_000;
const QUERIES_KEPT = 100;

export interface Run {
  id: number;
  query: string;
  limit: number;
  status: "running" | "done" | "cancelled" | "failed";
  startedAt: number;
  endedAt?: number;
  progress?: LoadProgress;
  warnings: string[];
  columns?: ResultColumn[];
  rows: Value[][];
  cut?: QueryEvent["cut"];
  error?: string;
}

interface Console {
  /** The snapshot that the rest is about. */
  outline?: SnapshotOutline;
  text: string;
  attached: { name: string; outline: SnapshotOutline }[];
  run?: Run;
}

/** It outlasts a visit to another screen, and so does a running query. */
export const useConsole = create<Console>(() => ({ text: "", attached: [] }));

/** Newest first. They stay in this browser, and carry over to other snapshots. */
export const useHistory = create<{ queries: { query: string; at: number }[] }>()(
  persist(() => ({ queries: [] as { query: string; at: number }[] }), { name: "savescope-queries", version: 1 }),
);

let stop = new AbortController();

export function cancelQuery(): void {
  stop.abort();
}

export function openConsole(outline: SnapshotOutline): void {
  if (useConsole.getState().outline === outline) return;
  cancelQuery();
  useConsole.setState({ outline, attached: [], run: undefined });
}

function attachments(): { name: string; path: string }[] {
  return useConsole.getState().attached.map(({ name, outline }) => ({ name, path: outline.location }));
}

export async function runQuery(query: string, limit = FIRST_ROWS): Promise<void> {
  cancelQuery();
  const { signal } = (stop = new AbortController());
  const id = performance.now();
  const update = (change: (run: Run) => Partial<Run>): void =>
    useConsole.setState(({ run }) => (run?.id === id ? { run: { ...run, ...change(run) } } : {}));
  useConsole.setState({ run: { id, query, limit, status: "running", startedAt: Date.now(), warnings: [], rows: [] } });
  useHistory.setState(({ queries }) => ({
    queries: [{ query, at: Date.now() }, ...queries.filter((past) => past.query !== query)].slice(0, QUERIES_KEPT),
  }));
  try {
    const events = askForEvents<QueryEvent, "sql">("sql", { query, limit, attached: attachments() }, signal);
    for await (const { warning, rows = [], ...rest } of events) {
      update((run) => ({ ...rest, rows: run.rows.concat(rows), warnings: run.warnings.concat(warning ?? []) }));
    }
    update(() => ({ status: "done", endedAt: Date.now() }));
  } catch (error) {
    update(() => (signal.aborted ? { status: "cancelled" } : { status: "failed", error: messageOf(error) }));
  }
}

/** Runs the query again on the server, with no limit, into a download. */
export async function exportQuery(query: string, format: FileFormat): Promise<void> {
  const ticket = await ask("sql-export", { query, format, attached: attachments() });
  Object.assign(document.createElement("a"), { href: downloadUrl("sql-download", ticket), download: "" }).click();
}
