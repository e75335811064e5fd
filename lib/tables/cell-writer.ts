import type { KeyedState } from "../backends/keyed-header";
import { LIST_DELIMITER } from "../backends/state-value";
import type { ByteReader } from "../bytes/reader";
import type { Codec } from "../codecs/codec";
import type { JsonOutput } from "../codecs/json-output";
import { JsonSink } from "../codecs/json-sink";
import { canPour, needsDecoding, pourPart, pourWhole } from "../codecs/sink";
import { decode, type OnDamage } from "../codecs/whole";
import type { RowBatch } from "./row-batch";

/** A pour that fails is work done twice, so a codec that mostly fails is soon no longer tried. */
const MOST_FAILURES_AHEAD = 32;

/** Writes stored values of one codec as JSON: poured where that works, and decoded where not. */
export class ValueWriter {
  private readonly sink: JsonSink;
  private failuresAhead = 0;

  constructor(
    private readonly output: JsonOutput,
    private readonly codec: Codec,
  ) {
    this.sink = new JsonSink(output, codec.type);
  }

  write(input: ByteReader, start: number, end: number, onDamage: OnDamage): void {
    const { output, codec, sink } = this;
    const { length } = output;
    if (this.failuresAhead < MOST_FAILURES_AHEAD) {
      if (pourWhole(codec, input, start, end, sink) && !output.isUnfit) {
        if (this.failuresAhead > 0) this.failuresAhead--;
        return;
      }
      this.failuresAhead++;
      [output.length, output.isUnfit] = [length, false];
    }
    sink.value(decode(codec, input.data.subarray(start, end), "plain", onDamage));
  }
}

/** Writes the JSON of one state of one row. */
export class CellWriter {
  private readonly sink: JsonSink;
  private readonly values: ValueWriter;
  private readonly keys: ValueWriter | undefined;

  constructor(
    private readonly output: JsonOutput,
    private readonly state: KeyedState,
    private readonly onDamage: OnDamage,
  ) {
    const { entryKey, value } = state;
    const whole = entryKey
      ? ({ kind: "map", key: entryKey.type, value: value.type } as const)
      : ({ kind: "list", element: value.type } as const);
    this.sink = new JsonSink(output, whole);
    this.values = new ValueWriter(output, value);
    this.keys = entryKey && new ValueWriter(output, entryKey);
  }

  /** Takes the cell's entries. False if only a RowBuilder can tell what they show: the caller takes the text back. */
  write(input: ByteReader, batch: RowBatch, from: number, to: number): boolean {
    if (this.keys) return this.writeMap(this.keys, input, batch, from, to);
    if (to - from > 1) return false;
    if (this.state.kind === "list") return this.writeList(input.window(batch.valueStart(from), batch.valueEnd(from)));
    this.values.write(input, batch.valueStart(from), batch.valueEnd(from), this.onDamage);
    return true;
  }

  private writeList(input: ByteReader): boolean {
    const { sink } = this;
    const elements = this.state.value;
    if (!canPour(elements)) return false;
    sink.beginList();
    try {
      for (let isFirst = true; input.remaining > 0; isFirst = false) {
        if (!isFirst && input.uint8() !== LIST_DELIMITER) return false;
        pourPart(elements, input, sink.element());
      }
    } catch (error) {
      if (needsDecoding(error)) return false;
      throw error;
    }
    sink.endList();
    return input.remaining === 0 && !this.output.isUnfit;
  }

  private writeMap(keys: ValueWriter, input: ByteReader, batch: RowBatch, from: number, to: number): boolean {
    const { sink, values, onDamage } = this;
    sink.beginMap(to - from);
    for (let index = from; index < to; index++) {
      const start = batch.valueStart(index);
      const end = batch.valueEnd(index);
      if (batch.rowEnd(index) === batch.keyEnd(index) || start === end) return false;
      sink.key();
      keys.write(input, batch.rowEnd(index), batch.keyEnd(index), onDamage);
      const entry = sink.entry();
      if (this.output.isUnfit) return false;
      // See `unwrapMapValue`.
      if (batch.data[start] === 1) entry.null();
      else values.write(input, start + 1, end, onDamage);
    }
    sink.endMap();
    return true;
  }
}
