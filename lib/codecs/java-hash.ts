import { expectDecimal } from "../values/decimal";
import { expectBigInt, expectBoolean, expectDouble, expectFloat, expectInt } from "../values/expect";
import { expectLong, expectString } from "../values/expect";
import { expectDate, expectDateTime, expectInstant, expectTime, millisOfInstant, secondOfDay } from "../values/time";
import type { CalendarDate, TimeOfDay } from "../values/time";
import type { ValueType } from "../values/type";
import type { Value, ValueObject } from "../values/value";
import { expectUuid } from "./uuid";

// The hashCode of the JDK's and Flink's own classes. All of it wraps at 32 bits.

export type Hasher = (value: Value) => number;

const scratch = new DataView(new ArrayBuffer(8));

/** The step that most hashCode methods repeat. */
export function combineHash(hash: number, next: number, multiplier = 31): number {
  return (Math.imul(hash, multiplier) + next) | 0;
}

export function booleanHash(value: boolean): number {
  return value ? 1231 : 1237;
}

export function longHash(value: bigint): number {
  return Number(BigInt.asIntN(32, value ^ (value >> 32n)));
}

export function floatHash(value: number): number {
  scratch.setFloat32(0, value);
  return Number.isNaN(value) ? 0x7fc00000 : scratch.getInt32(0);
}

export function doubleHash(value: number): number {
  scratch.setFloat64(0, value);
  return Number.isNaN(value) ? 0x7ff80000 : scratch.getInt32(0) ^ scratch.getInt32(4);
}

export function stringHash(text: string): number {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = combineHash(hash, text.charCodeAt(index));
  return hash;
}

function bigIntegerHash(value: bigint): number {
  const magnitude = (value < 0n ? -value : value).toString(16);
  const words = magnitude.padStart(8 * Math.ceil(magnitude.length / 8), "0").match(/.{8}/g) ?? [];
  const hash = words.reduce((sum, word) => combineHash(sum, parseInt(word, 16)), 0);
  return value < 0n ? -hash | 0 : hash;
}

function dateHash({ year, month, day }: CalendarDate): number {
  return (year & 0xfffff800) ^ ((year << 11) + (month << 6) + day);
}

function timeHash(time: TimeOfDay): number {
  return longHash(BigInt(secondOfDay(time) * 1e9 + time.nano));
}

/** Flink: MathUtils.longToIntWithBitMixing. */
function mixedLongHash(value: bigint): number {
  const mix = (bits: bigint, shift: bigint, factor: bigint): bigint =>
    BigInt.asUintN(64, (bits ^ (bits >> shift)) * factor);
  const twice = mix(mix(BigInt.asUintN(64, value), 30n, 0xbf58476d1ce4e5b9n), 27n, 0x94d049bb133111ebn);
  return Number(BigInt.asIntN(32, mix(twice, 31n, 1n)));
}

const BY_KIND: Partial<Record<ValueType["kind"], Hasher>> = {
  boolean: (value) => booleanHash(expectBoolean(value)),
  byte: (value) => expectInt(value),
  short: (value) => expectInt(value),
  int: (value) => expectInt(value),
  long: (value) => longHash(expectLong(value)),
  float: (value) => floatHash(expectFloat(value)),
  double: (value) => doubleHash(expectDouble(value)),
  char: (value) => stringHash(expectString(value)),
  string: (value) => stringHash(expectString(value)),
  bigint: (value) => bigIntegerHash(expectBigInt(value)),
  date: (value) => dateHash(expectDate(value)),
  time: (value) => timeHash(expectTime(value)),
  decimal(value) {
    const { unscaled, scale } = expectDecimal(value);
    return combineHash(bigIntegerHash(unscaled), scale);
  },
  datetime(value) {
    const dateTime = expectDateTime(value);
    return dateHash(dateTime) ^ timeHash(dateTime);
  },
  instant(value) {
    const { seconds, nanos } = expectInstant(value);
    return combineHash(nanos, longHash(seconds), 51);
  },
};

const millisHash: Hasher = (value) => longHash(millisOfInstant(expectInstant(value)));

function uuidHash(value: Value): number {
  const [high, low] = expectUuid(value);
  return longHash(high ^ low);
}

/** The classes whose hash does not follow from their kind. */
const BY_CLASS = new Map<string | undefined, Hasher>([
  ["java.util.Date", millisHash],
  ["java.sql.Date", millisHash],
  ["java.sql.Time", millisHash],
  ["java.sql.Timestamp", millisHash],
  ["java.util.UUID", uuidHash],
  ["org.apache.flink.types.BooleanValue", (value) => Number(expectBoolean(value))],
  ["org.apache.flink.types.LongValue", (value) => (43 + longHash(expectLong(value))) | 0],
  ["org.apache.flink.types.DoubleValue", (value) => (31 + doubleHash(expectDouble(value))) | 0],
  ["org.apache.flink.types.NullValue", () => 53],
  [
    "org.apache.flink.streaming.api.windowing.windows.TimeWindow",
    (window) => mixedLongHash(expectLong((window as ValueObject).start) + expectLong((window as ValueObject).end)),
  ],
]);

/** The hash of a type that has no parts of the user's choosing. Null is 0, as in `Objects.hashCode`. */
export function builtInHash(type: ValueType): Hasher | undefined {
  const hash = BY_CLASS.get(type.name) ?? BY_KIND[type.kind];
  return hash && ((value) => (value === null ? 0 : hash(value)));
}
