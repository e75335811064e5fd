// The JDK's classes that stand for one value, from their documented serialized forms.
import { concatBytes, toHex } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { isJava, javaField, type JavaObject, type JavaValue } from "../../bytes/java-stream-model";
import { ByteReader } from "../../bytes/reader";
import { formatDecimal } from "../../values/decimal";
import { floatValue } from "../../values/expect";
import { formatDate, formatDateTime, formatInstant, formatTime, instantOfMillis } from "../../values/time";
import { isValidInstant, isValidTime, type TimeOfDay } from "../../values/time";
import type { Value } from "../../values/value";
import { readDate } from "../flink/times";
import { formatUuid } from "../uuid";

const MOST_NUMBER_BYTES = 10_000;
const [INSTANT, LOCAL_DATE, LOCAL_TIME, LOCAL_DATE_TIME] = [2, 3, 4, 5];

/** The raw bytes that the object's classes wrote. */
function rawExtras({ layers }: JavaObject): Uint8Array {
  return concatBytes(layers.flatMap(({ extras }) => extras.filter((extra) => extra instanceof Uint8Array)));
}

function bigInteger(object: JavaValue | undefined): bigint | undefined {
  const [magnitude, signum] = [javaField(object, "magnitude"), javaField(object, "signum")];
  if (!isJava("array", magnitude) || !(magnitude.elements instanceof Uint8Array)) return undefined;
  if (magnitude.elements.length > MOST_NUMBER_BYTES) return undefined;
  return BigInt(`0x0${toHex(magnitude.elements)}`) * (signum === -1 ? -1n : 1n);
}

function bigDecimal(object: JavaObject): Value | undefined {
  const [unscaled, scale] = [bigInteger(javaField(object, "intVal")), javaField(object, "scale")];
  return unscaled === undefined || !Number.isInteger(scale)
    ? undefined
    : formatDecimal({ unscaled, scale: Number(scale) });
}

/** A Timestamp keeps whole seconds where a Date keeps its milliseconds, and the rest in `nanos`. */
function date(object: JavaObject): Value | undefined {
  const instant = instantOfMillis(new ByteReader(rawExtras(object)).int64());
  const nanos = javaField(object, "nanos");
  if (typeof nanos === "number") instant.nanos = nanos;
  return isValidInstant(instant) ? formatInstant(instant) : undefined;
}

function uuid(object: JavaObject): Value | undefined {
  const [high, low] = [javaField(object, "mostSigBits"), javaField(object, "leastSigBits")];
  return typeof high === "bigint" && typeof low === "bigint" ? formatUuid(high, low) : undefined;
}

/** int8 hour, minute and second, then nanoseconds. Where all that follows a part is zero, it is inverted and last. */
export function readShortenedTime(input: ByteReader, readNanos = (): number => input.int32()): TimeOfDay {
  const time = { hour: 0, minute: 0, second: 0, nano: 0 };
  let isLast = false;
  for (const part of ["hour", "minute", "second"] as const) {
    const stored = input.int8();
    isLast = stored < 0;
    time[part] = isLast ? ~stored : stored;
    if (isLast) break;
  }
  if (!isLast) time.nano = readNanos();
  if (!isValidTime(time)) throw input.fault("found a time of day that does not exist");
  return time;
}

/** All of java.time is written as one class: a byte for the kind, then its fields. */
function javaTime(object: JavaObject): Value | undefined {
  const input = new ByteReader(rawExtras(object));
  const kind = input.uint8();
  if (kind === INSTANT) {
    const instant = { seconds: input.int64(), nanos: input.int32() };
    return isValidInstant(instant) ? formatInstant(instant) : undefined;
  }
  const day = kind === LOCAL_DATE || kind === LOCAL_DATE_TIME ? readDate(input) : undefined;
  const time = kind === LOCAL_TIME || kind === LOCAL_DATE_TIME ? readShortenedTime(input) : undefined;
  return day && time ? formatDateTime({ ...day, ...time }) : day ? formatDate(day) : time && formatTime(time);
}

function boxedFloat(object: JavaObject): Value | undefined {
  const value = javaField(object, "value");
  return typeof value === "number" ? floatValue(Math.fround(value)) : undefined;
}

const SINGLE_VALUES = new Map<string, (object: JavaObject) => Value | undefined>([
  ["java.lang.Float", boxedFloat],
  ["java.math.BigInteger", bigInteger],
  ["java.math.BigDecimal", bigDecimal],
  ["java.util.UUID", uuid],
  ["java.util.Date", date],
  ["java.sql.Date", date],
  ["java.sql.Time", date],
  ["java.sql.Timestamp", date],
  ["java.time.Ser", javaTime],
]);

/** Undefined for any other class, and for an object that is not as its class should write it. */
export function jdkValue(object: JavaObject): Value | undefined {
  try {
    return SINGLE_VALUES.get(object.className)?.(object);
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}
