/** Walks through packed batches entry by entry, and awaits only between batches. */
export class Cursor<Batch extends { count: number }> {
  /** Undefined at the end. */
  batch: Batch | undefined = undefined;
  index = 0;
  private isOver = false;

  constructor(private readonly batches: AsyncGenerator<Batch>) {}

  /** `fill` must be awaited before `batch` and `index` mean anything. */
  get isDry(): boolean {
    return !this.isOver && this.index === (this.batch?.count ?? 0);
  }

  async fill(): Promise<void> {
    while (this.isDry) {
      const next = await this.batches.next();
      [this.batch, this.index, this.isOver] = next.done ? [undefined, 0, true] : [next.value, 0, false];
    }
  }

  /** Lets the source remove what it has spilled. */
  async close(): Promise<void> {
    await this.batches.return(undefined);
  }
}
