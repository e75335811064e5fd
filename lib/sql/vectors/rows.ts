import { timerTimestamp } from "../../backends/state-key";
import { listElementEnds } from "../../backends/state-value";
import { NO_BYTES } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { opaqueValue, type Codec } from "../../codecs/codec";
import { pourWhole } from "../../codecs/sink";
import { decode } from "../../codecs/whole";
import type { ScannedRow } from "../../tables/model";
import type { RowBatch } from "../../tables/row-batch";
import { RowBuilder, type RowOptions } from "../../tables/row-builder";
import type { RowLayout } from "../../tables/row-layout";
import { asObjects } from "../../tables/sort";
import { getField, type Value } from "../../values/value";
import type { TableColumns } from "../table-columns";
import { pourItems } from "./cells";
import { ChunkWriter } from "./chunk";
import { LargeRow, storedSize } from "./large-row";
import { planStates, type StatePlan } from "./state-plan";
import type { VectorWriter } from "./vector-writer";

/** A value is whole in memory on its way in, several times over. As objects it takes far more than as bytes. */
export const MOST_ITEMS = 3_000_000;
const MOST_ITEMS_POURED = 6_000_000;

const UNKNOWN_VALUE = opaqueValue(NO_BYTES);
const HEX_DIGITS = Buffer.from("0123456789abcdef");

/**
 * Turns a table's rows into vectors of the chosen columns. Both ways of adding a row give false if it has widened a
 * shape: the chunk is empty then, and all rows must be added again.
 */
export class RowVectors {
  readonly chunk: ChunkWriter;
  /** The states that have a value of too many items, in whose place stands an empty `$opaque`. */
  readonly tooLarge = new Set<string>();
  private readonly itemLimit: number;
  private layout!: RowLayout;
  private plans: StatePlan[] = [];
  /** By chosen column, the layout's column. -1 where it is not a state. */
  private stateColumns: number[] = [];
  private keyGroup = 0;
  private input = new ByteReader(NO_BYTES);
  private id = Buffer.alloc(64);
  private idStart = 0;
  private cut: LargeRow | undefined;

  /** It widens `shapes` in place. `isHidden` is asked about the current key group. */
  constructor(
    private readonly columns: TableColumns,
    shapes = columns.firstShapes(),
    private readonly options: Pick<RowOptions, "itemLimit" | "isHidden" | "onDamage"> = {},
  ) {
    const paths = columns.chosen.map((column) => column.paths);
    this.chunk = new ChunkWriter(shapes, paths);
    this.itemLimit = options.itemLimit ?? MOST_ITEMS_POURED;
  }

  addScanned({ id, cells, truncated, size }: ScannedRow): boolean {
    const own = this.columns.outline.columns.length;
    const row = this.columns.chosen.map(({ name, index }): Value => {
      if (index >= own) return index === own ? id : (size ?? null);
      return truncated && Object.hasOwn(truncated, name) ? this.tooLargeValue(name) : (getField(cells, name) ?? null);
    });
    return this.chunk.addValues(row) || this.settle(() => this.chunk.addValues(row));
  }

  /** Call it before `add` is given the rows of a key group. */
  enter(layout: RowLayout, keyGroup: number): void {
    if (layout !== this.layout) {
      const { chosen, outline } = this.columns;
      this.layout = layout;
      this.plans = planStates(layout, this.options.onDamage);
      this.stateColumns = chosen.map(({ name, index }) =>
        outline.columns.at(index)?.stateKind ? layout.stateNames.indexOf(name) : -1,
      );
    }
    this.keyGroup = keyGroup;
    this.idStart = this.id.write(`${keyGroup}:`);
  }

  /** A row that goes on in the next batch is held back until its end. */
  add(batch: RowBatch, row: number): boolean {
    const from = batch.firstEntry(row);
    const to = batch.firstEntry(row + 1);
    const continues = batch.continues && row === batch.rowCount - 1;
    if (!continues && !this.cut) return this.addRow(batch, from, to) || this.settleRow(batch, from, to);
    this.cut ??= new LargeRow(
      this.layout.states.map((_, column) => (this.stateColumns.includes(column) ? this.itemLimit + 1 : 0)),
    );
    this.cut.add(batch, from, to);
    return continues || this.leave();
  }

  /** Adds the row that is held back, if any. At the end of a key group there is one only where damage was skipped. */
  leave(): boolean {
    if (!this.cut) return true;
    const { batch, size } = this.cut;
    const fits = this.addRow(batch, 0, batch.count, size) || this.settleRow(batch, 0, batch.count);
    this.cut.release();
    this.cut = undefined;
    return fits;
  }

  private settleRow(batch: RowBatch, from: number, to: number): false {
    return this.settle(() => this.addRow(batch, from, to));
  }

  /** Widens the shapes until a row fits. */
  private settle(add: () => boolean): false {
    while (!add());
    this.chunk.clear();
    return false;
  }

  private addRow(batch: RowBatch, from: number, to: number, size?: number): boolean {
    const { chunk, stateColumns } = this;
    if (this.input.data !== batch.data) this.input = new ByteReader(batch.data);
    try {
      for (let at = 0, start = from; at < stateColumns.length; at++) {
        const column = stateColumns[at];
        if (column < 0) {
          this.addBuiltIn(this.columns.chosen[at].index, chunk.writers[at], batch, from, to, size);
          continue;
        }
        while (start < to && batch.column(start) < column) start++;
        let end = start;
        while (end < to && batch.column(end) === column) end++;
        if (end > start) this.addCell(this.plans[column], chunk.writers[at], batch, start, end);
        else if (this.options.isHidden?.(this.layout.stateNames[column])) chunk.writers[at].value(UNKNOWN_VALUE);
        else chunk.writers[at].null();
      }
      chunk.rows++;
      return true;
    } catch (error) {
      return chunk.widenFor(error);
    }
  }

  /** The key, the window, and a timer's service, domain and time, in this order; then the row's id and size. */
  private addBuiltIn(
    index: number,
    writer: VectorWriter,
    batch: RowBatch,
    from: number,
    to: number,
    size?: number,
  ): void {
    const own = this.columns.outline.columns.length;
    if (index === own) return this.addId(writer, batch, from);
    if (index > own) {
      const bytes = size ?? storedSize(batch, from, to);
      return writer.long(Math.floor(bytes / 2 ** 32), bytes | 0);
    }
    const plan = this.plans[batch.column(from)];
    const { keys, pours, state, timer } = plan;
    if (index === 4) return writer.value(timerTimestamp(batch.data.subarray(batch.keyStart(from), batch.keyEnd(from))));
    if (timer && index > 1) return writer.value(index === 2 ? timer.service : timer.domain);
    keys.split(batch.data, batch.keyStart(from), batch.keyEnd(from));
    if (index === 0) this.addValue(plan, this.layout.keyCodec, pours.key, keys.keyStart, keys.keyEnd, writer);
    else this.addValue(plan, state.namespace, pours.window, keys.namespaceStart, keys.namespaceEnd, writer);
  }

  /** As `RowLayout.rowId` spells it. */
  private addId(writer: VectorWriter, batch: RowBatch, entry: number): void {
    const { data } = batch;
    const end = batch.rowEnd(entry);
    const room = this.idStart + 2 * (end - batch.keyStart(entry)) + 16;
    if (room > this.id.length) this.id = Buffer.concat([this.id], 2 * room);
    const { id } = this;
    let length = this.idStart;
    for (let at = batch.keyStart(entry); at < end; at++) {
      id[length++] = HEX_DIGITS[data[at] >> 4];
      id[length++] = HEX_DIGITS[data[at] & 15];
    }
    if (this.layout.outline.kind === "timers") length += id.write(`:${batch.column(entry)}`, length);
    writer.text(id, 0, length);
  }

  private addCell(plan: StatePlan, writer: VectorWriter, batch: RowBatch, from: number, to: number): void {
    const { state, pours } = plan;
    const start = batch.valueStart(to - 1);
    const end = batch.valueEnd(to - 1);
    if (state.kind !== "list" && !state.entryKey)
      return this.addValue(plan, state.value, pours.value, start, end, writer);
    const objectLimit = Math.min(this.itemLimit, MOST_ITEMS);
    // Each element but the first has a byte before it, so a shorter list need not be counted.
    const isLong = state.kind === "list" && end - start >= objectLimit;
    const items = isLong ? (listElementEnds(state.value, batch.data.subarray(start, end))?.length ?? 0) : to - from;
    if (items <= this.itemLimit && pours.value && pourItems(state, this.input, batch, from, to, writer)) return;
    writer.keep(this.chunk.rows);
    if (items > objectLimit) return writer.value(this.tooLargeValue(state.name));
    const builder = new RowBuilder(this.layout, this.keyGroup, { onDamage: this.options.onDamage });
    const [{ cells }] = [
      ...[...asObjects(batch, from, to)].flatMap((some) => [...builder.add(some)]),
      ...builder.finish(),
    ];
    writer.value(getField(cells, state.name) ?? null);
  }

  private addValue(
    plan: StatePlan,
    codec: Codec,
    pours: boolean,
    start: number,
    end: number,
    writer: VectorWriter,
  ): void {
    if (pours && pourWhole(codec, this.input, start, end, writer)) return;
    writer.keep(this.chunk.rows);
    writer.value(decode(codec, this.input.data.subarray(start, end), "plain", plan.onDamage));
  }

  private tooLargeValue(state: string): Value {
    this.tooLarge.add(state);
    return UNKNOWN_VALUE;
  }
}
