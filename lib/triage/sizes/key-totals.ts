import { compareBytes, equalBytes } from "../../bytes/bytes";
import type { RowEntry } from "../../tables/sort";
import type { Amount } from "../reading";
import { Largest, type Holder } from "./largest";
import type { StateTally } from "./state-tally";

/**
 * What stands for some entries of one key, state and window in the sort. `rowEnd` is where the key ends.
 *
 *   key    the key and the window
 *   value  uint32 entries, uint32 bytes
 */
export type Share = RowEntry;
export const SHARE_SIZE = 8;

export function addToShare({ value }: Share, entries: number, bytes: number): void {
  writeUint32(value, 0, readUint32(value, 0) + entries);
  writeUint32(value, 4, readUint32(value, 4) + bytes);
}

function readUint32(data: Uint8Array, at: number): number {
  return ((data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8) | data[at + 3]) >>> 0;
}

function writeUint32(data: Uint8Array, at: number, value: number): void {
  for (let index = 0; index < 4; index++) data[at + index] = value >>> (24 - 8 * index);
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
  private previous: Share | undefined;
  private readonly inWindow = { entries: 0, bytes: 0 };
  private readonly inState = { entries: 0, bytes: 0 };
  private readonly inKey = { entries: 0, bytes: 0 };
  /** The state in which the key holds most so far. */
  private readonly most = { column: 0, bytes: 0 };

  constructor(private readonly tallies: readonly StateTally[]) {}

  /** `holders` are by column. Gives how many bytes the shares stand for. */
  add(shares: readonly Share[], holders: readonly Holder[]): number {
    let total = 0;
    for (const share of shares) {
      if (this.previous) this.close(this.previous, holders, share);
      const bytes = readUint32(share.value, 4);
      this.inWindow.entries += readUint32(share.value, 0);
      this.inWindow.bytes += bytes;
      this.previous = share;
      total += bytes;
    }
    return total;
  }

  endGroup(holders: readonly Holder[]): void {
    if (this.previous) this.close(this.previous, holders);
    this.previous = undefined;
  }

  /** Closes all that `next` does not go on with. */
  private close(last: Share, holders: readonly Holder[], next?: Share): void {
    const { inWindow, inState, inKey, most } = this;
    const isSameKey = next !== undefined && compareBytes(last.key, next.key, last.rowEnd, next.rowEnd) === 0;
    const isSameState = isSameKey && last.column === next.column;
    if (isSameState && equalBytes(last.key, next.key)) return;
    const holder = holders[last.column];
    if (holder.state.kind === "list") this.largestLists.offer(inWindow, holder, last);
    if (holder.state.kind === "map") this.largestMaps.offer(inWindow, holder, last);
    moveInto(inState, inWindow);
    if (isSameState) return;

    const tally = this.tallies[last.column];
    tally.keys++;
    tally.largestKeys.offer(inState, holder, last);
    if (inState.bytes > most.bytes) [most.column, most.bytes] = [last.column, inState.bytes];
    moveInto(inKey, inState);
    if (isSameKey) return;

    this.keys++;
    this.largestKeys.offer(inKey, holders[most.column], last);
    inKey.entries = inKey.bytes = most.bytes = 0;
  }
}
