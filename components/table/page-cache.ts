import type { PageRow } from "@/lib/tables/model";
import type { RowsView } from "@/server/protocol";
import { messageOf } from "../api";
import { clamp } from "../grid/scroll";

export const PAGE_SIZE = 100;
const MOST_ROWS = 4000;
const LEAST_PAGE_SIZE = 10;
/** A page is parsed in one go, which must not hold up scrolling. */
const PAGE_CELLS = 4000;

export function pageSizeFor(columnCount: number): number {
  return clamp(Math.floor(PAGE_CELLS / columnCount), LEAST_PAGE_SIZE, PAGE_SIZE);
}

export interface Pages {
  /** The rows of a whole page. */
  size: number;
  /** By page number, oldest first. */
  rows: ReadonlyMap<number, PageRow[]>;
  /** The table has at least this many rows. */
  seen: number;
  /** It has exactly that many. */
  isAllSeen: boolean;
  warnings: string[];
  /** Of a page that is wanted now. */
  error?: string;
}

/** Holds the pages of one table that were on screen last. Reading is synchronous; `want` fills it. */
export class PageCache {
  private pages: Pages;
  private wanted: number[] = [];
  private readonly loading = new Map<number, AbortController>();
  private readonly failures = new Map<number, string>();
  private readonly listeners = new Set<() => void>();

  constructor(
    private readonly fetchPage: (offset: number, signal: AbortSignal) => Promise<RowsView>,
    private readonly size = PAGE_SIZE,
  ) {
    this.pages = { size, rows: new Map(), seen: 0, isAllSeen: false, warnings: [] };
  }

  readonly read = (): Pages => this.pages;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  /** Fetches the pages of these rows, and gives up on all others. */
  want(first: number, end: number): void {
    const firstPage = Math.floor(first / this.size);
    const length = Math.max(1, Math.ceil(end / this.size) - firstPage);
    this.wanted = Array.from({ length }, (_page, index) => firstPage + index);
    this.abortAllBut(this.wanted);
    for (const page of this.wanted) {
      if (!this.pages.rows.has(page) && !this.loading.has(page) && !this.failures.has(page)) this.load(page);
    }
    if (this.pages.error !== this.failure()) this.publish({});
  }

  retry(): void {
    this.failures.clear();
    this.want(this.wanted[0] * this.size, (this.wanted[0] + this.wanted.length) * this.size);
  }

  abortAllBut(kept: number[]): void {
    for (const [page, stop] of this.loading) {
      if (kept.includes(page)) continue;
      stop.abort();
      this.loading.delete(page);
    }
  }

  private load(page: number): void {
    const stop = new AbortController();
    this.loading.set(page, stop);
    const settle = (work: () => Partial<Pages>): void => {
      if (stop.signal.aborted) return;
      this.loading.delete(page);
      this.publish(work());
    };
    this.fetchPage(page * this.size, stop.signal).then(
      (answer) => settle(() => this.withPage(page, answer)),
      (error: unknown) => settle(() => (this.failures.set(page, messageOf(error)), {})),
    );
  }

  private withPage(page: number, { rows, isLast, warnings }: RowsView): Partial<Pages> {
    const { seen, isAllSeen } = this.pages;
    const all = [...this.pages.rows, [page, rows] as const];
    const isWanted = ([number]: (typeof all)[number]): number => Number(this.wanted.includes(number));
    const kept = all.sort((a, b) => isWanted(a) - isWanted(b)).slice(-Math.floor(MOST_ROWS / this.size));
    // A page that is not the last proves one more row.
    const proven = rows.length > 0 ? page * this.size + rows.length + (isLast ? 0 : 1) : 0;
    return {
      rows: new Map(kept),
      warnings,
      seen: Math.max(seen, proven),
      isAllSeen: isAllSeen || (isLast && (page === 0 || rows.length > 0)),
    };
  }

  private failure(): string | undefined {
    return this.wanted.map((page) => this.failures.get(page)).find(Boolean);
  }

  private publish(change: Partial<Pages>): void {
    this.pages = { ...this.pages, ...change, error: this.failure() };
    for (const listener of this.listeners) listener();
  }
}

export function rowAt({ rows, size }: Pages, index: number): PageRow | undefined {
  return rows.get(Math.floor(index / size))?.[index % size];
}
