/** One kind of work. Its input and result are plain data: what `v8.serialize` copies, so no function and no class. */
export interface Task<Input, Result> {
  /** "AREA.WHAT". Another thread or process finds the task by it; see lib/tasks.ts. */
  readonly name: string;
  run(input: Input, context: UnitContext): Promise<Result>;
}

export type AnyTask = Task<never, unknown>;

/** Both ends are included. */
export interface PartitionRange {
  first: number;
  last: number;
}

export interface Unit<Input> {
  input: Input;
  /** About how many bytes it goes through. Progress is weighed by it. */
  weight: number;
  /** The partitions that it may `receive`. Those of two units of one stage never overlap. */
  partitions?: PartitionRange[];
}

/** Units that need nothing of each other. Any of them may be run twice. */
export interface Stage<Input, Result> {
  task: Task<Input, Result>;
  units: readonly Unit<Input>[];
}

export interface UnitContext {
  readonly signal: AbortSignal;
  /** `rows` and `bytes` are the unit's counts so far. Cheap, so call it freely. Like the others, it throws once the unit is stopped. */
  progress(fraction: number, rows?: number, bytes?: number): void;
  /** Output for `stream`. It waits while the reader is behind. The bytes are copied, so they may be reused after it. */
  emit(bytes: Uint8Array): Promise<void>;
  /** A block for whoever receives this partition, an int32 of the task's choosing. The bytes are copied. */
  send(partition: number, block: Uint8Array): Promise<void>;
  /** The blocks that were sent to a partition: by the order of the sending units, and then in the order of sending. */
  receive(partition: number): AsyncIterable<Uint8Array>;
}

export interface WorkProgress {
  /** From 0 to 1. */
  fraction: number;
  /** The sums over all units. */
  rows: number;
  bytes: number;
}

export interface RunOptions {
  signal?: AbortSignal;
  onProgress?(progress: WorkProgress): void;
}

/**
 * Runs units somewhere. Results come in the order of the units. If a unit fails, its own error is thrown once none runs
 * any more. On one machine that is the error of the first unit that fails, however many run at once.
 */
export interface Runner {
  /** How many units run at once. */
  readonly slots: number;
  run<Input, Result>(stage: Stage<Input, Result>, options?: RunOptions): Promise<Result[]>;
  /** Runs `senders`, and then `receivers` on what those have sent. */
  shuffle<A, Sent, B, Received>(
    senders: Stage<A, Sent>,
    receivers: Stage<B, Received>,
    options?: RunOptions,
  ): Promise<{ sent: Sent[]; received: Received[] }>;
}

/** What a stage has sent. It lies in temporary files, which go when nothing refers to this any more. */
export interface Scattered {
  has(partition: number): boolean;
  /** The bytes of a partition's blocks. */
  size(partition: number): number;
  receive(partition: number): AsyncIterable<Uint8Array>;
}

export interface LocalOptions extends RunOptions {
  /** What the units `receive` from, in this order. */
  scattered?: readonly Scattered[];
}

/** What a unit emitted, or after the last of that, its result. */
export type StreamEvent<Result> = { unit: number; bytes: Uint8Array } | { unit: number; result: Result };

/** A runner on this machine, which can also hand bytes back. */
export interface LocalRunner extends Runner {
  run<Input, Result>(stage: Stage<Input, Result>, options?: LocalOptions): Promise<Result[]>;
  /** All events of the first unit, then of the second, and so on. Later units run ahead by a bounded number of bytes. */
  stream<Input, Result>(
    stage: Stage<Input, Result>,
    options?: LocalOptions & {
      /** Events of different units may then mix, and no unit waits for another. */ anyOrder?: boolean;
    },
  ): AsyncIterable<StreamEvent<Result>>;
  scatter<Input, Result>(
    stage: Stage<Input, Result>,
    options?: LocalOptions,
  ): Promise<{ results: Result[]; scattered: Scattered }>;
}
