import type { JobOptions } from "./model";

/** An accumulator, as the REST API prints it. Lane.java names them. */
export interface Counter {
  name: string;
  value: string;
}

/** Turns a job's accumulators into progress that never goes back, though a retry takes its counts back. */
export class JobProgress {
  /** What the listener has thrown. The job must be cancelled before it is passed on. */
  failure: { error: unknown } | undefined;
  private furthest = 0;

  constructor(private readonly onProgress: JobOptions["onProgress"]) {}

  report(counters: readonly Counter[]): void {
    const valueOf = (name: string): number =>
      Number(counters.find((own) => own.name === `savescope-${name}`)?.value ?? 0);
    const stage = valueOf("second-fraction") > 0 ? "second" : "first";
    const fraction = Math.min(1, valueOf(`${stage}-fraction`));
    const reached = fraction + (stage === "second" ? 1 : 0);
    if (reached < this.furthest) return;
    this.furthest = reached;
    try {
      this.onProgress?.(stage, { fraction, rows: valueOf(`${stage}-rows`), bytes: valueOf(`${stage}-bytes`) });
    } catch (error) {
      this.failure = { error };
    }
  }
}
