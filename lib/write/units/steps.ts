import { SavescopeError } from "../../bytes/errors";
import { LARGEST_MAX_PARALLELISM } from "../../metadata/stream-handle";
import type { Operator } from "../../tables/operator";
import type { Snapshot } from "../../tables/snapshot";
import type { PartitionRange } from "../../work/model";
import type { SettledKey } from "../key-edit";
import { rememberStep, type Step } from "../memory";
import type { GroupWork, Inflow, Oversight, ScatterWork, Tally } from "../operation";
import type { OperatorPlan } from "../operator-plan";

/** What the planning process has worked out, and a replay is told. Plain data. */
export interface Facts {
  /** One for each step, in order. */
  steps: { name: string; value?: unknown }[];
  /** By the index of the change before which they hold, and then by the index of the operator's plan. */
  keys: Map<number, Map<number, SettledKey[]>>;
  /** By the name that a change gives a file. */
  locations: Map<string, string>;
  /** The files that each other snapshot lacks, in the order in which the changes open them. */
  missing: (readonly string[])[];
}

/** What a plan is made for: to be shown, or to be written on this machine or on a cluster. */
export type Purpose = "preview" | "write" | "cluster";

/** Where in a plan a step is taken. */
export interface StepPlace {
  /** The same only for the same step after the same changes. */
  name: string;
  /** Makes an error name the change. */
  blame(error: unknown): unknown;
  progress(fraction: number): void;
}

export interface GroupStep<T = unknown> extends StepPlace {
  work: GroupWork<T>;
  /** By key group. */
  tallies: Map<number, T>;
}

export interface ScatterStep<Part = unknown, Sent = unknown> extends StepPlace {
  work: ScatterWork<Part, Sent>;
  /** The partition of its key group 0. Each scatter of a plan has partitions of its own. */
  firstPartition: number;
}

function clusterRefusal(reason: string, remedy = "Write it on one machine."): SavescopeError {
  return new SavescopeError({ problem: `this cannot run on a cluster, since ${reason}`, remedy });
}

export function movedEntriesRefusal(): SavescopeError {
  const remedy = "Put this change before the one that moves them, or apply it to the result in a second write.";
  return clusterRefusal("it reads entries that another change moves between key groups", remedy);
}

/** The costly steps of a plan, as the planning process takes them or as a unit replays them. See PlanContext. */
export abstract class Steps {
  abstract readonly isReplay: boolean;
  /** These three are by the step's number. */
  readonly surveys = new Map<number, GroupStep>();
  readonly tallied = new Map<number, GroupStep>();
  readonly scatters = new Map<number, ScatterStep>();
  /** In a replay that has ended at such a step, its work. */
  examination: ((oversight: Oversight) => Promise<unknown>) | undefined;
  /** Whoever keeps this keeps the costly steps for later plans. */
  lastKept: Step | undefined;

  constructor(
    readonly snapshot: Snapshot,
    readonly facts: Facts,
    readonly purpose: Purpose,
  ) {}

  get isForCluster(): boolean {
    return this.purpose === "cluster";
  }

  get isOnePass(): boolean {
    return this.purpose !== "preview";
  }

  abstract settle<T>(place: StepPlace, work: () => Promise<T>): Promise<T>;
  abstract examine<T>(place: StepPlace, work: (oversight: Oversight) => Promise<T>): Promise<T>;
  abstract survey<T>(place: StepPlace, work: GroupWork<T>): Promise<T | undefined>;
  abstract tally<T>(place: StepPlace, work: GroupWork<T>): Promise<Tally<T>>;
  abstract scatter<Part, Sent>(place: StepPlace, work: ScatterWork<Part, Sent>): Promise<Inflow<Sent>>;
  abstract reuse<T>(place: StepPlace, work: () => Promise<T>): Promise<T>;
  abstract keepToOneThread(): void;
  abstract readsFrom(other: Snapshot): void;
  /** Lets worker threads get at `operator`, which is the plan's source or its result after so many changes. */
  abstract offerToErrands(plan: OperatorPlan, operator: Operator, changeCount: number): void;

  expectOneMachine(reason: string, remedy?: string): void {
    if (this.isForCluster) throw clusterRefusal(reason, remedy);
  }

  /** What a unit that writes these key groups of an operator's plan may receive. */
  partitionsOf(plan: unknown, { first, last }: PartitionRange): PartitionRange[] {
    return [...this.scatters.values()]
      .filter(({ work }) => work.into === plan)
      .map(({ firstPartition }) => ({ first: firstPartition + first, last: firstPartition + last }));
  }

  protected async keep<T>({ name }: StepPlace, work: () => Promise<T>): Promise<T> {
    const step = await rememberStep(this.snapshot, name, this.lastKept, work);
    this.lastKept = step;
    return step.result;
  }

  protected addScatter<Part, Sent>(step: number, place: StepPlace, work: ScatterWork<Part, Sent>): number {
    const firstPartition = this.scatters.size * LARGEST_MAX_PARALLELISM;
    this.scatters.set(step, { ...place, work, firstPartition });
    return firstPartition;
  }

  protected addTally<T>(step: number, tallied: GroupStep<T>): Tally<T> {
    this.tallied.set(step, tallied);
    const { tallies, blame } = tallied;
    return { record: (keyGroup, tally) => void tallies.set(keyGroup, tally), blame, total: () => totalOf(tallied) };
  }
}

export function totalOf<T>({ work, tallies }: GroupStep<T>): T | undefined {
  const wanted = work.keyGroups && new Set(work.keyGroups);
  const inOrder = [...tallies].filter(([keyGroup]) => wanted?.has(keyGroup) ?? true).sort(([a], [b]) => a - b);
  if (inOrder.length === 0) return undefined;
  return inOrder.map(([, tally]) => tally).reduce((earlier, later) => work.merge(earlier, later));
}
