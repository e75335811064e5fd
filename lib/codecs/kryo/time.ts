import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { expectFields, expectInt, expectLong } from "../../values/expect";
import * as time from "../../values/time";
import type { ValueType } from "../../values/type";
import type { Value, ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import { readShortenedTime } from "../java/jdk-values";
import { objectBody, scalarBody, type Body, type ObjectView, type ScalarBody } from "./body";
import { javaType } from "./java-type";
import { enumBody } from "./scalars";
import { expectNanos, expectOffset, expectZone, formatOffset, isValidOffset } from "./time-text";
import { splitDateTime, splitOffset } from "./time-text";
import { readString, readVarInt, readVarLong, writeString, writeVarInt, writeVarLong, type Generation } from "./wire";

const TEXT: ValueType = { kind: "string" };
const DATE = ["java.util.Date"];
const ZONE = { isFinal: true, supers: ["java.time.ZoneId"] };
const DAYS = "MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY";
const MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER";
const UNITS = "NANOSECONDS MICROSECONDS MILLISECONDS SECONDS MINUTES HOURS DAYS";
const PERIOD_PARTS = ["years", "months", "days"];
const PERIOD: ValueType = { kind: "record", fields: PERIOD_PARTS.map((name) => ({ name, type: { kind: "int" } })) };
const DURATION: ValueType = {
  kind: "record",
  fields: [
    { name: "seconds", type: { kind: "long" } },
    { name: "nanos", type: { kind: "int" } },
  ],
};

function expectDuration(value: Value): { seconds: bigint; nanos: number } {
  const { seconds, nanos } = expectFields(value, ["seconds", "nanos"]);
  return { seconds: atPath("seconds", () => expectLong(seconds)), nanos: atPath("nanos", () => expectNanos(nanos)) };
}

/** The varint nanoseconds that follow these seconds. */
function readInstant(input: ByteReader, seconds: bigint): string {
  const instant = { seconds, nanos: readVarInt(input) };
  if (!time.isValidInstant(instant)) throw input.fault("found an instant that Java cannot hold");
  return time.formatInstant(instant);
}

/** varint epoch milliseconds. */
const millis = scalarBody(
  { kind: "instant" },
  (input) => time.formatInstant(time.instantOfMillis(readVarLong(input))),
  (output, value) => writeVarLong(output, time.expectEpochMillis(value)),
  { supers: DATE },
);

/** varint epoch milliseconds, which Kryo 5 cuts to whole seconds; varint nanoseconds of the second. */
function timestamp(generation: Generation): ScalarBody {
  const read = (input: ByteReader): Value => readInstant(input, time.instantOfMillis(readVarLong(input)).seconds);
  const write = (output: ByteWriter, value: Value): void => {
    const instant = time.expectInstant(value);
    const stored = generation === 5 ? instant.seconds * 1000n : time.millisOfInstant(instant);
    if (BigInt.asIntN(64, stored) !== stored) throw mismatch("an instant within 292 million years of 1970", value);
    writeVarLong(output, stored);
    writeVarInt(output, instant.nanos);
  };
  return scalarBody({ kind: "instant" }, read, write, { supers: DATE });
}

/** Kryo 2 has no serializers for java.time, and writes the private fields. */
function timeByFields(): Record<string, Body> {
  const viewed = (types: Record<string, string>, view?: ObjectView): Body => {
    const fields = Object.entries(types).map(([name, type]) => [name, javaType(type)] as const);
    return objectBody(Object.fromEntries(fields), { isFinal: true, view });
  };
  const as = <T>(fields: ValueObject): T => fields as T;
  const [dateTime, offset] = ["java.time.LocalDateTime", "java.time.ZoneOffset"];
  const zoneOffset: ObjectView = {
    type: TEXT,
    isSound: ({ totalSeconds }) => isValidOffset(Number(totalSeconds)),
    show: ({ totalSeconds }) => formatOffset(Number(totalSeconds)),
    parse: (value) => ({ totalSeconds: expectOffset(value) }),
  };
  const region: ObjectView = { type: TEXT, show: ({ id }) => id, parse: (value) => ({ id: expectZone(value) }) };
  return {
    "java.time.Instant": viewed(
      { seconds: "long", nanos: "int" },
      {
        type: { kind: "instant" },
        isSound: (fields) => time.isValidInstant(as(fields)),
        show: (fields) => time.formatInstant(as(fields)),
        parse: (value) => ({ ...time.expectInstant(value) }),
      },
    ),
    "java.time.LocalDate": viewed(
      { year: "int", month: "short", day: "short" },
      {
        type: { kind: "date" },
        isSound: (fields) => time.isValidDate(as(fields)),
        show: (fields) => time.formatDate(as(fields)),
        parse: (value) => ({ ...time.expectDate(value) }),
      },
    ),
    "java.time.LocalTime": viewed(
      { hour: "byte", minute: "byte", second: "byte", nano: "int" },
      {
        type: { kind: "time" },
        isSound: (fields) => time.isValidTime(as(fields)),
        show: (fields) => time.formatTime(as(fields)),
        parse: (value) => ({ ...time.expectTime(value) }),
      },
    ),
    [dateTime]: viewed(
      { date: "java.time.LocalDate", time: "java.time.LocalTime" },
      {
        type: { kind: "datetime" },
        show: (fields) => [fields.date, fields.time].join("T"),
        parse(value) {
          const parts = time.expectDateTime(value);
          return { date: time.formatDate(parts), time: time.formatTime(parts) };
        },
      },
    ),
    [offset]: { ...viewed({ totalSeconds: "int" }, zoneOffset), ...ZONE },
    "java.time.ZoneRegion": { ...viewed({ id: "java.lang.String" }, region), ...ZONE },
    "java.time.OffsetDateTime": viewed(
      { dateTime, offset },
      {
        type: TEXT,
        show: (fields) => [fields.dateTime, fields.offset].join(""),
        parse(value) {
          const [local, rest] = splitOffset(value);
          return { dateTime: local, offset: rest };
        },
      },
    ),
    "java.time.ZonedDateTime": viewed(
      { dateTime, offset, zone: "java.time.ZoneId" },
      {
        type: TEXT,
        show: (fields) => [fields.dateTime, fields.offset, "[", fields.zone, "]"].join(""),
        parse() {
          throw new ValueError("a ZonedDateTime of Flink 1 cannot be written, as its offset follows the job's rules");
        },
      },
    ),
    "java.time.Duration": viewed(
      { seconds: "long", nanos: "int" },
      { type: DURATION, show: (fields) => fields, parse: expectDuration },
    ),
    "java.time.Period": viewed({ years: "int", months: "int", days: "int" }),
  };
}

/** varint year, int8 month, int8 day. */
function readDate(input: ByteReader): string {
  const date = { year: readVarInt(input), month: input.int8(), day: input.int8() };
  if (!time.isValidDate(date)) throw input.fault("found a date that does not exist");
  return time.formatDate(date);
}

function writeDate(output: ByteWriter, { year, month, day }: time.CalendarDate): void {
  writeVarInt(output, year);
  output.int8(month);
  output.int8(day);
}

/** As in a Java object stream, but the nanoseconds are a varint. */
function readTime(input: ByteReader): string {
  return time.formatTime(readShortenedTime(input, () => readVarInt(input)));
}

function writeTime(output: ByteWriter, { hour, minute, second, nano }: time.TimeOfDay): void {
  const parts = [hour, minute, second].slice(0, nano !== 0 || second !== 0 ? 3 : minute !== 0 ? 2 : 1);
  parts.forEach((part, index) => output.int8(nano === 0 && index === parts.length - 1 ? ~part : part));
  if (nano !== 0) writeVarInt(output, nano);
}

function readDateTime(input: ByteReader): string {
  return `${readDate(input)}T${readTime(input)}`;
}

function writeDateTime(output: ByteWriter, value: Value): void {
  const dateTime = time.expectDateTime(value);
  writeDate(output, dateTime);
  writeTime(output, dateTime);
}

/** int8 quarters of an hour; or 127, then int32 seconds. */
function readOffset(input: ByteReader): string {
  const quarters = input.int8();
  const seconds = quarters === 127 ? input.int32LE() : quarters * 900;
  if (!isValidOffset(seconds)) throw input.fault("found a zone offset of more than 18 hours");
  return formatOffset(seconds);
}

function writeOffset(output: ByteWriter, value: Value): void {
  const seconds = expectOffset(value);
  output.int8(seconds % 900 === 0 ? seconds / 900 : 127);
  if (seconds % 900 !== 0) output.int32LE(seconds);
}

function writeZone(output: ByteWriter, value: Value): void {
  writeString(output, expectZone(value), 5);
}

/** Kryo 5: TimeSerializers. */
function timeBySerializers(): Record<string, Body> {
  return {
    "java.time.Instant": scalarBody(
      { kind: "instant" },
      (input) => readInstant(input, readVarLong(input)),
      (output, value) => {
        const { seconds, nanos } = time.expectInstant(value);
        writeVarLong(output, seconds);
        writeVarInt(output, nanos);
      },
    ),
    "java.time.LocalDate": scalarBody({ kind: "date" }, readDate, (out, date) => writeDate(out, time.expectDate(date))),
    "java.time.LocalTime": scalarBody({ kind: "time" }, readTime, (out, text) => writeTime(out, time.expectTime(text))),
    "java.time.LocalDateTime": scalarBody({ kind: "datetime" }, readDateTime, writeDateTime),
    "java.time.ZoneOffset": scalarBody(TEXT, readOffset, writeOffset, ZONE),
    "java.time.ZoneRegion": scalarBody(TEXT, readString, writeZone, ZONE),
    "java.time.OffsetDateTime": scalarBody(
      TEXT,
      (input) => readDateTime(input) + readOffset(input),
      (output, value) => {
        const [local, offset] = splitOffset(value);
        writeDateTime(output, local);
        writeOffset(output, offset);
      },
    ),
    "java.time.ZonedDateTime": scalarBody(
      TEXT,
      (input) => `${readDateTime(input)}[${readString(input)}]`,
      (output, value) => {
        const [local, zone] = splitDateTime(value, /^([^[]*)\[(.*)\]$/, "2025-01-31T23:59:30[Europe/Paris]");
        writeDateTime(output, local);
        writeZone(output, zone);
      },
    ),
    "java.time.Duration": scalarBody(
      DURATION,
      (input) => ({ seconds: input.int64LE(), nanos: readVarInt(input) }),
      (output, value) => {
        const { seconds, nanos } = expectDuration(value);
        output.int64LE(seconds);
        writeVarInt(output, nanos);
      },
    ),
    "java.time.Period": scalarBody(
      PERIOD,
      (input) => Object.fromEntries(PERIOD_PARTS.map((name) => [name, readVarInt(input)])),
      (output, value) => {
        const period = expectFields(value, PERIOD_PARTS);
        for (const name of PERIOD_PARTS) atPath(name, () => writeVarInt(output, expectInt(period[name])));
      },
    ),
  };
}

export function timeBodies(generation: Generation): Record<string, Body> {
  const enums = { "java.time.DayOfWeek": DAYS, "java.time.Month": MONTHS, "java.util.concurrent.TimeUnit": UNITS };
  return {
    ...Object.fromEntries(
      Object.entries(enums).map(([name, all]) => [name, enumBody(name, all.split(" "), generation)]),
    ),
    ...(generation === 5 ? timeBySerializers() : timeByFields()),
    "java.util.Date": millis,
    "java.sql.Date": millis,
    "java.sql.Time": millis,
    "java.sql.Timestamp": timestamp(generation),
  };
}
