/** Walks through batches item by item, and awaits only between batches. */
export class Cursor<T> {
  private batch: readonly T[] = [];
  private at = 0;
  private isOver = false;

  constructor(private readonly batches: AsyncGenerator<readonly T[]>) {}

  /** `fill` must be awaited before `current` means anything. */
  get isDry(): boolean {
    return this.at === this.batch.length && !this.isOver;
  }

  /** Undefined at the end. */
  get current(): T | undefined {
    return this.at < this.batch.length ? this.batch[this.at] : undefined;
  }

  advance(): void {
    this.at++;
  }

  async fill(): Promise<void> {
    while (this.isDry) {
      const next = await this.batches.next();
      [this.batch, this.at, this.isOver] = next.done ? [[], 0, true] : [next.value, 0, false];
    }
  }

  /** Lets the source remove what it has spilled. */
  async close(): Promise<void> {
    await this.batches.return(undefined);
  }
}
