import type { KeyedState } from "../../backends/keyed-header";
import { LIST_DELIMITER } from "../../backends/state-value";
import { compareRanges } from "../../bytes/bytes";
import type { ByteReader } from "../../bytes/reader";
import type { Codec } from "../../codecs/codec";
import { canPour, needsDecoding, pourPart, pourWhole, type Sink } from "../../codecs/sink";
import type { RowBatch } from "../../tables/row-batch";

// The cells of list and map state, from their stored bytes into a sink. `input` reads the batch's data. Each gives
// false for what only a RowBuilder can show, and the sink then holds a part of the cell.

function pourElements(elements: Codec, input: ByteReader, sink: Sink): boolean {
  sink.beginList(0);
  for (let isFirst = true; input.remaining > 0; isFirst = false) {
    if (!isFirst && input.uint8() !== LIST_DELIMITER) return false;
    pourPart(elements, input, sink.element());
  }
  sink.endList();
  return true;
}

function pourEntries(
  state: KeyedState,
  input: ByteReader,
  batch: RowBatch,
  from: number,
  to: number,
  sink: Sink,
): boolean {
  const { data } = batch;
  sink.beginMap(0);
  for (let entry = from; entry < to; entry++) {
    const keyStart = batch.rowEnd(entry);
    const keyEnd = batch.keyEnd(entry);
    const start = batch.valueStart(entry);
    const end = batch.valueEnd(entry);
    if (keyStart === keyEnd || start === end) return false;
    if (
      entry > from &&
      compareRanges(data, batch.rowEnd(entry - 1), batch.keyEnd(entry - 1), data, keyStart, keyEnd) === 0
    )
      return false;
    if (!pourWhole(state.entryKey as Codec, input, keyStart, keyEnd, sink.key())) return false;
    if (data[start] === 1) sink.entry().null();
    else if (!pourWhole(state.value, input, start + 1, end, sink.entry())) return false;
  }
  sink.endMap();
  return true;
}

/** The entries `from` up to `to` are all of one list or map state in one row. */
export function pourItems(
  state: KeyedState,
  input: ByteReader,
  batch: RowBatch,
  from: number,
  to: number,
  sink: Sink,
): boolean {
  if (!canPour(state.value)) return false;
  try {
    if (state.entryKey) return pourEntries(state, input, batch, from, to, sink);
    return pourElements(state.value, input.window(batch.valueStart(to - 1), batch.valueEnd(to - 1)), sink);
  } catch (error) {
    if (needsDecoding(error)) return false;
    throw error;
  }
}
