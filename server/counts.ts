import type { Table } from "../lib/tables/model";
import { isDamageWarning } from "../lib/tables/table-notes";
import { toProblem } from "./problem";
import type { CountView } from "./protocol";

/** Browsers wake a hidden tab once a minute. */
const ABANDONED_AFTER_MS = 90_000;

interface Count {
  view: CountView;
  askedAt: number;
  isRunning: boolean;
}

/**
 * Counts rows in the background, for as long as someone keeps asking and nothing more urgent is going on. A table
 * remembers how far its count came, so one that is stopped goes on from there when it is next asked for.
 */
export class Counts {
  private readonly counts = new WeakMap<Table, Count>();
  private urgent = 0;

  progress(table: Table): CountView {
    const count = this.counts.get(table) ?? {
      view: { rows: 0, fraction: 0, done: false, warnings: [] },
      askedAt: 0,
      isRunning: false,
    };
    count.askedAt = Date.now();
    this.counts.set(table, count);
    // A failure is told once. Asking again tries again.
    if (count.view.problem) this.counts.delete(table);
    else if (!count.isRunning && !count.view.done && this.urgent === 0) void this.run(table, count);
    return count.view;
  }

  /** A person is waiting for an answer. */
  get isUrgent(): boolean {
    return this.urgent > 0;
  }

  /** Counts share the worker threads, so they make way for what a person is waiting for. */
  async pauseFor<T>(work: Promise<T>): Promise<T> {
    this.urgent++;
    try {
      return await work;
    } finally {
      this.urgent--;
    }
  }

  private async run(table: Table, count: Count): Promise<void> {
    const { view } = count;
    const stop = new AbortController();
    count.isRunning = true;
    try {
      const rows = await table.count({
        signal: stop.signal,
        onWarning: (warning) => view.warnings.includes(warning) || view.warnings.push(warning),
        onProgress: (progress) => {
          if (progress.fraction > view.fraction) Object.assign(view, progress);
          if (this.urgent > 0 || Date.now() - count.askedAt > ABANDONED_AFTER_MS) stop.abort();
        },
      });
      view.warnings.push(...table.warnings.filter(isDamageWarning));
      Object.assign(view, { rows, fraction: 1, done: true });
    } catch (error) {
      if (!stop.signal.aborted) view.problem = toProblem(error);
    } finally {
      count.isRunning = false;
    }
  }
}
