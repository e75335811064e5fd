import { useCallback, useEffect, useMemo, useState, useSyncExternalStore } from "react";
import { SIZE_FIELD } from "@/lib/sql/view/fields";
import type { PageRow } from "@/lib/tables/model";
import { sameValue, type Value } from "@/lib/values/value";
import type { RowChange } from "@/lib/write/model";
import type { CountView } from "@/server/protocol";
import { messageOf } from "../api";
import type { GridRows } from "../grid/grid";
import { ITEM_LIMIT } from "../state/draft";
import { ask, overlayOf, tableInput, useSession, type TableReference } from "../state/session";
import { roleCell } from "./changes";
import { alignEntries, shownRow, storedRow, type ShownRow } from "./overlay";
import { PageCache, pageSizeFor, rowAt } from "./page-cache";
import type { TableView } from "./use-table-view";

const FIRST_POLL_MS = 40;
const SLOWEST_POLL_MS = 600;
const NO_CHANGES: RowChange[] = [];

/** A table's rows with the draft laid over them. */
export interface Rows extends GridRows {
  /** Until the first page is there. */
  isLoading: boolean;
  hasEdits: boolean;
  counting?: CountView;
  /** The rows that come first because the source does not have them. For edited operator state, every row. */
  staged: ShownRow[];
  /** The stored rows at the top, once they are there. */
  firstPage?: PageRow[];
  warnings: string[];
  error?: string;
  retry(): void;
}

function useCount(shown: TableReference, isNeeded: boolean): CountView | undefined {
  const [count, setCount] = useState<CountView>();
  const { operator, table, base } = tableInput(shown);
  useEffect(() => {
    if (!isNeeded) return undefined;
    const stop = new AbortController();
    let timer: ReturnType<typeof setTimeout>;
    async function poll(wait: number): Promise<void> {
      const next = await ask("count", { operator, table, base }, stop.signal).catch((error: unknown): CountView => ({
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
  }, [operator, table, base, isNeeded]);
  return count;
}

/**
 * The table and the key must not change while the component lives. A filter and a sort see the rows without the edits
 * of single rows, so an edited row stays where it is.
 */
export function useRows(shown: TableReference, key: Value | undefined, view: TableView): Rows {
  const { table } = shown;
  const { filter, sort, summary } = view;
  const isView = view.id !== null;
  const limit = pageSizeFor(table.columns.length);
  const cache = useMemo(
    () =>
      new PageCache((offset, signal) => {
        const page = { ...tableInput(shown), offset, limit, itemLimit: ITEM_LIMIT };
        return filter || sort
          ? ask("view-rows", { ...page, filter, sort }, signal)
          : ask("rows", { ...page, key }, signal);
      }, limit),
    [shown, key, filter, sort, limit],
  );
  useEffect(() => () => cache.abortAllBut([]), [cache]);
  const pages = useSyncExternalStore(cache.subscribe, cache.read);
  // Counting waits for the first page, which must not have to share the server with it.
  const counted = useCount(shown, !isView && key === undefined && pages.seen > 0 && !pages.isAllSeen);
  const counting = isView ? undefined : counted;
  const changes = useSession((session) => overlayOf(shown, session) ?? NO_CHANGES);
  const hasNewEntries = table.state !== undefined && changes.length > 0;
  const isReplaced = hasNewEntries && !isView;

  const { staged, byId } = useMemo(() => {
    const touched = hasNewEntries ? alignEntries(changes) : changes.flatMap(shownRow);
    const isOfKey = (row: ShownRow): boolean => key === undefined || sameValue(roleCell(table, row, "key"), key);
    return {
      staged: touched.filter((row) => (isReplaced || row.status === "new") && isOfKey(row)),
      byId: new Map(touched.map((row) => [row.before?.id, row])),
    };
  }, [changes, hasNewEntries, isReplaced, key, table]);

  const isPending = isView && !summary;
  const offset = staged.length;
  return {
    count: isPending ? 0 : offset + (isReplaced ? 0 : (summary?.count ?? Math.max(pages.seen, counting?.rows ?? 0))),
    isExact: isView ? !isPending : isReplaced || pages.isAllSeen || counting?.done === true,
    isLoading: pages.rows.size === 0 && !pages.error,
    showsSizes: sort?.field === SIZE_FIELD,
    hasEdits: changes.length > 0,
    counting,
    staged,
    firstPage: pages.rows.get(0),
    warnings: [...pages.warnings, ...(counting?.warnings ?? [])],
    error: pages.error,
    at(index) {
      if (isPending) return undefined;
      if (index < offset || isReplaced) return staged[index];
      const stored = rowAt(pages, index - offset);
      return stored && (byId.get(stored.id) ?? storedRow(stored));
    },
    want: useCallback(
      (first, end) => void (isPending || cache.want(Math.max(0, first - offset), Math.max(0, end - offset))),
      [cache, offset, isPending],
    ),
    retry: () => cache.retry(),
  };
}
