import { z } from "zod";
import type { Storage } from "../storage/storage";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import type { Value } from "../values/value";
import type { Unit, UnitContext } from "../work/model";
import type { Effect } from "./model";
import type { OperatorPlan } from "./operator-plan";
import type { FlinkRelease } from "./release";

/** As the `operator` of a change that can be made to all at once. */
export const EVERY_OPERATOR = "*";

export const operatorField = z.string().min(1);
export const valueField = z.custom<Value>((given) => given !== undefined);

export interface NewOperator {
  uid: string;
  maxParallelism: number;
  /** 1 unless given. A job may restore it at any other. */
  parallelism?: number;
}

/** How a piece of work is stopped, and tells how far it has come, from 0 to 1. */
export interface Oversight {
  signal?: AbortSignal;
  progress(fraction: number): void;
}

/** Work that goes through an operator's key groups, each by itself. `T` is plain data: counts, warnings, samples. */
export interface GroupWork<T> {
  plan: OperatorPlan;
  /** In order. All that the operator has now, unless given. */
  keyGroups?: readonly number[];
  /** What the work goes through in all, if that is not the operator's state. */
  bytes?: number;
  /** Goes through one group, and keeps nothing but its tally. */
  survey(keyGroup: number, signal: AbortSignal): Promise<T>;
  /** `earlier` is of lower groups. It must be associative, and must change neither. */
  merge(earlier: T, later: T): T;
}

export interface Tally<T> {
  /** For a pass that went through a whole group anyway, which spares the survey. A group counts only once. */
  record(keyGroup: number, tally: T): void;
  /** What to throw for an error of the lazy work, so that it names this change. */
  blame(error: unknown): unknown;
  /** Only for a LateEffect. Undefined if there are no groups. */
  total(): T | undefined;
}

/** Work that moves entries between key groups, or brings new ones. `Part` and `Sent` are plain data. */
export interface ScatterWork<Part, Sent> {
  /** The operator that receives. */
  into: OperatorPlan;
  /** Its max parallelism after this change. */
  keyGroups: number;
  /** The operator whose keyed state the senders read, if it is one of the plan. */
  reads?: OperatorPlan;
  /** Whatever else than the changes so far the blocks depend on. */
  stamp?: string;
  /** Cuts the work for so many slots. Only the planning process calls it. */
  parts(slots: number): Promise<Unit<Part>[]>;
  /** The partitions that it sends to are key groups. */
  send(part: Part, unit: Pick<UnitContext, "signal" | "progress" | "send">): Promise<Sent>;
}

export interface Inflow<Sent> {
  /** False only if nothing was sent to the group. Ask when the answer is needed, as it may come late. */
  has(keyGroup: number): boolean;
  /**
   * By the order of the parts, and then of sending. It may be called many times. For a cluster the senders run with the
   * write, so there it throws a refusal if it is called while planning, or by another change's senders.
   */
  receive(keyGroup: number): AsyncIterable<Uint8Array>;
  /** Only for a LateEffect. By part. */
  sent(): Sent[];
}

/** Called once in the planning process, when tallies and scatters are complete. If it throws, nothing is committed. */
export type LateEffect = () => Effect;

/**
 * What a change is made against: the source, as the changes before it leave it.
 *
 * A unit replays the plan: it makes every change again, with the facts that the planning process has settled. So an
 * operation reads entries only within `examine`, `survey`, `tally`, `scatter` or a derived source. It calls those four,
 * `settle` and `reuse` in the same order every time, one at a time, and never one within another.
 */
export interface PlanContext {
  snapshot: Snapshot;
  /** The release that is to restore the result. */
  flink: FlinkRelease;
  metadataVersion: number;
  storage: Storage;
  /** Ends with the planning, so nothing that is read later may hold it. */
  signal?: AbortSignal;
  /** Whether the write is to run on a cluster, so that this machine should read as little as it can. */
  isForCluster: boolean;
  /** Whether a write follows at once, whose pass can record the tallies. */
  isOnePass: boolean;
  /** Those that are not removed. */
  operators(): OperatorPlan[];
  /** `given` is a UID or a hash. */
  operator(given: string): OperatorPlan;
  /** A new operator with no state. Refused if the UID is taken. */
  addOperator(operator: NewOperator): OperatorPlan;
  /** Makes this operator a new one of the savepoint. `from` is the snapshot that its files belong to, if another. */
  adopt(operator: Operator, from?: Snapshot): OperatorPlan;
  /** To be called before anything of another snapshot is opened, so that a replay misses no files but the plan's. */
  readsFrom(other: Snapshot): void;
  /** The location of a file that the change set names. */
  locate(file: string): string;
  /** How far this change has come, from 0 to 1. It throws once the planning is cancelled. */
  progress(fraction: number): void;
  /** A sentence on what restoring the result needs. */
  note(sentence: string): void;
  /** A sentence on what the write would lose, which the user then has to accept. */
  loss(sentence: string): void;
  /**
   * A fact that the planning process works out once for this change after these earlier ones, and that units are told.
   * It is small, plain data. `work` must leave the plan alone. `stamp` is whatever else its result depends on.
   */
  settle<T>(work: () => Promise<T>, stamp?: string): Promise<T>;
  /** As `settle`, for work that reads entries or a file. In a server, a worker thread does it. */
  examine<T>(work: (unit: Oversight) => Promise<T>, stamp?: string): Promise<T>;
  /** A fact that takes a pass over key groups. Units work it out at once, and it is then settled. */
  survey<T>(work: GroupWork<T>): Promise<T | undefined>;
  /** Announces lazy work. Each group that no pass has recorded is surveyed before a plan is shown or committed. */
  tally<T>(work: GroupWork<T>): Promise<Tally<T>>;
  /** On this machine the senders have run when it returns. For a cluster, those of all changes share one stage. */
  scatter<Part, Sent>(work: ScatterWork<Part, Sent>): Promise<Inflow<Sent>>;
  /** Cheap work with any result, kept from plan to plan. Every replay does it again, and must get the same. */
  reuse<T>(work: () => Promise<T>, stamp?: string): Promise<T>;
  /** Throws if the write is for a cluster. `reason` is a clause, and `remedy` a sentence. */
  expectOneMachine(reason: string, remedy?: string): void;
  /** For a plan whose facts are too large for several threads to hold a copy each. */
  keepToOneThread(): void;
}

/** One `op` of a change set: its fields, and what it does to the plan. */
export interface Operation<Schema extends z.ZodObject = z.ZodObject> {
  schema: Schema;
  apply(change: z.output<Schema>, context: PlanContext): Promise<Effect | LateEffect>;
}

export function operation<Schema extends z.ZodObject>(
  schema: Schema,
  apply: Operation<Schema>["apply"],
): Operation<Schema> {
  return { schema, apply };
}
