import { BlockCursor } from "../../../backends/entry-blocks";
import { asBuffer, NO_BYTES } from "../../../bytes/bytes";
import { bytesOf } from "../../../bytes/writer";
import { epochMillisCodec } from "../../../codecs/flink/primitives";
import { CellReader } from "../../../sql/import/cells";
import type { SourceRow } from "../../../sql/import/model";
import type { KeyedOperator } from "../../../tables/keyed-operator";
import { RowSorter } from "../../../tables/sort";
import { expectLong } from "../../../values/expect";
import type { ValueType } from "../../../values/type";
import { mismatch, ValueError } from "../../../values/value-error";
import { judgeLeftOver, type Reading } from "../import-job";
import { keyedRows } from "../key-placer";
import { ColumnMatcher, readChecked, type Filler } from "../matcher";
import { gatherCell, meetingsIn, type Meeting } from "../meetings";
import { holdCells, type Arrival, type ReceivedCells } from "../pending-cells";
import type { WindowsChange } from "../schemas";
import type { ValueEncoder } from "../value-encoder";
import { expectAssignable, type WindowEvent } from "./key-windows";
import type { WindowSettings } from "./settings";

export const EVENT_COLUMNS = ["key", "timestamp", "value"];
/** Flink's own mark for a record that has none. */
const NO_TIMESTAMP = -(2n ** 63n);

export interface StoredEvent extends WindowEvent {
  line: number;
  /** As a window buffers it. Empty where the events are aggregated. */
  element: Uint8Array;
}

export function eventOf({ line, bytes }: Arrival): StoredEvent {
  const timestamp = asBuffer(bytes).readBigInt64BE(0);
  return { line, timestamp: timestamp === NO_TIMESTAMP ? null : timestamp, element: bytes.subarray(8) };
}

/** The type of what the job's stream carries. */
export function eventType(element: ValueType): ValueType {
  return element.kind === "record" && element.role === "stream-record" ? element.fields[0].type : element;
}

/** Reads the events, to be given back by key and in the file's order. With an `encoder` they are buffered. */
export async function readEvents(
  reading: Reading,
  keyed: KeyedOperator,
  change: WindowsChange,
  settings: WindowSettings,
  encoder?: ValueEncoder,
): Promise<ReceivedCells> {
  const { source, stage } = reading;
  const reader = new CellReader(source, change);
  let bound: { matcher: ColumnMatcher; key: Filler; time?: Filler; value?: Filler } | undefined;

  function prepare(batch: SourceRow[]): Filler {
    const matcher = new ColumnMatcher(source, reader, change.columns ?? {}, EVENT_COLUMNS);
    const key = matcher.required("key", keyed.keyCodec.type);
    const isGlobal = settings.assigner.kind === "global";
    const time = matcher[isGlobal ? "byName" : "required"]("timestamp", epochMillisCodec.type);
    const value = encoder && matcher.required("value", eventType(encoder.codec.type));
    matcher.leftOver();
    bound = { matcher, key, time, value };
    reader.learn(batch, (cells) => [key, time, value].map((filler) => () => filler?.read({ line: 0, cells })));
    return key;
  }

  function elementOf(row: SourceRow, timestamp: bigint | null): Uint8Array {
    if (!encoder || !bound?.value) return NO_BYTES;
    return readChecked(bound.value, row, (value) => {
      if (value === null) throw mismatch("an event", value);
      try {
        return encoder.encode(settings.evictor ? { value, timestamp } : value);
      } catch (error) {
        throw settings.evictor && error instanceof ValueError
          ? new ValueError(error.reason, error.path.slice(1))
          : error;
      }
    });
  }

  if (source.columns.length > 0) prepare([]);
  const events = await holdCells(keyed.maxParallelism, async (sender) => {
    for await (const rows of keyedRows(keyed, reading, source.batches(stage(0.3, 0.6)), prepare)) {
      for (const row of rows) {
        const time = bound?.time;
        const timestamp = time
          ? readChecked(time, row, (given) => expectAssignable(expectLong(given), settings.assigner))
          : null;
        const bytes = bytesOf((output) => {
          output.int64(timestamp ?? NO_TIMESTAMP);
          // In processing time, a record carries no time of its own.
          output.bytes(elementOf(row, settings.domain === "event" ? timestamp : null));
        });
        sender.addCell(row.placed.keyGroup, 0, row.placed.bytes, { line: row.line, bytes });
      }
      await sender.drain();
    }
  });
  if (bound && encoder) judgeLeftOver(source, bound.matcher.leftOver(), [], true);
  return events;
}

/** The events of one key group, by key. */
export async function* eventsByKey(events: ReceivedCells, keyGroup: number): AsyncGenerator<Meeting[]> {
  const sorter = new RowSorter();
  try {
    for await (const block of events.receive(keyGroup)) {
      for (const cell = new BlockCursor(block); cell.next();) gatherCell(sorter, cell);
      await sorter.spillIfFull();
    }
    for await (const { meetings } of meetingsIn(sorter)) yield meetings;
  } finally {
    await sorter.removeFiles();
  }
}
