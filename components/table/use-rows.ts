import { useCallback, useEffect, useMemo, useState, useSyncExternalStore } from "react";
import { sameValue, type Value } from "@/lib/values/value";
import type { RowChange } from "@/lib/write/model";
import type { CountView } from "@/server/protocol";
import { messageOf } from "../api";
import type { GridRows } from "../grid/grid";
import { ITEM_LIMIT } from "../state/draft";
import { ask, tableInput, useSession, type TableReference } from "../state/session";
import { roleCell } from "./changes";
import { alignEntries, shownRow, storedRow, type ShownRow } from "./overlay";
import { PAGE_SIZE, PageCache, rowAt } from "./page-cache";

const FIRST_POLL_MS = 40;
const SLOWEST_POLL_MS = 600;
const NO_CHANGES: RowChange[] = [];

/** A table's rows with the draft laid over them. */
export interface Rows extends GridRows {
  /** Until the first page is there. */
  isLoading: boolean;
  counting?: CountView;
  /** The rows that come first because the source does not have them. For edited operator state, every row. */
  staged: ShownRow[];
  warnings: string[];
  error?: string;
  retry(): void;
}

function useCount(shown: TableReference, isNeeded: boolean): CountView | undefined {
  const [count, setCount] = useState<CountView>();
  const { operator, table } = tableInput(shown);
  useEffect(() => {
    if (!isNeeded) return undefined;
    const stop = new AbortController();
    let timer: ReturnType<typeof setTimeout>;
    async function poll(wait: number): Promise<void> {
      const next = await ask("count", { operator, table }, stop.signal).catch((error: unknown): CountView => ({
        rows: 0,
        fraction: 0,
        done: false,
        warnings: [],
        problem: { message: messageOf(error) },
      }));
      if (stop.signal.aborted) return;
      setCount((last) => ({ ...next, rows: Math.max(next.rows, last?.rows ?? 0) }));
      if (!next.done && !next.problem) timer = setTimeout(() => void poll(Math.min(wait * 2, SLOWEST_POLL_MS)), wait);
    }
    void poll(FIRST_POLL_MS);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [operator, table, isNeeded]);
  return count;
}

/** The table and the key must not change while the component lives. */
export function useRows(shown: TableReference, key: Value | undefined): Rows {
  const { table } = shown;
  const [cache] = useState(
    () =>
      new PageCache((offset, signal) =>
        ask("rows", { ...tableInput(shown), key, offset, limit: PAGE_SIZE, itemLimit: ITEM_LIMIT }, signal),
      ),
  );
  useEffect(() => () => cache.abortAllBut([]), [cache]);
  const pages = useSyncExternalStore(cache.subscribe, cache.read);
  // Counting waits for the first page, which must not have to share the server with it.
  const counting = useCount(shown, key === undefined && pages.seen > 0 && !pages.isAllSeen);
  const changes = useSession(({ overlay }) => (overlay?.table === table ? overlay.rows : NO_CHANGES));
  const isReplaced = table.state !== undefined && changes.length > 0;

  const { staged, byId } = useMemo(() => {
    const touched = isReplaced ? alignEntries(changes) : changes.flatMap(shownRow);
    const isOfKey = (row: ShownRow): boolean => key === undefined || sameValue(roleCell(table, row, "key"), key);
    return {
      staged: touched.filter((row) => (isReplaced || row.status === "new") && isOfKey(row)),
      byId: new Map(touched.map((row) => [row.id, row])),
    };
  }, [changes, isReplaced, key, table]);

  const offset = staged.length;
  return {
    count: offset + (isReplaced ? 0 : Math.max(pages.seen, counting?.rows ?? 0)),
    isExact: isReplaced || pages.isAllSeen || counting?.done === true,
    isLoading: pages.rows.size === 0 && !pages.error,
    counting,
    staged,
    warnings: [...pages.warnings, ...(counting?.warnings ?? [])],
    error: pages.error,
    at(index) {
      if (index < offset || isReplaced) return staged[index];
      const stored = rowAt(pages, index - offset);
      return stored && (byId.get(stored.id) ?? storedRow(stored));
    },
    want: useCallback(
      (first, end) => cache.want(Math.max(0, first - offset), Math.max(0, end - offset)),
      [cache, offset],
    ),
    retry: () => cache.retry(),
  };
}
