import { equalBytes } from "../../bytes/bytes";
import type { ByteReader } from "../../bytes/reader";
import { bytesOf, type ByteWriter } from "../../bytes/writer";
import { expectDate, expectDateTime, expectEpochMillis, expectInstant, expectTime } from "../../values/time";
import { formatDate, formatDateTime, formatInstant, formatTime, instantOfMillis } from "../../values/time";
import { isValidDate, isValidInstant, isValidTime, millisOfInstant } from "../../values/time";
import type { CalendarDate, TimeOfDay } from "../../values/time";
import type { ValueType } from "../../values/type";
import { sameValue, type Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import type { Codec } from "../codec";
import type { Family } from "../snapshot";
import { baseSerializer, fixedWidth } from "./primitives";

const LONG_MIN = -(2n ** 63n);
const INT_MIN = -(2 ** 31);
const NULL_DATE = [0x80, 0, 0, 0, 0x80, 0];
const NULL_TIME = [0x80, 0x80, 0, 0x80, 0, 0, 0];

function nullPattern(nanos?: number): Uint8Array {
  return bytesOf((output) => {
    output.int64(LONG_MIN);
    if (nanos !== undefined) output.int32(nanos);
  });
}

/** A type of fixed width in which one pattern of bytes stands for null. */
function withNullPattern(type: ValueType, pattern: Uint8Array, { read, write }: Pick<Codec, "read" | "write">): Codec {
  return fixedWidth({ ...type, nullable: true }, pattern.length, {
    read(input) {
      const start = input.skip(pattern.length);
      if (input.data[start] === pattern[0] && equalBytes(input.since(start), pattern)) return null;
      input.position = start;
      return read(input);
    },
    write: (output, value) => (value === null ? output.bytes(pattern) : write(output, value)),
  });
}

/** int32 year, int8 month, int8 day. */
export function readDate(input: ByteReader): CalendarDate {
  const date = { year: input.int32(), month: input.int8(), day: input.int8() };
  if (!isValidDate(date)) throw input.fault("found a date that does not exist");
  return date;
}

function writeDate(output: ByteWriter, { year, month, day }: CalendarDate): void {
  output.int32(year);
  output.int8(month);
  output.int8(day);
}

/** int8 hour, int8 minute, int8 second, int32 nanoseconds. */
function readTime(input: ByteReader): TimeOfDay {
  const time = { hour: input.int8(), minute: input.int8(), second: input.int8(), nano: input.int32() };
  if (!isValidTime(time)) throw input.fault("found a time of day that does not exist");
  return time;
}

function writeTime(output: ByteWriter, { hour, minute, second, nano }: TimeOfDay): void {
  for (const part of [hour, minute, second]) output.int8(part);
  output.int32(nano);
}

const localDateCodec = withNullPattern({ kind: "date" }, Uint8Array.from(NULL_DATE), {
  read: (input) => formatDate(readDate(input)),
  write: (output, value) => writeDate(output, expectDate(value)),
});

const localTimeCodec = withNullPattern({ kind: "time" }, Uint8Array.from(NULL_TIME), {
  read: (input) => formatTime(readTime(input)),
  write: (output, value) => writeTime(output, expectTime(value)),
});

const localDateTimeCodec = withNullPattern({ kind: "datetime" }, Uint8Array.of(...NULL_DATE, ...NULL_TIME), {
  read: (input) => formatDateTime({ ...readDate(input), ...readTime(input) }),
  write(output, value) {
    const dateTime = expectDateTime(value);
    writeDate(output, dateTime);
    writeTime(output, dateTime);
  },
});

/** Flink: InstantSerializer. int64 seconds, int32 nanoseconds. */
const instantCodec = withNullPattern({ kind: "instant" }, nullPattern(INT_MIN), {
  read(input) {
    const instant = { seconds: input.int64(), nanos: input.int32() };
    if (!isValidInstant(instant)) throw input.fault("found an instant that Java cannot hold");
    return formatInstant(instant);
  },
  write(output, value) {
    const { seconds, nanos } = expectInstant(value);
    output.int64(seconds);
    output.int32(nanos);
  },
});

function writeMillis(output: ByteWriter, millis: bigint, value: Value): void {
  // The lowest long would come back as null.
  if (millis <= LONG_MIN || millis >= -LONG_MIN) throw mismatch("an instant within 292 million years of 1970", value);
  output.int64(millis);
}

/** java.util.Date, and java.sql's Date and Time. int64 epoch milliseconds: the job's time zone is not stored. */
function millisCodec(className: string): Codec {
  return withNullPattern({ kind: "instant", name: className }, nullPattern(), {
    read: (input) => formatInstant(instantOfMillis(input.int64())),
    write: (output, value) => writeMillis(output, expectEpochMillis(value), value),
  });
}

const STORED_NULL = { $form: "null", value: null };

const storedTimestamp = withNullPattern({ kind: "instant", name: "java.sql.Timestamp" }, nullPattern(0), {
  read(input) {
    const millis = input.int64();
    const instant = { seconds: instantOfMillis(millis).seconds, nanos: input.int32() };
    if (!isValidInstant(instant) || millisOfInstant(instant) !== millis || millis === LONG_MIN) {
      throw input.fault("found a timestamp whose milliseconds and nanoseconds disagree");
    }
    return formatInstant(instant);
  },
  write(output, value) {
    const instant = expectInstant(value);
    writeMillis(output, millisOfInstant(instant), value);
    output.int32(instant.nanos);
  },
});

/**
 * Flink: SqlTimestampSerializer. int64 epoch milliseconds, int32 nanoseconds of the second. Flink writes 12 bytes for
 * null but reads only 8, and so misreads all that follows. A stored null shows, but only its exact form is written.
 */
const timestampCodec: Codec = {
  ...storedTimestamp,
  type: { ...storedTimestamp.type, nullable: false },
  read: (input, form) => storedTimestamp.read(input) ?? (form === "exact" ? STORED_NULL : null),
  write: (output, value) => storedTimestamp.write(output, sameValue(value, STORED_NULL) ? null : value),
};

export const TIMES: Family = {
  ...baseSerializer("Date", millisCodec("java.util.Date")),
  ...baseSerializer("SqlDate", millisCodec("java.sql.Date")),
  ...baseSerializer("SqlTime", millisCodec("java.sql.Time")),
  ...baseSerializer("SqlTimestamp", timestampCodec),
  ...baseSerializer("Instant", instantCodec),
  ...baseSerializer("LocalDate", localDateCodec),
  ...baseSerializer("LocalTime", localTimeCodec),
  ...baseSerializer("LocalDateTime", localDateTimeCodec),
};
