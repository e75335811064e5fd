import type { PartitionRange, Unit, WorkProgress } from "../model";

export interface ClusterSettings {
  /** The Authorization header, for a proxy in front of the REST address. */
  authorization?: string;
  /** What `buildClusterJar` has made. */
  jar: string;
  /** Folders that this machine and every task manager have mounted at the same path. S3 needs no mention. */
  shared?: readonly string[];
  /** The path of a Node on the task managers. By default, the one that runs here is sent. */
  node?: string;
  /** The most that one Node process may use. */
  memoryMb?: number;
  /** How many run at once on a task manager. By default, as many as it has processors. */
  processes?: number;
  /** How many slots to use. By default, all that the cluster has. */
  slots?: number;
  /** Hears of each job that starts, and of why it may have to wait. */
  onNotice?(sentence: string): void;
}

export const DEFAULT_MEMORY_MB = 1024;
export const LEAST_MEMORY_MB = 128;

/** A job checks the task managers, runs units, and after a shuffle runs more. */
export type StageName = "check" | "first" | "second";

export interface Route extends PartitionRange {
  lane: number;
}

/** What the Node processes of one stage are told. A lane is one Flink subtask, and so one process. */
export interface StageWork {
  task: string;
  units: readonly Unit<unknown>[];
  /** The numbers of each lane's units, ascending. */
  lanes: number[][];
  /** Which lane of the next stage gets which partitions, ascending. Absent if there is no next stage. */
  routes?: Route[];
  memoryMb: number;
  /** Set for a check: the packages with native code that must load. */
  natives?: string[];
}

export type JobWork = Partial<Record<StageName, StageWork>>;

export interface JobOptions {
  signal?: AbortSignal;
  onProgress?(stage: StageName, progress: WorkProgress): void;
}

/** A way to have Flink run a job. */
export interface Engine {
  readonly slots: number;
  /** The cluster jar, or any jar that holds its classes. */
  readonly jar: string;
  readonly runtime: Runtime;
  /** Settles only once the job has ended. Gives its accumulators by name. */
  run(jobJar: string, options: JobOptions): Promise<Map<string, Uint8Array>>;
}

/** Node and the packages that the bundle imports. */
export interface Runtime {
  /** The same only for the same content. */
  name: string;
  natives: string[];
}
