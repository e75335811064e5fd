import type { KeyedSource } from "../../backends/keyed";
import { groupsIn } from "../../metadata/key-groups";
import type { KeyGroupsHandle, OperatorHandle, OperatorState, StreamHandle } from "../../metadata/model";
import { streamSize } from "../../metadata/stream-handle";
import { fileIdentity, subtaskStreams } from "../../metadata/streams";
import type { NewFolder } from "../../storage/storage";
import type { PartitionRange, Runner, RunOptions } from "../../work/model";
import { partOfWork } from "../../work/progress";
import { THIS_THREAD } from "../../work/runners";
import { storedGroup } from "../derived-keyed";
import type { OperatorPlan } from "../operator-plan";
import { handleOf, type WrittenGroups } from "../rewrite-keyed";
import { bundle, cutGroups, partWeight } from "./balance";
import type { PlanningSteps } from "./planning-steps";
import { WRITE, type FileStream, type Job, type JobResult, type WriteInput } from "./write-task";

/** How long a byte takes to copy, if it takes 1 to encode. */
const COPY_WEIGHT = 0.1;
const COPIES_AT_ONCE = 4;
/** Of a write's progress, where parts have to be joined. */
const SHARE_BEFORE_JOIN = 0.9;

/** What a job has written. Ask once the jobs have run. */
export type Later<T> = () => T;

interface SubtaskGroups {
  operator: number;
  subtask: number;
  first: number;
  weights: number[];
  /** The bytes that are encoded anew. */
  encoded: number;
  written?: WrittenGroups;
}

type Settings = Pick<WriteInput, "namePrefix" | "keepFormat"> & { folder: NewFolder };

/** Gathers the files that a write needs, and then has units write them all. */
export class FileJobs {
  /** A file that several subtasks share is copied once. Operators share none, as they may stem from two snapshots. */
  private readonly copies = new Map<string, Job>();
  private readonly lists: Job[] = [];
  private readonly subtasks: SubtaskGroups[] = [];
  private keepOnly: ((kept: ReadonlySet<string>) => Promise<void>) | undefined;
  private readonly results = new Map<Job, JobResult>();

  constructor(
    private readonly steps: PlanningSteps,
    private readonly settings: Settings,
  ) {}

  copy(plan: OperatorPlan, stream: FileStream): Later<StreamHandle> {
    const operator = this.steps.planner.plans.indexOf(plan);
    const identity = `${operator} ${fileIdentity(stream)}`;
    const job = this.copies.get(identity) ?? {
      kind: "copy",
      operator,
      stream,
      weight: streamSize(stream) * COPY_WEIGHT,
    };
    this.copies.set(identity, job);
    return () => (this.results.get(job) as { handle: StreamHandle }).handle;
  }

  /** A subtask's stored operator state, of so many bytes. */
  rewriteLists(plan: OperatorPlan, subtask: number, size: number): Later<OperatorHandle> {
    const job: Job = { kind: "lists", operator: this.steps.planner.plans.indexOf(plan), subtask, weight: size };
    this.lists.push(job);
    return () => this.results.get(job) as OperatorHandle;
  }

  /** `sizes` are by key group. */
  rewrite(
    plan: OperatorPlan,
    subtask: number,
    source: KeyedSource,
    sizes: ReadonlyMap<number, number>,
  ): Later<KeyGroupsHandle> {
    const operator = this.steps.planner.plans.indexOf(plan);
    const groups: SubtaskGroups = { operator, subtask, first: source.range.first, weights: [], encoded: 0 };
    for (const keyGroup of groupsIn(source.range)) {
      const [size, isCopied] = [sizes.get(keyGroup) ?? 0, storedGroup(source, keyGroup) !== undefined];
      // Derived state may have no known size.
      groups.weights.push(isCopied ? size * COPY_WEIGHT : size + 1);
      if (!isCopied) groups.encoded += size;
    }
    this.subtasks.push(groups);
    return () => handleOf(groups.written as WrittenGroups);
  }

  /** `bytes` in its progress rises only while files are written, and not while they are verified. */
  async run(options: RunOptions): Promise<void> {
    const encoded = this.subtasks.reduce((sum, groups) => sum + groups.encoded, 0);
    const copies = [...this.copies.values(), ...this.lists];
    const weights = this.subtasks.map(({ weights }) => weights.reduce((sum, weight) => sum + weight, 0));
    const all = [...weights, ...copies.map(({ weight }) => weight)];
    const runner = this.steps.runnerFor(encoded);
    const mostlyCopies = 2 * encoded < all.reduce((sum, weight) => sum + weight, 0);
    const most = partWeight(all, runner.slots);

    const partsOf = this.subtasks.map(({ operator, subtask, first, weights: own, encoded }, index) => {
      // A subtask that is mostly copied gains nothing, since its parts would be copied again.
      const ranges = cutGroups(first, own, 2 * encoded > weights[index] ? most : Infinity);
      return ranges.map((part): Job => ({ kind: "groups", operator, subtask, ...part, isPart: ranges.length > 1 }));
    });
    const share = partsOf.some((parts) => parts.length > 1) ? SHARE_BEFORE_JOIN : 1;
    await this.runStage(runner, [...partsOf.flat(), ...copies], mostlyCopies, partOfWork(options, 0, share));

    const lastJobs = partsOf.map((jobs): Job => {
      const parts = jobs.map((job) => this.results.get(job) as WrittenGroups);
      return jobs.length === 1
        ? jobs[0]
        : { kind: "join", parts, weight: parts.reduce((sum, { size }) => sum + size, 0) };
    });
    const joins = lastJobs.filter(({ kind }) => kind === "join");
    await this.runStage(this.steps.runnerFor(0), joins, true, partOfWork(options, share, 1));
    this.subtasks.forEach((groups, index) => (groups.written = this.results.get(lastJobs[index]) as WrittenGroups));
  }

  /** Removes parts, and whatever an attempt has left that failed or came second. */
  async removeLeftovers(operators: readonly OperatorState[]): Promise<void> {
    const streams = operators.flatMap(({ subtasks }) => subtasks.flatMap(subtaskStreams));
    await this.keepOnly?.(new Set(streams.flatMap(({ stream }) => fileIdentity(stream) ?? [])));
  }

  private async runStage(runner: Runner, jobs: Job[], mostlyCopies: boolean, options: RunOptions): Promise<void> {
    const { steps, settings } = this;
    const folder = runner === THIS_THREAD && !steps.isForCluster ? settings.folder : settings.folder.location;
    if (folder !== settings.folder) this.keepOnly ??= settings.folder.share?.(settings.namePrefix);
    const bundles = bundle(jobs, runner.slots);
    const units = bundles.map((own) => ({
      input: { ...settings, folder, jobs: own, jobsAtOnce: mostlyCopies ? COPIES_AT_ONCE : 1 },
      weight: own.reduce((sum, { weight }) => sum + weight, 0),
      partitions: own.flatMap((job) => this.partitionsOf(job)),
    }));
    const results = await steps.run(runner, { task: WRITE, units }, options, true);
    bundles.forEach((own, unit) => own.forEach((job, index) => this.results.set(job, results[unit][index])));
  }

  private partitionsOf(job: Job): PartitionRange[] {
    if (job.kind !== "groups") return [];
    const { first, count } = job.range;
    return this.steps.partitionsOf(this.steps.planner.plans[job.operator], { first, last: first + count - 1 });
  }
}
