import type { ByteReader } from "../../bytes/reader";
import { expectFields } from "../../values/expect";
import type { Value } from "../../values/value";
import { nullable, opaqueValue, readRest, VARIABLE_LENGTH, writePart, type Codec, type Form } from "../codec";
import { namedFields, recordCodec } from "../record";
import { composite, expectVersion, readNested, readOuterVersion, type Family, type SnapshotBody } from "../snapshot";
import { sequenceCodec } from "./collections";
import { neverNull, presenceFlagged } from "./nullable";
import { booleanCodec, epochMillisCodec } from "./primitives";

// What Flink's own operators wrap around the user's values.

const WITH_TIMESTAMP = 0;
const WITHOUT_TIMESTAMP = 1;
/** The stream's other elements, by tag. Only an asynchronous operator keeps any in its state. */
const EVENTS = new Map([
  [2, { name: "Watermark", size: 8 }],
  [3, { name: "LatencyMarker", size: 28 }],
  [4, { name: "WatermarkStatus", size: 4 }],
  [5, { name: "RecordAttributes", size: 1 }],
  [6, { name: "InternalWatermark", size: 12 }],
]);

/** Moves past an element that is not a record, and gives its class. */
function skipEvent(input: ByteReader, tag: number): string {
  const event = EVENTS.get(tag);
  if (!event) throw input.fault(`expected the tag of a stream element but found ${tag}`);
  input.skip(event.size);
  return event.name;
}

/**
 * Flink: StreamElementSerializer. A tag, an int64 timestamp if the tag is 0, then the value. Other elements stay
 * opaque, so that none can be put among a window's records, where it would fail the job.
 */
function streamRecordCodec(inner: Codec): Codec {
  function readElement(input: ByteReader, toEnd: boolean, form?: Form): Value {
    const start = input.position;
    const tag = input.uint8();
    if (tag > WITHOUT_TIMESTAMP) {
      const className = skipEvent(input, tag);
      return opaqueValue(input.since(start), className);
    }
    const timestamp = tag === WITH_TIMESTAMP ? input.int64() : null;
    return { value: toEnd ? readRest(inner, input, form) : inner.read(input, form), timestamp };
  }
  const fields = [
    { name: "value", type: inner.type },
    { name: "timestamp", type: nullable(epochMillisCodec.type) },
  ];
  return {
    type: { kind: "record", role: "stream-record", fields },
    length: VARIABLE_LENGTH,
    read: (input, form) => readElement(input, false, form),
    readToEnd: (input, form) => readElement(input, true, form),
    skip(input) {
      const tag = input.uint8();
      if (tag > WITHOUT_TIMESTAMP) return void skipEvent(input, tag);
      if (tag === WITH_TIMESTAMP) input.skip(8);
      inner.skip(input);
    },
    write(output, element) {
      const { value, timestamp } = expectFields(element, ["value", "timestamp"]);
      output.uint8(timestamp === null ? WITHOUT_TIMESTAMP : WITH_TIMESTAMP);
      if (timestamp !== null) writePart(epochMillisCodec, output, timestamp, "timestamp");
      writePart(inner, output, value, "value");
    },
  };
}

/** Flink: IntervalJoinOperator.BufferEntrySerializer. */
function bufferEntryCodec(element: Codec): Codec {
  const record = recordCodec(namedFields({ hasBeenJoined: booleanCodec, element }), { name: "BufferEntry" });
  return { ...record, length: VARIABLE_LENGTH };
}

/** Flink: TwoPhaseCommitSinkFunction.StateSerializer. In its oldest form there is always an open transaction. */
function readTwoPhaseCommitSnapshot(body: SnapshotBody): Codec {
  const version = readOuterVersion(body);
  expectVersion(version, 2, 4);
  const mayHaveNone = version === 4 ? body.input.bool() : version === 3;
  const [handle, context] = readNested(body, 2);
  const transaction = recordCodec(namedFields({ handle, startTime: epochMillisCodec }), { name: "Transaction" });
  const fields = namedFields({
    pendingTransaction: mayHaveNone ? presenceFlagged(transaction) : transaction,
    pendingCommitTransactions: sequenceCodec(transaction),
    context: presenceFlagged(neverNull(context)),
  });
  return recordCodec(fields, { name: "TwoPhaseCommitState" });
}

export const OPERATOR_STATE: Family = {
  "streaming.runtime.streamrecord.StreamElementSerializer$StreamElementSerializerSnapshot": composite(
    2,
    streamRecordCodec,
  ),
  "streaming.api.operators.co.IntervalJoinOperator$BufferEntrySerializerSnapshot": composite(2, bufferEntryCodec),
  "streaming.api.functions.sink.TwoPhaseCommitSinkFunction$StateSerializerSnapshot": readTwoPhaseCommitSnapshot,
  "streaming.api.functions.sink.legacy.TwoPhaseCommitSinkFunction$StateSerializerSnapshot": readTwoPhaseCommitSnapshot,
  "api.common.typeutils.SingleThreadAccessCheckingTypeSerializer$SingleThreadAccessCheckingTypeSerializerSnapshot":
    composite(1, (inner) => inner),
};
