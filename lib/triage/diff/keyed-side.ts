import type { EntryBatch } from "../../backends/entry-batch";
import type { KeyedSource, RawEntry } from "../../backends/keyed";
import { splitStateKey, timerTimestamp } from "../../backends/state-key";
import { StateKeyReader } from "../../backends/state-key-reader";
import { compareRanges, equalRanges } from "../../bytes/bytes";
import type { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import type { Codec } from "../../codecs/codec";
import type { KeyedOperator } from "../../tables/keyed-operator";
import type { RowBatch } from "../../tables/row-batch";
import { RowSorter, type RowEntry } from "../../tables/sort";
import type { Meter } from "../meter";
import { countEntries, readableEntries, SORT_BUDGET, type Amount } from "../reading";
import type { StoredEntry } from "./entry-diff";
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
  /** By variant, for maps. */
  private readonly mapKeys: (StateKeyReader | undefined)[];
  private readonly sorter = new RowSorter(SORT_BUDGET);

  constructor(
    readonly side: OperatorSide | undefined,
    readonly keyed: KeyedOperator | undefined,
    private readonly columns: readonly Column[],
    /** Some of its subtasks could not be opened. */
    private readonly hasGaps: boolean,
  ) {
    ({ variants: this.variants, indexes: this.indexes } = listVariants(side, keyed, columns));
    this.mapKeys = this.variants.map(({ keyCodec, state }) => state.entryKey && new StateKeyReader(keyCodec, state));
    this.amounts = columns.map(() => ({ entries: 0, bytes: 0 }));
  }

  /** By state ID. */
  variantsOf(source: KeyedSource): Variant[] {
    return (this.indexes.get(source) ?? []).map((index) => this.variants[index]);
  }

  /** Each batch is overwritten by the next. */
  async *sorted(keyGroups: Iterable<number>, meter: Meter): AsyncGenerator<RowBatch> {
    this.sorter.gathered.clear();
    try {
      await this.gatherGroups(keyGroups, meter);
      yield* this.sorter.sorted();
    } finally {
      await this.sorter.removeFiles();
    }
  }

  /** A copy of a sorted entry, as it is stored. */
  stored(batch: RowBatch, index: number): StoredEntry {
    const keyStart = this.hasTextKeys ? this.identityEnd(batch, index) + 1 : batch.keyStart(index);
    return {
      variant: this.variants[batch.column(index)],
      key: Buffer.from(batch.data.subarray(keyStart, batch.keyEnd(index))),
      value: Buffer.from(batch.data.subarray(batch.valueStart(index), batch.valueEnd(index))),
    };
  }

  identityEnd(batch: RowBatch, index: number): number {
    return this.hasTextKeys ? batch.data.indexOf(END_OF_TEXT, batch.rowEnd(index)) : batch.keyEnd(index);
  }

  private async gatherGroups(keyGroups: Iterable<number>, meter: Meter): Promise<void> {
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
        await meter.read(batch.count, this.gather(batch, indexes));
        await this.sorter.spillIfFull();
      }
    }
  }

  /** Gives the bytes of the entries. */
  private gather(batch: EntryBatch, indexes: readonly number[]): number {
    const { gathered } = this.sorter;
    const { data } = batch;
    const input = new ByteReader(data);
    let bytes = 0;
    for (let index = 0; index < batch.count; index++) {
      const variant = indexes[batch.stateId(index)];
      const size = tally(this.amounts, this.variants[variant], batch, index, input);
      if (size === 0) continue;
      bytes += size;
      if (this.hasTextKeys) {
        gathered.add(this.withTextKey(batch.entries(index, index + 1)[0], variant));
        continue;
      }
      const start = batch.keyStart(index);
      const end = batch.keyEnd(index);
      const mapKey = this.mapKeys[variant];
      const rowEnd = mapKey?.split(data, start, end) ? mapKey.entryKeyStart : end;
      gathered.copy(data, variant, start, rowEnd, end, batch.valueStart(index), batch.valueEnd(index));
    }
    return bytes;
  }

  private withTextKey({ key, value }: RawEntry, column: number): RowEntry {
    const { keyCodec, state } = this.variants[column];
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
export function tally(
  amounts: readonly Amount[],
  { column, state }: Variant,
  batch: EntryBatch,
  index: number,
  input: ByteReader,
): number {
  const entries = countEntries(state, input, batch.valueStart(index), batch.valueEnd(index));
  if (entries === 0) return 0;
  const bytes = sizeOf(batch, index);
  amounts[column.index].entries += entries;
  amounts[column.index].bytes += bytes;
  return bytes;
}

export function sizeOf(batch: EntryBatch | RowBatch, index: number): number {
  return batch.keyEnd(index) - batch.keyStart(index) + batch.valueEnd(index) - batch.valueStart(index);
}

export function haveSameValue<Batch extends EntryBatch | RowBatch>(x: Batch, a: number, y: Batch, b: number): boolean {
  const length = x.valueEnd(a) - x.valueStart(a);
  return (
    length === y.valueEnd(b) - y.valueStart(b) && equalRanges(x.data, x.valueStart(a), y.data, y.valueStart(b), length)
  );
}

/** The order in which both sides come. */
export function compareAcross(
  before: KeyedSide,
  x: RowBatch,
  a: number,
  after: KeyedSide,
  y: RowBatch,
  b: number,
): number {
  return (
    compareRanges(x.data, x.keyStart(a), x.rowEnd(a), y.data, y.keyStart(b), y.rowEnd(b)) ||
    before.variants[x.column(a)].column.index - after.variants[y.column(b)].column.index ||
    compareRanges(x.data, x.rowEnd(a), before.identityEnd(x, a), y.data, y.rowEnd(b), after.identityEnd(y, b))
  );
}
