import { SavescopeError } from "../../bytes/errors";
import { expectDecimal, formatDecimal } from "../../values/decimal";
import { doubleValue, expectDouble, expectFloat, floatValue } from "../../values/expect";
import * as time from "../../values/time";
import type { Value } from "../../values/value";
import type { ScalarSql } from "../shape";

/** One of DuckDB's fixed-width types as it lies in a vector, little-endian. */
export interface FixedType {
  width: number;
  /** False unless `read` would give this very value back. */
  write(data: DataView, at: number, value: Value): boolean;
  read(data: DataView, at: number): Value;
}

/** Holds its value, or else undefined. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof SavescopeError) return undefined;
    throw error;
  }
}

export function asInteger(value: Value): bigint | undefined {
  if (typeof value === "bigint") return value;
  return Number.isSafeInteger(value) && !Object.is(value, -0) ? BigInt(value as number) : undefined;
}

function smallInteger(width: 1 | 2 | 4): FixedType {
  const shift = 32 - 8 * width;
  return {
    width,
    write(data, at, value) {
      const number = typeof value === "bigint" ? Number(value) : value;
      if (typeof number !== "number" || !Object.is((number << shift) >> shift, number)) return false;
      if (width === 4) data.setInt32(at, number, true);
      else if (width === 2) data.setInt16(at, number, true);
      else data.setInt8(at, number);
      return true;
    },
    read: (data, at) =>
      width === 4 ? data.getInt32(at, true) : width === 2 ? data.getInt16(at, true) : data.getInt8(at),
  };
}

const BIGINT: FixedType = {
  width: 8,
  write(data, at, value) {
    const integer = asInteger(value);
    if (integer === undefined || BigInt.asIntN(64, integer) !== integer) return false;
    data.setBigInt64(at, integer, true);
    return true;
  },
  read: (data, at) => data.getBigInt64(at, true),
};

/** A little short of 128 bits, so that Parquet can hold every one as a decimal. */
const HUGE_LIMIT = 10n ** 38n;

const HUGEINT: FixedType = {
  width: 16,
  write(data, at, value) {
    const integer = asInteger(value);
    if (integer === undefined || integer >= HUGE_LIMIT || integer <= -HUGE_LIMIT) return false;
    data.setBigUint64(at, BigInt.asUintN(64, integer), true);
    data.setBigInt64(at + 8, integer >> 64n, true);
    return true;
  },
  read: (data, at) => (data.getBigInt64(at + 8, true) << 64n) | data.getBigUint64(at, true),
};

const DOUBLE: FixedType = {
  width: 8,
  write(data, at, value) {
    const double = typeof value === "number" ? value : attempt(() => expectDouble(value));
    if (double === undefined || (typeof value === "bigint" && String(double) !== String(value))) return false;
    data.setFloat64(at, double, true);
    return true;
  },
  read: (data, at) => doubleValue(data.getFloat64(at, true)),
};

const FLOAT: FixedType = {
  width: 4,
  write(data, at, value) {
    const float = attempt(() => expectFloat(value));
    if (float !== undefined) data.setFloat32(at, float, true);
    return float !== undefined;
  },
  read: (data, at) => floatValue(data.getFloat32(at, true)),
};

const BOOLEAN: FixedType = {
  width: 1,
  write(data, at, value) {
    data.setUint8(at, value ? 1 : 0);
    return typeof value === "boolean";
  },
  read: (data, at) => data.getUint8(at) !== 0,
};

/** Text that is stored as an integer whose size stays under `limit`. DuckDB's infinities lie at the very end. */
function counted(
  base: FixedType,
  limit: bigint,
  parse: (text: Value) => bigint,
  format: (count: bigint) => string,
): FixedType {
  return {
    width: base.width,
    write(data, at, value) {
      const count = attempt(() => parse(value));
      return (
        count !== undefined && count < limit && count > -limit && format(count) === value && base.write(data, at, count)
      );
    },
    read(data, at) {
      const count = BigInt(base.read(data, at) as number | bigint);
      return count >= limit ? "infinity" : count <= -limit ? "-infinity" : format(count);
    },
  };
}

const NANOS_IN_SECOND = 1_000_000_000n;
const ENDLESS = 2n ** 63n - 1n;

export function timestampType(ticksInSecond: bigint, isZoned: boolean): FixedType {
  const nanosInTick = NANOS_IN_SECOND / ticksInSecond;
  // DuckDB cannot print the first day or so of its range.
  const firstSecond = -ENDLESS / ticksInSecond + 2n * 86_400n;
  return counted(
    BIGINT,
    ENDLESS,
    (text) => {
      const { seconds, nanos } = isZoned ? time.expectInstant(text) : time.instantOfDateTime(time.expectDateTime(text));
      return seconds < firstSecond ? ENDLESS : seconds * ticksInSecond + BigInt(nanos) / nanosInTick;
    },
    (ticks) => {
      const rest = ((ticks % ticksInSecond) + ticksInSecond) % ticksInSecond;
      const instant = { seconds: (ticks - rest) / ticksInSecond, nanos: Number(rest * nanosInTick) };
      return isZoned ? time.formatInstant(instant) : time.formatDateTime(time.dateTimeOfInstant(instant));
    },
  );
}

function timeType(ticksInSecond: number): FixedType {
  const nanosInTick = 1e9 / ticksInSecond;
  return counted(
    BIGINT,
    ENDLESS,
    (text) => {
      const parsed = time.expectTime(text);
      return BigInt(time.secondOfDay(parsed) * ticksInSecond + Math.floor(parsed.nano / nanosInTick));
    },
    (count) => {
      const ticks = Number(count);
      return time.formatTime(
        time.timeOfSecond(Math.floor(ticks / ticksInSecond), (ticks % ticksInSecond) * nanosInTick),
      );
    },
  );
}

export function decimalType(precision: number, scale: number): FixedType {
  const base = precision <= 4 ? smallInteger(2) : precision <= 9 ? smallInteger(4) : precision <= 18 ? BIGINT : HUGEINT;
  return {
    ...counted(
      base,
      10n ** BigInt(precision),
      (text) => expectDecimal(text).unscaled,
      (unscaled) => formatDecimal({ unscaled, scale }),
    ),
    // A sum can outgrow its precision.
    read: (data, at) => formatDecimal({ unscaled: BigInt(base.read(data, at) as number | bigint), scale }),
  };
}

export const FIXED_TYPES: Partial<Record<ScalarSql, FixedType>> = {
  BOOLEAN,
  TINYINT: smallInteger(1),
  SMALLINT: smallInteger(2),
  INTEGER: smallInteger(4),
  BIGINT,
  HUGEINT,
  FLOAT,
  DOUBLE,
  DATE: counted(
    smallInteger(4),
    2n ** 31n - 1n,
    (text) => BigInt(time.epochDayOf(time.expectDate(text))),
    (day) => time.formatDate(time.dateOfEpochDay(Number(day))),
  ),
  TIME: timeType(1e6),
  TIME_NS: timeType(1e9),
  TIMESTAMP: timestampType(1_000_000n, false),
  TIMESTAMP_NS: timestampType(NANOS_IN_SECOND, false),
  TIMESTAMPTZ: timestampType(1_000_000n, true),
  TIMESTAMPTZ_NS: timestampType(NANOS_IN_SECOND, true),
};

/** DuckDB's BIGNUM: 24 bits of 0x800000 plus the length, then the magnitude, big-endian. A negative one is inverted. */
export function bignumBytes(integer: bigint): Uint8Array {
  const hex = (integer < 0n ? -integer : integer).toString(16);
  const length = Math.ceil(hex.length / 2);
  const bytes = Buffer.from((0x800000 + length).toString(16) + hex.padStart(2 * length, "0"), "hex");
  return integer < 0n ? bytes.map((byte) => ~byte) : bytes;
}
