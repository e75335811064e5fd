import { randomUUID } from "node:crypto";
import { SavescopeError } from "../lib/bytes/errors";
import { once } from "../lib/storage/concurrency";
import { AccessError } from "../lib/storage/errors";
import type { Snapshot } from "../lib/tables/snapshot";
import { applyChanges, checkTarget } from "../lib/write/apply";
import type { ChangeSet, WriteOptions } from "../lib/write/model";
import { JobFiles, type JobRecord } from "./job-files";
import { NotFoundError, toProblem } from "./problem";
import type { JobState, JobView } from "./protocol";

const MOST_KEPT = 100;

interface Job extends JobRecord {
  /** Gone once the job is dismissed, and absent for one of an earlier server. */
  stop?: AbortController;
  ended?: Promise<void>;
}

function viewOf({ facts, state, owner }: Job, user: string): JobView {
  return { ...facts, ...state, isMine: owner === user };
}

/** Everyone's writes. A write goes on when its tab is closed, and its outcome outlasts the server. */
export class Jobs {
  private readonly files: JobFiles;
  /** Newest first. */
  private readonly all: () => Promise<Job[]>;
  private isClosed = false;

  /** Jobs that ran under other roots are left out. */
  constructor(home: string, isWithinRoots: (location: string) => Promise<boolean>) {
    this.files = new JobFiles(home);
    this.all = once(async () => {
      const jobs: Job[] = [];
      for (const job of await this.files.readAll()) {
        if ((await isWithinRoots(job.facts.from)) && (await isWithinRoots(job.facts.to))) jobs.push(job);
      }
      return jobs.sort((a, b) => b.facts.startedAt - a.facts.startedAt);
    });
  }

  async list(user: string): Promise<JobView[]> {
    return (await this.all()).map((job) => viewOf(job, user));
  }

  async get(id: string, user: string): Promise<JobView> {
    return viewOf(await this.find(id), user);
  }

  /** The user's last write from a snapshot, until it is dismissed or the server stops. */
  async latest(location: string, user: string): Promise<JobView | null> {
    const job = (await this.all()).find(({ facts, owner }) => facts.from === location && owner === user);
    return job?.stop ? viewOf(job, user) : null;
  }

  async start(
    snapshot: Snapshot,
    changeSet: ChangeSet,
    { revision, ...options }: WriteOptions & { revision?: number },
    owner: string,
  ): Promise<JobView> {
    const [from, to] = [snapshot.location, await checkTarget(snapshot, options.to)];
    const jobs = await this.all();
    if (this.isClosed) throw new SavescopeError({ problem: "the server is stopping" });
    const running = jobs.filter(({ state }) => state.status === "running");
    if (running.some((job) => job.facts.from === from && job.owner === owner)) {
      const remedy = "Wait for it, or cancel it.";
      throw new SavescopeError({ problem: "a savepoint is already being written from this snapshot", remedy });
    }
    if (running.some((job) => job.facts.to === to)) {
      throw new SavescopeError({ file: to, problem: "another write has this target", remedy: "Choose another." });
    }
    const facts = {
      id: randomUUID(),
      from,
      to,
      changeCount: changeSet.changes.length,
      revision,
      startedAt: Date.now(),
    };
    const stop = new AbortController();
    const job: Job = { facts, owner, stop, state: { status: "running", phase: "writing", fraction: 0 } };
    jobs.unshift(job);
    job.ended = this.run(job, snapshot, changeSet, { ...options, to, signal: stop.signal });
    return viewOf(job, owner);
  }

  /** Resolves once the write has ended and removed its files. One that was past its last check still succeeds. */
  async cancel(id: string, user: string): Promise<JobView> {
    const job = await this.findOwn(id, user);
    job.stop?.abort();
    await job.ended;
    return viewOf(job, user);
  }

  /** Gives the job back if it still runs. */
  async dismiss(id: string, user: string): Promise<JobView | null> {
    const job = await this.findOwn(id, user);
    if (job.state.status === "running") return viewOf(job, user);
    job.stop = undefined;
    return null;
  }

  /** Cancels every write, and takes no more. */
  async close(): Promise<void> {
    this.isClosed = true;
    const jobs = await this.all();
    for (const job of jobs) job.stop?.abort();
    await Promise.all(jobs.map(async (job) => job.ended));
  }

  private async run(job: Job, snapshot: Snapshot, changeSet: ChangeSet, options: WriteOptions): Promise<void> {
    // This is what stays if the server is killed.
    await this.files.write({ ...job, state: { status: "interrupted" } });
    const state = await applyChanges(snapshot, changeSet, {
      ...options,
      onProgress: (progress) => (job.state = { status: "running", ...progress }),
    }).then(
      ({ sizeBytes, restoreCommand, plan }): JobState => ({
        status: "done",
        sizeBytes,
        restoreCommand,
        notes: plan.notes,
      }),
      (error: unknown): JobState =>
        options.signal?.aborted ? { status: "cancelled" } : { status: "failed", problem: toProblem(error) },
    );
    await this.files.write({ ...job, state });
    await this.dropOldest();
    job.state = state;
  }

  private async dropOldest(): Promise<void> {
    const jobs = await this.all();
    const old = jobs.slice(MOST_KEPT).filter(({ state }) => state.status !== "running");
    for (const job of old) jobs.splice(jobs.indexOf(job), 1);
    await Promise.all(old.map(({ facts }) => this.files.remove(facts.id)));
  }

  private async find(id: string): Promise<Job> {
    const job = (await this.all()).find(({ facts }) => facts.id === id);
    if (!job) throw new NotFoundError({ problem: "there is no such job" });
    return job;
  }

  private async findOwn(id: string, user: string): Promise<Job> {
    const job = await this.find(id);
    if (job.owner !== user) throw new AccessError({ problem: "this write was started by someone else" });
    return job;
  }
}
