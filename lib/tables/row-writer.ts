import { StateKeyReader } from "../backends/state-key-reader";
import { parseTimerStateName } from "../backends/timer-names";
import { int32At } from "../bytes/bytes";
import { ByteReader } from "../bytes/reader";
import { Literal, type JsonOutput } from "../codecs/json-output";
import type { OnDamage } from "../codecs/whole";
import { formatJson } from "../values/json";
import { CellWriter, ValueWriter } from "./cell-writer";
import { quoteIfNeeded, rewriteAsCsv } from "./csv-cell";
import { ITEMS_PER_PIECE, RowFormatter } from "./export";
import type { ExportFormat } from "./model";
import type { RowBatch } from "./row-batch";
import type { RowBuilder, RowOptions, RowPiece } from "./row-builder";
import type { RowLayout } from "./row-layout";
import { asObjects } from "./sort";

/** The output is handed on at this size. */
const OUTPUT_CHUNK = 512 * 1024;
/** A larger row goes through a RowBuilder, which gives it in pieces. */
const MOST_ENTRIES = 20_000;
const LARGEST_VALUE = 1024 * 1024;
const COMMA = 0x2c;
const NULL = new Literal("null");

/** What it takes to write one state's entries. */
interface StateWriters {
  keys: StateKeyReader;
  namespace: ValueWriter;
  cell: CellWriter;
  /** For timers: the JSON of their service and domain. */
  timer: Literal[];
  onDamage: OnDamage;
}

/** Turns joined rows into JSON Lines or CSV with no objects. What is unusual it leaves to a RowBuilder, row by row. */
export class RowWriter {
  private readonly formatter: RowFormatter;
  private readonly leads: Literal[];
  private readonly rowEnd: Literal;
  private readonly key: ValueWriter;
  /** By the layout's column. */
  private readonly states: (StateWriters | undefined)[];
  private readonly isCsv: boolean;
  private readonly hasNamespace: boolean;
  private readonly isTimers: boolean;
  /** The table's column that is being written, and where its text starts. */
  private column = 0;
  private cellStart = 0;

  constructor(
    private readonly output: JsonOutput,
    readonly layout: RowLayout,
    format: ExportFormat,
    report: RowOptions["onDamage"],
  ) {
    const { outline, keyCodec } = layout;
    this.formatter = new RowFormatter(format, outline.columns);
    this.leads = this.formatter.syntax.leads.map((lead) => new Literal(lead));
    this.rowEnd = new Literal(this.formatter.syntax.rowEnd);
    this.key = new ValueWriter(output, keyCodec);
    this.isCsv = format === "csv";
    this.hasNamespace = outline.kind !== "keyed";
    this.isTimers = outline.kind === "timers";
    this.states = layout.states.map((state) => {
      if (!state) return undefined;
      const onDamage: OnDamage = (error) => report?.(state.name, error);
      const timer = this.isTimers ? parseTimerStateName(state.name) : undefined;
      return {
        keys: new StateKeyReader(keyCodec, state),
        namespace: new ValueWriter(output, state.namespace),
        cell: new CellWriter(output, state, onDamage),
        timer: (timer ? [timer.service, timer.domain] : []).map((text) => new Literal(formatJson(text))),
        onDamage,
      };
    });
  }

  /** Writes the first `count` rows, and pauses whenever the output is full. `builder` is that of the rows' key group. */
  *write(batch: RowBatch, count: number, builder: RowBuilder, onlyBuilder = false): Generator<void> {
    const input = new ByteReader(batch.data);
    const cutRow = batch.continues ? batch.rowCount - 1 : -1;
    const wholeEnd = cutRow === count - 1 ? cutRow : count;
    for (let row = 0; row < count;) {
      if (!onlyBuilder && (row > 0 || !batch.resumes)) row = this.writeRows(input, batch, row, wholeEnd);
      if (this.output.length >= OUTPUT_CHUNK) yield;
      else if (row < count) {
        yield* this.writeBuilt(input, batch, row, builder);
        if (row++ !== cutRow) yield* this.writePieces(builder.finish());
      }
    }
  }

  *writePieces(pieces: Iterable<RowPiece>): Generator<void> {
    for (const piece of pieces) {
      this.output.text(this.formatter.textOf(piece));
      if (this.output.length >= OUTPUT_CHUNK) yield;
    }
  }

  /** The pieces from the middle of a large map need no builder, as they neither open nor close a cell. */
  private *writeBuilt(input: ByteReader, batch: RowBatch, row: number, builder: RowBuilder): Generator<void> {
    const end = batch.firstEntry(row + 1);
    for (let at = batch.firstEntry(row), next; at < end; at = next) {
      const taken = (builder.itemsOfMap(batch.column(at)) ?? NaN) % ITEMS_PER_PIECE;
      next = Math.min(end, at + ITEMS_PER_PIECE - (taken || 0));
      if (taken === 0 && next < batch.cellEnd(at, end)) {
        yield* this.writePieces(builder.cutMap());
        if (builder.hasUsualForm() && this.writeMapPiece(input, batch, at, next)) {
          if (this.output.length >= OUTPUT_CHUNK) yield;
          continue;
        }
      }
      for (const entries of asObjects(batch, at, next)) yield* this.writePieces(builder.add(entries));
    }
  }

  /** `{"a":1}` becomes `,"a":1`. */
  private writeMapPiece(input: ByteReader, batch: RowBatch, from: number, to: number): boolean {
    const { output } = this;
    const start = output.length;
    if (!this.states[batch.column(from)]?.cell.write(input, batch, from, to)) {
      [output.length, output.isUnfit] = [start, false];
      return false;
    }
    if (this.isCsv) {
      quoteIfNeeded(output, start);
      output.data.copyWithin(start, start + 1, output.length);
      output.length -= 2;
    }
    output.data[start] = COMMA;
    output.length--;
    return true;
  }

  /** Gives the first row that it has not written. */
  private writeRows(input: ByteReader, batch: RowBatch, from: number, to: number): number {
    const { output } = this;
    for (let row = from; row < to; row++) {
      const { length } = output;
      if (length >= OUTPUT_CHUNK) return row;
      if (this.writeRow(input, batch, batch.firstEntry(row), batch.firstEntry(row + 1))) continue;
      [output.length, output.isUnfit] = [length, false];
      return row;
    }
    return to;
  }

  private writeRow(input: ByteReader, batch: RowBatch, from: number, to: number): boolean {
    const { keys, namespace, timer, onDamage } = this.states[batch.column(from)] as StateWriters;
    if (to - from > MOST_ENTRIES || !keys.split(batch.data, batch.keyStart(from), batch.keyEnd(from))) return false;
    this.column = -1;
    this.nextCell();
    this.key.write(input, keys.keyStart, keys.keyEnd, onDamage);
    if (this.hasNamespace) {
      this.nextCell();
      namespace.write(input, keys.namespaceStart, keys.namespaceEnd, onDamage);
    }
    if (this.isTimers) this.writeTimer(timer, batch.data, batch.keyStart(from));
    else if (!this.writeStates(input, batch, from, to)) return false;
    if (this.isCsv) this.endCsvCell();
    this.output.literal(this.rowEnd);
    return true;
  }

  private writeStates(input: ByteReader, batch: RowBatch, from: number, to: number): boolean {
    const { states } = this;
    for (let column = 0, start = from, end = from; column < states.length; column++, start = end) {
      let size = 0;
      for (; end < to && batch.column(end) === column; end++) size += batch.valueEnd(end) - batch.valueStart(end);
      this.nextCell();
      if (end === start) this.output.literal(NULL);
      else if (size > LARGEST_VALUE || !states[column]?.cell.write(input, batch, start, end)) return false;
    }
    return true;
  }

  /** A timer's key starts with its time, with the sign bit flipped. */
  private writeTimer(names: readonly Literal[], data: Uint8Array, keyStart: number): void {
    for (const name of names) {
      this.nextCell();
      this.output.literal(name);
    }
    this.nextCell();
    this.output.long(int32At(data, keyStart) ^ (1 << 31), int32At(data, keyStart + 4));
  }

  private nextCell(): void {
    if (this.isCsv && this.column >= 0) this.endCsvCell();
    this.output.literal(this.leads[++this.column]);
    this.cellStart = this.output.length;
  }

  private endCsvCell(): void {
    rewriteAsCsv(this.output, this.cellStart, this.layout.outline.columns[this.column].type);
  }
}
