import { EntryBatch } from "../../backends/entry-batch";
import type { RawEntry } from "../../backends/keyed";
import { copyRange, grownBytes, NO_BYTES } from "../../bytes/bytes";
import type { RowBatch } from "../../tables/row-batch";

const FULL_SIZE = 256 * 1024;
const LEAST_CAPACITY = 1024;

/** The new entries of one state. An entry is built by `append`, and counts once `endEntry` is called. */
export class StateOutput {
  length = 0;
  private data: Uint8Array = NO_BYTES;
  private batch = new EntryBatch(NO_BYTES, 16);
  /** The next batch is likely to be as large as the last. */
  private expected = LEAST_CAPACITY;

  constructor(private readonly stateId: number) {}

  append(from: Uint8Array, start: number, end: number): void {
    const needed = this.length + end - start;
    if (needed > this.data.length) this.data = grownBytes(this.data, Math.max(needed, this.expected), this.length);
    this.length = copyRange(from, start, end, this.data, this.length);
  }

  /** Its key starts at `start`, and its value ends with what was appended last. */
  endEntry(start: number, keyLength: number): void {
    this.batch.add(this.stateId, start, start + keyLength, start + keyLength, this.length);
  }

  add({ key, value }: Pick<RawEntry, "key" | "value">): void {
    const start = this.length;
    this.append(key, 0, key.length);
    this.append(value, 0, value.length);
    this.endEntry(start, key.length);
  }

  copy(rows: RowBatch, index: number, keyStart = rows.keyStart(index)): void {
    const start = this.length;
    this.append(rows.data, keyStart, rows.keyEnd(index));
    this.append(rows.data, rows.valueStart(index), rows.valueEnd(index));
    this.endEntry(start, rows.keyEnd(index) - keyStart);
  }

  take(): EntryBatch {
    const { batch, data, length } = this;
    batch.data = data.subarray(0, length);
    this.expected = Math.min(2 * FULL_SIZE, length + (length >> 3));
    [this.data, this.length, this.batch] = [NO_BYTES, 0, new EntryBatch(NO_BYTES, batch.count + (batch.count >> 3))];
    return batch;
  }
}

/** Gathers new entries by state, since a canonical group is made of runs of one state each. */
export class EntryOutput {
  private readonly states: (StateOutput | undefined)[] = [];

  get isFull(): boolean {
    let size = 0;
    for (const state of this.states) size += state?.length ?? 0;
    return size >= FULL_SIZE;
  }

  of(stateId: number): StateOutput {
    return (this.states[stateId] ??= new StateOutput(stateId));
  }

  *take(): Generator<EntryBatch> {
    for (const state of this.states) if (state && state.length > 0) yield state.take();
  }
}

/** The entries of a batch that pass the test, with no copy of their bytes. */
export function entriesWhere(batch: EntryBatch, isKept: (index: number) => boolean): EntryBatch {
  let kept: EntryBatch | undefined;
  const keep = (into: EntryBatch, at: number): void =>
    into.add(batch.stateId(at), batch.keyStart(at), batch.keyEnd(at), batch.valueStart(at), batch.valueEnd(at));
  for (let index = 0; index < batch.count; index++) {
    if (isKept(index)) {
      if (kept) keep(kept, index);
    } else if (!kept) {
      kept = new EntryBatch(batch.data, index + 16);
      for (let earlier = 0; earlier < index; earlier++) keep(kept, earlier);
    }
  }
  return kept ?? batch;
}
