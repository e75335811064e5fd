import { compareRanges, copyRange, int32At } from "../../bytes/bytes";
import { isSameRow, RowBatch } from "../../tables/row-batch";
import type { Amount } from "../reading";
import { Largest, type Holder } from "./largest";
import type { StateTally } from "./state-tally";

const SHARE_SIZE = 8;

/**
 * Adds a share, which stands for some entries of one key, state and window in the sort. Its row is the key.
 *
 *   key    the key and the window
 *   value  uint32 entries, uint32 bytes
 */
export function beginShare(
  shares: RowBatch,
  column: number,
  from: Uint8Array,
  start: number,
  keyEnd: number,
  end: number,
): void {
  shares.reserve(1, end - start + SHARE_SIZE);
  const at = shares.length;
  const middle = copyRange(from, start, end, shares.data, at);
  shares.length = middle + SHARE_SIZE;
  writeUint32(shares.data, middle, 0);
  writeUint32(shares.data, middle + 4, 0);
  shares.place(column, at, at + keyEnd - start, middle, middle, shares.length);
}

export function addToLastShare(shares: RowBatch, entries: number, bytes: number): void {
  const { data } = shares;
  const at = shares.valueStart(shares.count - 1);
  writeUint32(data, at, int32At(data, at) + entries);
  writeUint32(data, at + 4, int32At(data, at + 4) + bytes);
}

function writeUint32(data: Uint8Array, at: number, value: number): void {
  data[at] = value >>> 24;
  data[at + 1] = value >>> 16;
  data[at + 2] = value >>> 8;
  data[at + 3] = value;
}

function haveSameWindow(x: RowBatch, a: number, y: RowBatch, b: number): boolean {
  return compareRanges(x.data, x.rowEnd(a), x.keyEnd(a), y.data, y.rowEnd(b), y.keyEnd(b)) === 0;
}

function moveInto(whole: Amount, part: Amount): void {
  whole.entries += part.entries;
  whole.bytes += part.bytes;
  part.entries = part.bytes = 0;
}

/** Adds up sorted shares: those of a window, the windows of a state, and the states of a key. */
export class KeyTotals {
  keys = 0;
  readonly largestKeys = new Largest();
  readonly largestLists = new Largest(true);
  readonly largestMaps = new Largest(true);
  /** The last share of the batch before, which the next one overwrites. */
  private readonly carried = new RowBatch();
  private readonly inWindow = { entries: 0, bytes: 0 };
  private readonly inState = { entries: 0, bytes: 0 };
  private readonly inKey = { entries: 0, bytes: 0 };
  /** The state in which the key holds most so far. */
  private readonly most = { column: 0, bytes: 0 };

  constructor(private readonly tallies: readonly StateTally[]) {}

  /** `holders` are by column. Gives how many bytes the shares stand for. */
  add(shares: RowBatch, holders: readonly Holder[]): number {
    const { carried, inWindow } = this;
    let total = 0;
    for (let index = 0; index < shares.count; index++) {
      if (index > 0) this.close(shares, index - 1, holders, shares, index);
      else if (carried.count > 0) this.close(carried, 0, holders, shares, index);
      const bytes = int32At(shares.data, shares.valueStart(index) + 4) >>> 0;
      inWindow.entries += int32At(shares.data, shares.valueStart(index)) >>> 0;
      inWindow.bytes += bytes;
      total += bytes;
    }
    if (shares.count === 0) return 0;
    carried.clear();
    carried.copyFrom(shares, shares.count - 1);
    return total;
  }

  endGroup(holders: readonly Holder[]): void {
    if (this.carried.count > 0) this.close(this.carried, 0, holders, undefined, 0);
    this.carried.clear();
  }

  /** Closes all of the share at `last` that the one at `next` does not go on with. */
  private close(
    shares: RowBatch,
    last: number,
    holders: readonly Holder[],
    others: RowBatch | undefined,
    next: number,
  ): void {
    const { inWindow, inState, inKey, most } = this;
    const column = shares.column(last);
    const isSameKey = others !== undefined && isSameRow(shares, last, others, next);
    const isSameState = isSameKey && column === others.column(next);
    if (isSameState && haveSameWindow(shares, last, others, next)) return;
    const holder = holders[column];
    if (holder.state.kind === "list") this.largestLists.offer(inWindow, holder, shares, last);
    if (holder.state.kind === "map") this.largestMaps.offer(inWindow, holder, shares, last);
    moveInto(inState, inWindow);
    if (isSameState) return;

    const tally = this.tallies[column];
    tally.keys++;
    tally.largestKeys.offer(inState, holder, shares, last);
    if (inState.bytes > most.bytes) {
      most.column = column;
      most.bytes = inState.bytes;
    }
    moveInto(inKey, inState);
    if (isSameKey) return;

    this.keys++;
    this.largestKeys.offer(inKey, holders[most.column], shares, last);
    inKey.entries = inKey.bytes = most.bytes = 0;
  }
}
