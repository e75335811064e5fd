import type { EntryBatch } from "../../backends/entry-batch";
import type { KeyedState } from "../../backends/keyed-header";
import { TIMESTAMP_SIZE } from "../../backends/state-key";
import { elementEndsIn } from "../../backends/state-value";
import type { ByteReader } from "../../bytes/reader";
import { TimeCounter, type CountedTimes } from "./histogram";
import { Largest } from "./largest";
import type { LargeRow } from "./model";

/** An int64, rounded if it is far beyond any time. `flip` is for a timer's, whose sign bit is flipped. */
function timeAt(bytes: Uint8Array, at: number, flip = 0): number {
  const high = ((bytes[at] ^ flip) << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  const low = (bytes[at + 4] << 24) | (bytes[at + 5] << 16) | (bytes[at + 6] << 8) | bytes[at + 7];
  return high * 2 ** 32 + (low >>> 0);
}

function hasTimeToLive({ value: { type } }: KeyedState): boolean {
  return type.kind === "record" && type.role === "ttl";
}

/** One keyed state in some slices, as plain data. */
export interface TalliedState {
  keys: number;
  entries: number;
  subtaskBytes: Map<number, number>;
  largestKeys: LargeRow[];
  times: CountedTimes;
}

/** What one unit knows so far of one keyed state. */
export class StateTally {
  keys = 0;
  readonly largestKeys = new Largest();
  private entries = 0;
  private bytes = 0;
  private readonly subtaskBytes = new Map<number, number>();
  private readonly times = new TimeCounter();

  constructor(readonly table: string) {}

  /** Gives how many entries it counts as. A last access starts its value, so that it is found in opaque ones too. */
  add(state: KeyedState, batch: EntryBatch, index: number, input: ByteReader): number {
    const { data } = batch;
    const start = batch.valueStart(index);
    const end = batch.valueEnd(index);
    const ends = state.kind === "list" ? elementEndsIn(state.value, input.window(start, end)) : undefined;
    if (ends?.length === 0) return 0;
    if (state.kind === "timers") {
      this.addTime(data, batch.keyStart(index), batch.keyEnd(index), 0x80);
    } else if (hasTimeToLive(state)) {
      if (state.kind !== "map") this.addTime(data, start, end);
      else if (data[start] === 0) this.addTime(data, start + 1, end);
      for (let element = 1; ends && element < ends.length; element++) this.addTime(data, ends[element - 1] + 1, end);
    }
    this.bytes += batch.keyEnd(index) - batch.keyStart(index) + end - start;
    this.entries += ends?.length ?? 1;
    return ends?.length ?? 1;
  }

  /** What was added since the last call is that subtask's. */
  endSlice(subtask: number): void {
    this.subtaskBytes.set(subtask, (this.subtaskBytes.get(subtask) ?? 0) + this.bytes);
    this.bytes = 0;
  }

  tallied(): TalliedState {
    const { keys, entries, subtaskBytes } = this;
    return { keys, entries, subtaskBytes, largestKeys: this.largestKeys.rows(), times: this.times.counted() };
  }

  private addTime(data: Uint8Array, at: number, end: number, flip = 0): void {
    if (at + TIMESTAMP_SIZE <= end) this.times.add(timeAt(data, at, flip));
  }
}
