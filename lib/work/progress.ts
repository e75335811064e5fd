import type { RunOptions, Unit, WorkProgress } from "./model";

const NOTHING: WorkProgress = { fraction: 0, rows: 0, bytes: 0 };

/** Adds the progress of a stage's units up. */
export class StageProgress {
  private readonly latest = new Map<number, WorkProgress>();
  private readonly sum = { ...NOTHING };
  private readonly total: number;

  constructor(
    private readonly units: readonly Unit<unknown>[],
    private readonly onProgress: RunOptions["onProgress"],
  ) {
    this.total = units.reduce((sum, unit) => sum + weightOf(unit), 0);
  }

  report(unit: number, changed: Partial<WorkProgress>): void {
    const { sum } = this;
    const before = this.latest.get(unit) ?? NOTHING;
    const now = { ...before, ...changed };
    this.latest.set(unit, now);
    sum.fraction += ((now.fraction - before.fraction) * weightOf(this.units[unit])) / this.total;
    sum.rows += now.rows - before.rows;
    sum.bytes += now.bytes - before.bytes;
    // Rounding leaves the whole a little short.
    this.onProgress?.({ ...sum, fraction: sum.fraction > 1 - 1e-9 ? 1 : sum.fraction });
  }
}

function weightOf({ weight }: Unit<unknown>): number {
  return Math.max(1, weight);
}

/** The options for a stage that makes up the part from `start` to `end` of some work. */
export function partOfWork<Options extends RunOptions>(options: Options, start: number, end: number): Options {
  const { onProgress } = options;
  if (!onProgress) return options;
  const scaled: RunOptions["onProgress"] = ({ fraction, ...counts }) =>
    onProgress({ ...counts, fraction: start + fraction * (end - start) });
  return { ...options, onProgress: scaled };
}
