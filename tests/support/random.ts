import { createHash } from "node:crypto";

/** Chance that is the same for the same seed, on every machine. */
export class Random {
  private pool = Buffer.alloc(0);
  private round = 0;

  constructor(private readonly seed: string | number) {}

  /** From 0 up to, but without, `limit`. */
  below(limit: number) {
    if (this.pool.length === 0) this.pool = createHash("sha512").update(`${this.seed}/${this.round++}`).digest();
    const drawn = this.pool.readUInt32BE();
    this.pool = this.pool.subarray(4);
    return Math.floor((drawn / 2 ** 32) * limit);
  }

  oneIn(count: number) {
    return this.below(count) === 0;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)];
  }

  /** Each item once before any twice. */
  deal<T>(items: readonly T[], count: number) {
    let left: T[] = [];
    return this.list(count, () => {
      if (left.length === 0) left = [...items];
      return left.splice(this.below(left.length), 1)[0];
    });
  }

  list<T>(length: number, make: (index: number) => T) {
    return Array.from({ length }, (_, index) => make(index));
  }
}
