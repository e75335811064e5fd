import type { Table } from "../lib/tables/model";
import { toProblem } from "./problem";
import type { CountView } from "./protocol";

/** Browsers wake a hidden tab once a minute. */
const ABANDONED_AFTER_MS = 90_000;

interface Count {
  view: CountView;
  askedAt: number;
}

/** Counts rows in the background, for as long as someone keeps asking. */
export class Counts {
  private readonly counts = new WeakMap<Table, Count>();

  progress(table: Table): CountView {
    const count = this.counts.get(table) ?? this.start(table);
    count.askedAt = Date.now();
    // A failure is told once. Asking again tries again.
    if (count.view.problem) this.counts.delete(table);
    return count.view;
  }

  private start(table: Table): Count {
    const count: Count = { view: { rows: 0, fraction: 0, done: false, warnings: [] }, askedAt: Date.now() };
    const { view } = count;
    const stop = new AbortController();
    this.counts.set(table, count);
    table
      .count({
        signal: stop.signal,
        onWarning: (warning) => view.warnings.push(warning),
        onProgress(progress) {
          Object.assign(view, progress);
          if (Date.now() - count.askedAt > ABANDONED_AFTER_MS) stop.abort();
        },
      })
      .then((rows) => Object.assign(view, { rows, fraction: 1, done: true }))
      .catch((error: unknown) => {
        if (stop.signal.aborted) this.counts.delete(table);
        else view.problem = toProblem(error);
      });
    return count;
  }
}
