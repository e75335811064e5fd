import type { KeyedState } from "../../backends/keyed-header";
import { copyBytes } from "../../bytes/bytes";
import type { Codec } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import { splitStateKey } from "../../backends/state-key";
import { tableKindOf } from "../../tables/keyed-operator";
import type { RowBatch } from "../../tables/row-batch";
import type { Amount } from "../reading";
import type { LargeRow } from "./model";

export const LARGEST_SHOWN = 10;

/** One state as one subtask stores it. */
export interface Holder {
  table: string;
  keyCodec: Codec;
  state: KeyedState;
}

/** The few largest of many. Only those that are left at the end are decoded. */
export class Largest {
  private readonly kept: (Amount & { holder: Holder; key: Uint8Array; keyEnd: number })[] = [];
  private least = 0;

  constructor(private readonly withWindows = false) {}

  offer({ entries, bytes }: Amount, holder: Holder, shares: RowBatch, index: number): void {
    if (bytes <= this.least) return;
    const [{ key, rowEnd }] = shares.entries(index, index + 1);
    const { kept } = this;
    const at = kept.findLastIndex((other) => other.bytes >= bytes) + 1;
    kept.splice(at, 0, { entries, bytes, holder, key: copyBytes(key), keyEnd: rowEnd });
    kept.splice(LARGEST_SHOWN);
    if (kept.length === LARGEST_SHOWN) this.least = kept[LARGEST_SHOWN - 1].bytes;
  }

  rows(): LargeRow[] {
    return this.kept.map(({ holder: { table, keyCodec, state }, key, keyEnd, entries, bytes }) => {
      const hasWindow = this.withWindows && tableKindOf(state) === "windows";
      return {
        table,
        state: state.name,
        key: decode(keyCodec, key.subarray(0, keyEnd)),
        ...(hasWindow && { window: decode(state.namespace, splitStateKey(keyCodec, state, key).namespace) }),
        entries,
        bytes,
      };
    });
  }
}

/** Of several such lists. Among equals the earlier stays. */
export function largestOf(lists: readonly LargeRow[][]): LargeRow[] {
  return lists
    .flat()
    .sort((a, b) => b.bytes - a.bytes)
    .slice(0, LARGEST_SHOWN);
}
