import type { KeyedSource, RawEntry } from "../../backends/keyed";
import { findKeyBounds, splitStateKey, timerTimestamp } from "../../backends/state-key";
import { compareBytes } from "../../bytes/bytes";
import type { SavescopeError } from "../../bytes/errors";
import type { Codec } from "../../codecs/codec";
import type { KeyedOperator } from "../../tables/keyed-operator";
import type { RowEntry } from "../../tables/sort";
import type { Meter } from "../meter";
import { countEntries, readableEntries, type Amount } from "../reading";
import type { OperatorSide } from "./found";
import { listVariants, type Column, type Variant } from "./keyed-columns";
import { identityOf } from "./shape";
import { decodePart } from "./value-diff";

const END_OF_TEXT = 0;

/**
 * One operator's keyed state, as entries that sort into the same order as the other's. An entry's `column` is the
 * index of its variant. Its key is the stored one where keys compare as bytes, and otherwise:
 *
 *   the identity of its key, window and time; then `rowEnd`; the identity of its map key; a zero; the stored key
 */
export class KeyedSide {
  readonly variants: Variant[];
  /** By column. */
  readonly amounts: Amount[];
  /** The columns of which some entries were not read, in the key groups that are being compared. */
  readonly unsure = new Set<Column>();
  readonly faults: SavescopeError[] = [];
  hasTextKeys = false;
  private readonly indexes: Map<KeyedSource, number[]>;

  constructor(
    readonly side: OperatorSide | undefined,
    readonly keyed: KeyedOperator | undefined,
    private readonly columns: readonly Column[],
    /** Some of its subtasks could not be opened. */
    private readonly hasGaps: boolean,
  ) {
    ({ variants: this.variants, indexes: this.indexes } = listVariants(side, keyed, columns));
    this.amounts = columns.map(() => ({ entries: 0, bytes: 0 }));
  }

  /** By state ID. */
  variantsOf(source: KeyedSource): Variant[] {
    return (this.indexes.get(source) ?? []).map((index) => this.variants[index]);
  }

  async *entries(keyGroups: Iterable<number>, meter: Meter): AsyncGenerator<RowEntry[]> {
    this.unsure.clear();
    for (const keyGroup of keyGroups) {
      const source = this.keyed?.sourceOf(keyGroup);
      if (source ? source.missingFiles?.length : this.hasGaps)
        for (const column of this.columns) this.unsure.add(column);
      if (!source) continue;
      const indexes = this.indexes.get(source) ?? [];
      const batches = readableEntries(source, keyGroup, (error, stateIds) => {
        this.faults.push(error);
        for (const stateId of stateIds) this.unsure.add(this.variants[indexes[stateId]].column);
      });
      for await (const batch of batches) {
        const placed: RowEntry[] = [];
        let bytes = 0;
        for (const entry of batch) {
          const size = tally(this.amounts, this.variants[indexes[entry.stateId]], entry);
          if (size > 0) placed.push(this.place(entry, indexes[entry.stateId]));
          bytes += size;
        }
        yield placed;
        await meter.read(batch.length, bytes);
      }
    }
  }

  storedKey(entry: RowEntry): Uint8Array {
    return this.hasTextKeys ? entry.key.subarray(this.identityEnd(entry) + 1) : entry.key;
  }

  identityEnd({ key, rowEnd }: RowEntry): number {
    return this.hasTextKeys ? key.indexOf(END_OF_TEXT, rowEnd) : key.length;
  }

  private place({ key, value }: RawEntry, column: number): RowEntry {
    const { keyCodec, state } = this.variants[column];
    if (!this.hasTextKeys) {
      const rowEnd = state.entryKey && findKeyBounds(keyCodec, state, key)?.entryKeyStart;
      return { column, rowEnd: rowEnd ?? key.length, key, value };
    }
    const parts = splitStateKey(keyCodec, state, key);
    const identity = (codec: Codec, bytes: Uint8Array): string => identityOf(decodePart(codec, bytes));
    const time = state.kind === "timers" ? timerTimestamp(key) : "";
    const row = `${identity(keyCodec, parts.key)} ${identity(state.namespace, parts.namespace)} ${time}`;
    const entryKey = state.entryKey ? identity(state.entryKey, parts.entryKey) : "";
    const text = Buffer.from(`${row}${entryKey}\0`);
    return { column, rowEnd: Buffer.byteLength(row), key: Buffer.concat([text, key]), value };
  }
}

/** Adds an entry to its column's amount, and gives its bytes. An empty list is no state, and gives 0. */
export function tally(amounts: readonly Amount[], { column, state }: Variant, { key, value }: RawEntry): number {
  const entries = countEntries(state, value);
  if (entries === 0) return 0;
  amounts[column.index].entries += entries;
  amounts[column.index].bytes += key.length + value.length;
  return key.length + value.length;
}

/** The order in which both sides come. */
export function compareAcross(before: KeyedSide, a: RowEntry, after: KeyedSide, b: RowEntry): number {
  return (
    compareBytes(a.key, b.key, a.rowEnd, b.rowEnd) ||
    before.variants[a.column].column.index - after.variants[b.column].column.index ||
    (a.rowEnd === a.key.length && b.rowEnd === b.key.length
      ? 0
      : compareBytes(a.key, b.key, before.identityEnd(a), after.identityEnd(b)))
  );
}
