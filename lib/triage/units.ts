import type { RunOptions, Stage, Task, UnitContext } from "../work/model";
import { Meter, type TriageOptions } from "./meter";

export interface Metered {
  /** The unit's weight. */
  worth: number;
}

/** A function cannot travel with an input. A unit that runs in the caller's thread gets the very object, and finds it. */
const PAUSES = new WeakMap<Metered, TriageOptions["pause"]>();

/** A task that reports its progress through a Meter. */
export function meteredTask<Input extends Metered, Result>(
  name: string,
  work: (input: Input, meter: Meter, context: UnitContext) => Promise<Result>,
): Task<Input, Result> {
  return {
    name,
    async run(input, context) {
      const meter = new Meter(input.worth, {
        signal: context.signal,
        pause: PAUSES.get(input),
        onProgress: ({ fraction, entries, bytes }) => context.progress(fraction, entries, bytes),
      });
      const result = await work(input, meter, context);
      context.progress(1, meter.progress.entries, meter.progress.bytes);
      return result;
    },
  };
}

/** What a runner takes to run such a task. */
export function meteredStage<Input extends Metered, Result>(
  task: Task<Input, Result>,
  inputs: readonly Input[],
  { signal, onProgress, pause }: TriageOptions,
): [Stage<Input, Result>, RunOptions] {
  for (const input of inputs) PAUSES.set(input, pause);
  return [
    { task, units: inputs.map((input) => ({ input, weight: input.worth })) },
    { signal, onProgress: ({ fraction, rows, bytes }) => onProgress?.({ fraction, entries: rows, bytes }) },
  ];
}
