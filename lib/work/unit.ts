import { readBlocks, RunBuilder, type Place, type Run } from "./blocks";
import type { Task, UnitContext, WorkProgress } from "./model";

/** What a running unit asks of whoever started it. The bytes that it passes are its gift. */
export interface Host {
  signal: AbortSignal;
  progress(progress: WorkProgress): void;
  emit(bytes: Uint8Array): Promise<void>;
  store(run: Run): Promise<void>;
  locate(partition: number): Promise<Place[]>;
}

/** Runs one unit, here or elsewhere. It settles only when the unit has stopped. */
export type Executor = <Input, Result>(task: Task<Input, Result>, input: Input, host: Host) => Promise<Result>;

export const runHere: Executor = async (task, input, host) => {
  const { signal } = host;
  const runs = new RunBuilder();
  const storeRun = async (): Promise<void> => {
    const run = runs.take();
    if (run) await host.store(run);
  };
  const context: UnitContext = {
    signal,
    progress(fraction, rows = 0, bytes = 0) {
      signal.throwIfAborted();
      host.progress({ fraction, rows, bytes });
    },
    async emit(bytes) {
      signal.throwIfAborted();
      if (bytes.length > 0) await host.emit(new Uint8Array(bytes));
    },
    async send(partition, block) {
      signal.throwIfAborted();
      runs.add(partition, block);
      if (runs.isFull) await storeRun();
    },
    async *receive(partition) {
      yield* readBlocks(await host.locate(partition));
    },
  };
  signal.throwIfAborted();
  const result = await task.run(input, context);
  await storeRun();
  return result;
};
