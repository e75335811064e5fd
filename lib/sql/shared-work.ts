import type { Progress, ScanOptions } from "../tables/model";

/** Work that several callers wait for. Each hears its progress, and it stops only when the last of them has left. */
export class SharedWork<T> {
  private readonly stop = new AbortController();
  private readonly waiters = new Set<ScanOptions>();
  private readonly outcome: Promise<T>;
  private state: "running" | "done" | "failed" = "running";

  constructor(work: (options: ScanOptions) => Promise<T>) {
    const onProgress = (progress: Progress): void => this.waiters.forEach((waiter) => waiter.onProgress?.(progress));
    this.outcome = work({ signal: this.stop.signal, onProgress });
    this.outcome.then(
      () => (this.state = "done"),
      () => (this.state = "failed"),
    );
  }

  /** Whether it has to be started anew. */
  get isLost(): boolean {
    return this.state === "failed" || (this.state === "running" && this.stop.signal.aborted);
  }

  async wait(options: ScanOptions): Promise<T> {
    const [waiter, left] = [{ ...options }, new AbortController()];
    const { signal } = options;
    this.waiters.add(waiter);
    try {
      signal?.throwIfAborted();
      return await new Promise<T>((resolve, reject) => {
        signal?.addEventListener("abort", () => reject(signal.reason), { signal: left.signal });
        this.outcome.then(resolve, reject);
      });
    } finally {
      left.abort();
      this.waiters.delete(waiter);
      if (this.waiters.size === 0 && this.state === "running") {
        this.stop.abort();
        // The last to leave may close the database next.
        await this.outcome.catch(() => undefined);
      }
    }
  }
}
