import { mapConcurrently } from "../storage/concurrency";
import { BlockStore } from "./blocks";
import type { LocalOptions, LocalRunner, RunOptions, Scattered, Stage, StreamEvent, WorkProgress } from "./model";
import { Outbox } from "./outbox";
import { partOfWork, StageProgress } from "./progress";
import type { Executor } from "./unit";

/** Where the output of a stage's units goes. */
interface Outlets<Result> {
  outbox?: Outbox<Result>;
  store?: BlockStore;
}

/** Runs the units of a stage in their order, `slots` at a time. Stages do not wait for each other. */
export class Scheduler implements LocalRunner {
  constructor(
    readonly slots: number,
    private readonly execute: Executor,
  ) {}

  run<Input, Result>(stage: Stage<Input, Result>, options: LocalOptions = {}): Promise<Result[]> {
    return this.runAll(stage, options, {});
  }

  async scatter<Input, Result>(
    stage: Stage<Input, Result>,
    options: LocalOptions = {},
  ): Promise<{ results: Result[]; scattered: Scattered }> {
    const store = new BlockStore();
    return { results: await this.runAll(stage, options, { store }), scattered: store };
  }

  async shuffle<A, Sent, B, Received>(
    senders: Stage<A, Sent>,
    receivers: Stage<B, Received>,
    options: RunOptions = {},
  ): Promise<{ sent: Sent[]; received: Received[] }> {
    const { results: sent, scattered } = await this.scatter(senders, partOfWork(options, 0, 0.5));
    return { sent, received: await this.run(receivers, { ...partOfWork(options, 0.5, 1), scattered: [scattered] }) };
  }

  async *stream<Input, Result>(
    stage: Stage<Input, Result>,
    { anyOrder = false, ...options }: LocalOptions & { anyOrder?: boolean } = {},
  ): AsyncGenerator<StreamEvent<Result>> {
    const outbox = new Outbox<Result>(this.slots, anyOrder);
    const reader = new AbortController();
    const running = this.runAll(stage, options, { outbox }, reader);
    const stopped = running.catch(() => undefined).then(() => outbox.close());
    try {
      for (let event = await outbox.take(); event; event = await outbox.take()) {
        options.signal?.throwIfAborted();
        yield event;
      }
      await running;
    } finally {
      reader.abort();
      await stopped;
    }
  }

  private async runAll<Input, Result>(
    { task, units }: Stage<Input, Result>,
    { signal: outer, onProgress, scattered = [] }: LocalOptions,
    { outbox, store }: Outlets<Result>,
    stopper = new AbortController(),
  ): Promise<Result[]> {
    outer?.throwIfAborted();
    const { signal } = stopper;
    const passOn = (): void => stopper.abort(outer?.reason);
    outer?.addEventListener("abort", passOn);
    // Units that wait for the reader must get to see that they are stopped.
    signal.addEventListener("abort", () => outbox?.close());
    const progress = new StageProgress(units, onProgress);
    const report = (unit: number, own: Partial<WorkProgress>): void => {
      try {
        if (!signal.aborted) progress.report(unit, own);
      } catch (error) {
        stopper.abort(error);
      }
    };
    const failures = new Map<number, unknown>();
    const stoppers = new Map<number, AbortController>();
    signal.addEventListener("abort", () => stoppers.forEach((own) => own.abort(signal.reason)));

    const runUnit = async (unit: number): Promise<Result> => {
      await outbox?.admit(unit);
      signal.throwIfAborted();
      if ([...failures.keys()].some((failed) => failed < unit)) throw new Error("An earlier unit has failed.");
      const own = new AbortController();
      stoppers.set(unit, own);
      try {
        const result = await this.execute(task, units[unit].input, {
          signal: own.signal,
          progress: (reported) => report(unit, reported),
          emit: async (bytes) => expectOutlet(outbox, "stream").put({ unit, bytes }),
          store: async (run) => expectOutlet(store, "scatter").add(unit, run),
          locate: async (partition) => scattered.flatMap((stage) => (stage as BlockStore).locate(partition)),
        });
        report(unit, { fraction: 1 });
        await outbox?.put({ unit, result });
        // A stream has handed its results over, and keeps none.
        return outbox ? (undefined as Result) : result;
      } catch (error) {
        // Earlier units go on, so that the error is the one that a single thread would meet first.
        failures.set(unit, error);
        for (const [other, later] of stoppers) if (other > unit) later.abort(error);
        outbox?.endAt(unit);
        throw error;
      } finally {
        stoppers.delete(unit);
      }
    };

    try {
      const results = await mapConcurrently([...units.keys()], this.slots, runUnit);
      signal.throwIfAborted();
      return results;
    } catch (error) {
      signal.throwIfAborted();
      throw failures.size > 0 ? failures.get(Math.min(...failures.keys())) : error;
    } finally {
      outer?.removeEventListener("abort", passOn);
    }
  }
}

function expectOutlet<Outlet>(outlet: Outlet | undefined, method: string): Outlet {
  if (!outlet) throw new Error(`This unit has output that only \`${method}\` takes.`);
  return outlet;
}
