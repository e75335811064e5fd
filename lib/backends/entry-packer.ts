import { copyRange, grownBytes, hasPrefixAt } from "../bytes/bytes";
import { EntryBatch } from "./entry-batch";

/** Copies entries that are not stored in one piece into a batch. */
export class EntryPacker {
  private readonly batch: EntryBatch;
  private length = 0;

  constructor(likelySize: number) {
    this.batch = new EntryBatch(new Uint8Array(likelySize), likelySize >> 5);
  }

  get size(): number {
    return this.length;
  }

  /** The key is `scope` up to `scopeEnd`, then `data` from `start` to `valueStart`. */
  add(
    stateId: number,
    scope: Uint8Array,
    scopeEnd: number,
    data: Uint8Array,
    start: number,
    valueStart: number,
    end: number,
  ): void {
    const { batch, length } = this;
    const needed = length + scopeEnd + end - start;
    if (needed > batch.data.length) batch.data = grownBytes(batch.data, needed);
    this.length = copyRange(data, start, end, batch.data, copyRange(scope, 0, scopeEnd, batch.data, length));
    const keyEnd = length + scopeEnd + valueStart - start;
    batch.add(stateId, length, keyEnd, keyEnd, this.length);
  }

  /** Takes the last entry back unless its key starts with `prefix`. */
  keepIf(prefix: Uint8Array): void {
    const { batch } = this;
    const last = batch.count - 1;
    if (hasPrefixAt(batch.data, batch.keyStart(last), batch.keyEnd(last), prefix)) return;
    this.length = batch.keyStart(last);
    batch.count--;
  }

  finish(): EntryBatch {
    this.batch.data = this.batch.data.subarray(0, this.length);
    return this.batch;
  }
}
