import { RowBatch } from "../../tables/row-batch";
import { release } from "./release";

/** The bytes of the keys and values of the entries `from` up to `to`. */
export function storedSize(batch: RowBatch, from: number, to: number): number {
  let size = 0;
  for (let at = from; at < to; at++)
    size += batch.keyEnd(at) - batch.keyStart(at) + batch.valueEnd(at) - batch.valueStart(at);
  return size;
}

/** What is needed of a row that is cut across batches: its first entry, and those of the wanted columns. */
export class LargeRow {
  readonly batch = new RowBatch();
  /** As stored, with what is not kept. */
  size = 0;

  /** `room` is by the layout's column: how many entries of it to keep at most. */
  constructor(private readonly room: number[]) {}

  add(part: RowBatch, from: number, to: number): void {
    const { batch, room } = this;
    const { data, slots } = batch;
    const size = storedSize(part, from, to);
    this.size += size;
    batch.reserve(to - from, size);
    if (batch.data !== data) release(data);
    if (batch.slots !== slots) release(slots);
    for (let entry = from; entry < to; entry++)
      if (room[part.column(entry)]-- > 0 || batch.count === 0) batch.copyFrom(part, entry);
  }

  release(): void {
    release(this.batch.data);
    release(this.batch.slots);
  }
}
