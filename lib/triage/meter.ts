import { setImmediate } from "node:timers/promises";
import type { Runner } from "../work/model";

export interface TriageProgress {
  /** From 0 to 1. */
  fraction: number;
  /** How much has been read so far. */
  entries: number;
  bytes: number;
}

export interface TriageOptions {
  signal?: AbortSignal;
  onProgress?(progress: TriageProgress): void;
  /** Awaited after each few milliseconds of work in this thread. By default it lets the event loop turn once. */
  pause?(): Promise<void>;
  /** Where the work runs. By default on this machine, and on worker threads if there is much of it. */
  runner?: Runner;
}

const WORK_BETWEEN_PAUSES_MS = 10;

/** Reports how far a scan has come, and shares the thread. A scan goes in steps, each worth some stored bytes. */
export class Meter {
  readonly progress: TriageProgress = { fraction: 0, entries: 0, bytes: 0 };
  private finished = 0;
  private step = { worth: 0, work: 0 };
  private pausedAt = performance.now();

  constructor(
    private readonly total: number,
    private readonly options: TriageOptions,
  ) {}

  begin(worth: number): void {
    this.finished += this.step.worth;
    this.step = { worth, work: 0 };
  }

  /** The step starts over, and the bar waits for it. */
  retry(): void {
    this.step.work = 0;
  }

  /** Reading is the first half of a step. */
  read(entries: number, bytes: number): Promise<void> {
    this.progress.entries += entries;
    this.progress.bytes += bytes;
    return this.worked(bytes);
  }

  /** Going through what was read is the second. */
  async worked(bytes: number): Promise<void> {
    const { signal, onProgress, pause = setImmediate } = this.options;
    this.step.work += bytes;
    signal?.throwIfAborted();
    if (performance.now() - this.pausedAt < WORK_BETWEEN_PAUSES_MS) return;
    const done = this.finished + Math.min(this.step.worth, this.step.work / 2);
    this.progress.fraction = Math.max(this.progress.fraction, Math.min(1, done / Math.max(1, this.total)));
    onProgress?.({ ...this.progress });
    await pause();
    this.pausedAt = performance.now();
  }
}
