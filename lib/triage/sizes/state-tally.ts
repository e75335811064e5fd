import type { RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { TIMESTAMP_SIZE } from "../../backends/state-key";
import { listElementEnds } from "../../backends/state-value";
import { keyedTypeName } from "../reading";
import { TimeCounter } from "./histogram";
import { Largest } from "./largest";
import type { StateSizes } from "./model";

/** An int64, rounded if it is far beyond any time. `flip` is for a timer's, whose sign bit is flipped. */
function timeAt(bytes: Uint8Array, at: number, flip = 0): number {
  const high = ((bytes[at] ^ flip) << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  const low = (bytes[at + 4] << 24) | (bytes[at + 5] << 16) | (bytes[at + 6] << 8) | bytes[at + 7];
  return high * 2 ** 32 + (low >>> 0);
}

function hasTimeToLive({ value: { type } }: KeyedState): boolean {
  return type.kind === "record" && type.role === "ttl";
}

/** What is known so far of one keyed state, over all subtasks. */
export class StateTally {
  keys = 0;
  readonly largestKeys = new Largest();
  private entries = 0;
  private readonly subtaskBytes: number[];
  private readonly times = new TimeCounter();

  constructor(
    private readonly described: KeyedState,
    readonly table: string,
    parallelism: number,
  ) {
    this.subtaskBytes = new Array<number>(parallelism).fill(0);
  }

  /** Gives how many entries it counts as. A last access starts its value, so that it is found in opaque ones too. */
  add(state: KeyedState, { key, value }: RawEntry, subtask: number): number {
    const ends = state.kind === "list" ? listElementEnds(state.value, value) : undefined;
    if (ends?.length === 0) return 0;
    if (state.kind === "timers") {
      this.times.add(timeAt(key, 0, 0x80));
    } else if (hasTimeToLive(state)) {
      if (state.kind !== "map") this.addAccess(value, 0);
      else if (value[0] === 0) this.addAccess(value, 1);
      for (let index = 1; ends && index < ends.length; index++) this.addAccess(value, ends[index - 1] + 1);
    }
    this.subtaskBytes[subtask] += key.length + value.length;
    this.entries += ends?.length ?? 1;
    return ends?.length ?? 1;
  }

  sizes(): StateSizes {
    const { described, table, entries, keys, subtaskBytes } = this;
    return {
      name: described.name,
      kind: described.kind,
      table,
      typeName: keyedTypeName(described),
      keys,
      entries,
      bytes: subtaskBytes.reduce((sum, bytes) => sum + bytes, 0),
      subtaskBytes,
      largestKeys: this.largestKeys.rows(),
      [described.kind === "timers" ? "timers" : "lastAccess"]: this.times.histogram(),
    };
  }

  private addAccess(value: Uint8Array, at: number): void {
    if (at + TIMESTAMP_SIZE <= value.length) this.times.add(timeAt(value, at));
  }
}
