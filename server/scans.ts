import { randomUUID } from "node:crypto";
import { setImmediate, setTimeout } from "node:timers/promises";
import type { TriageOptions, TriageProgress } from "../lib/triage/meter";
import type { Counts } from "./counts";
import { NotFoundError, toProblem } from "./problem";
import type { Problem } from "./protocol";

/** Browsers wake a hidden tab once a minute. */
const ABANDONED_AFTER_MS = 90_000;
/** Each takes memory for its sorts. One more stops the one that was asked after least recently. */
const MOST_RUNNING = 4;
const MOST_ENDED_KEPT = 8;
/** While a person waits, a scan takes a fifth of the thread. It never stands still, since some waits are long. */
const LONGEST_WAIT_MS = 40;
const WAIT_STEP_MS = 4;

type Outcome<Result> =
  { status: "running" | "stopped" } | { status: "done"; result: Result } | { status: "failed"; problem: Problem };

export type ScanView<Result> = { id: string; elapsedMs: number } & TriageProgress & Outcome<Result>;

interface Scan<Result> {
  id: string;
  /** Scans of equal subjects are one. */
  subject: string;
  progress: TriageProgress;
  outcome: Outcome<Result>;
  startedAt: number;
  endedAt?: number;
  askedAt: number;
  watchers: Set<string>;
  stop: AbortController;
}

/** Gives way to the requests that people are waiting for. */
export async function makeWay(counts?: Counts): Promise<void> {
  await setImmediate();
  for (let waited = 0; counts?.isUrgent && waited < LONGEST_WAIT_MS; waited += WAIT_STEP_MS)
    await setTimeout(WAIT_STEP_MS);
}

/** Long reads that run for as long as someone keeps asking after them. The latest results are kept. */
export class Scans<Result> {
  /** Least recently started first. */
  private readonly scans = new Map<string, Scan<Result>>();

  constructor(private readonly counts: Counts) {}

  /** Joins the scan of this subject, if one is running or done. */
  start(subject: string, user: string, work: (options: TriageOptions) => Promise<Result>): ScanView<Result> {
    const isOfUse = ({ outcome: { status }, subject: own }: Scan<Result>): boolean =>
      own === subject && (status === "running" || status === "done");
    const scan = [...this.scans.values()].find(isOfUse) ?? this.run(subject, work);
    scan.watchers.add(user);
    this.scans.delete(scan.id);
    this.scans.set(scan.id, scan);
    scan.askedAt = Date.now();
    const running = [...this.scans.values()].filter(({ outcome }) => outcome.status === "running");
    for (const oldest of running.sort((a, b) => a.askedAt - b.askedAt).slice(0, -MOST_RUNNING)) {
      this.end(oldest, { status: "stopped" });
    }
    const ended = [...this.scans.values()].filter(({ outcome }) => outcome.status !== "running");
    for (const { id } of ended.slice(0, -MOST_ENDED_KEPT)) this.scans.delete(id);
    return this.view(scan.id, user);
  }

  view(id: string, user: string): ScanView<Result> {
    const scan = this.scans.get(id);
    if (!scan) throw new NotFoundError({ problem: "the server no longer knows this scan", remedy: "Start it again." });
    const { progress, outcome, startedAt, endedAt = Date.now(), watchers } = scan;
    const isWatching = watchers.has(user);
    if (isWatching) scan.askedAt = Date.now();
    return { id, elapsedMs: endedAt - startedAt, ...progress, ...(isWatching ? outcome : { status: "stopped" }) };
  }

  /** It goes on if another user is waiting for it. */
  stop(id: string, user: string): void {
    const scan = this.scans.get(id);
    scan?.watchers.delete(user);
    if (scan?.watchers.size === 0) this.end(scan, { status: "stopped" });
  }

  private end(scan: Scan<Result>, outcome: Outcome<Result>): void {
    if (scan.outcome.status !== "running") return;
    Object.assign(scan, { outcome, endedAt: Date.now() });
    scan.stop.abort();
  }

  private run(subject: string, work: (options: TriageOptions) => Promise<Result>): Scan<Result> {
    const scan: Scan<Result> = {
      id: randomUUID(),
      subject,
      progress: { fraction: 0, entries: 0, bytes: 0 },
      outcome: { status: "running" },
      startedAt: Date.now(),
      askedAt: Date.now(),
      watchers: new Set(),
      stop: new AbortController(),
    };
    const { signal } = scan.stop;
    const onProgress = (progress: TriageProgress): void => {
      scan.progress = progress;
      if (Date.now() - scan.askedAt > ABANDONED_AFTER_MS) this.end(scan, { status: "stopped" });
    };
    work({ signal, onProgress, pause: () => makeWay(this.counts) }).then(
      (result) => this.end(scan, { status: "done", result }),
      (error: unknown) => signal.aborted || this.end(scan, { status: "failed", problem: toProblem(error) }),
    );
    return scan;
  }
}
