import { SavescopeError } from "../lib/bytes/errors";
import type { Snapshot } from "../lib/tables/snapshot";
import { applyChanges } from "../lib/write/apply";
import type { ChangeSet, WriteOptions } from "../lib/write/model";
import { toProblem } from "./problem";
import type { JobView } from "./protocol";

interface Job {
  view: JobView;
  stop: AbortController;
  ended?: Promise<void>;
}

/** The latest write from each snapshot. A write goes on when its tab is closed. */
export class Jobs {
  private readonly jobs = new Map<string, Job>();

  view(location: string): JobView | null {
    return this.jobs.get(location)?.view ?? null;
  }

  start(
    snapshot: Snapshot,
    changeSet: ChangeSet,
    { revision, ...options }: WriteOptions & { revision?: number },
  ): JobView {
    if (this.view(snapshot.location)?.status === "running") {
      const remedy = "Wait for it, or cancel it.";
      throw new SavescopeError({ problem: "a savepoint is already being written from this snapshot", remedy });
    }
    const about = { to: options.to, changeCount: changeSet.changes.length, revision };
    const job: Job = {
      view: { ...about, status: "running", phase: "writing", fraction: 0 },
      stop: new AbortController(),
    };
    this.jobs.set(snapshot.location, job);
    job.ended = applyChanges(snapshot, changeSet, {
      ...options,
      signal: job.stop.signal,
      onProgress: (progress) => (job.view = { ...about, status: "running", ...progress }),
    }).then(
      ({ location, sizeBytes, restoreCommand, plan }) => {
        job.view = { ...about, status: "done", location, sizeBytes, restoreCommand, notes: plan.notes };
      },
      (error: unknown) => {
        job.view = job.stop.signal.aborted
          ? { ...about, status: "cancelled" }
          : { ...about, status: "failed", problem: toProblem(error) };
      },
    );
    return job.view;
  }

  /** Resolves once the write has ended and removed its files. One that was past its last check still succeeds. */
  async cancel(location: string): Promise<void> {
    const job = this.jobs.get(location);
    job?.stop.abort();
    await job?.ended;
  }

  async cancelAll(): Promise<void> {
    await Promise.all([...this.jobs.keys()].map((location) => this.cancel(location)));
  }

  dismiss(location: string): void {
    if (this.view(location)?.status !== "running") this.jobs.delete(location);
  }
}
