// Dates, times and decimals as SQL and Avro store them: whole numbers of some unit.
import { expectDecimal, formatDecimal, rescale } from "../values/decimal";
import { dateOfEpochDay, dateTimeOfInstant, epochDayOf, expectDate, expectDateTime } from "../values/time";
import { expectInstant, expectTime, formatDate, formatDateTime, formatInstant, formatTime } from "../values/time";
import { instantOfDateTime, secondOfDay, timeOfSecond } from "../values/time";
import type { ValueType } from "../values/type";
import type { Value } from "../values/value";
import { mismatch } from "../values/value-error";
import { opaqueValue, type Codec } from "./codec";

/** Between a stored whole number and its JSON form. */
export interface Conversion {
  type: ValueType;
  /** Undefined where the number has no meaning in this type. */
  show(stored: bigint): Value | undefined;
  parse(value: Value): bigint;
}

const NANOS_IN_SECOND = 1_000_000_000n;
const NANOS_IN_DAY = 86_400n * NANOS_IN_SECOND;

export const EPOCH_DAYS: Conversion = {
  type: { kind: "date" },
  show: (days) => formatDate(dateOfEpochDay(Number(days))),
  parse: (value) => BigInt(epochDayOf(expectDate(value))),
};

function nanosInUnit(digits: number): bigint {
  return 10n ** BigInt(9 - digits);
}

function wholeUnits(nanos: bigint, digits: number, value: Value): bigint {
  if (nanos % nanosInUnit(digits) !== 0n)
    throw mismatch(`a time with at most ${digits} digits after the second`, value);
  return nanos / nanosInUnit(digits);
}

/** Units since midnight. `digits` is 3 for milliseconds, 6 for microseconds and 9 for nanoseconds. */
export function timeOfDay(digits: number): Conversion {
  return {
    type: { kind: "time" },
    show(units) {
      const nanos = units * nanosInUnit(digits);
      if (nanos < 0n || nanos >= NANOS_IN_DAY) return undefined;
      return formatTime(timeOfSecond(Number(nanos / NANOS_IN_SECOND), Number(nanos % NANOS_IN_SECOND)));
    },
    parse(value) {
      const time = expectTime(value);
      return wholeUnits(BigInt(secondOfDay(time)) * NANOS_IN_SECOND + BigInt(time.nano), digits, value);
    },
  };
}

/** Units since 1970, with `digits` as for a time of day. */
export function epochTime(kind: "instant" | "datetime", digits: number): Conversion {
  const unit = nanosInUnit(digits);
  return {
    type: { kind },
    show(units) {
      const nanos = (((units * unit) % NANOS_IN_SECOND) + NANOS_IN_SECOND) % NANOS_IN_SECOND;
      const instant = { seconds: (units * unit - nanos) / NANOS_IN_SECOND, nanos: Number(nanos) };
      return kind === "instant" ? formatInstant(instant) : formatDateTime(dateTimeOfInstant(instant));
    },
    parse(value) {
      const { seconds, nanos } = kind === "instant" ? expectInstant(value) : instantOfDateTime(expectDateTime(value));
      return wholeUnits(seconds * NANOS_IN_SECOND + BigInt(nanos), digits, value);
    },
  };
}

/** The unscaled value. Nothing is rounded: a value with more digits than the type has is refused. */
export function scaledDecimal(precision: number, scale: number): Conversion {
  const limit = 10n ** BigInt(precision);
  return {
    type: { kind: "decimal", precision, scale },
    show: (unscaled) => formatDecimal({ unscaled, scale }),
    parse(value) {
      // The type gives the scale, so a bare whole number has lost nothing.
      const isWhole = typeof value === "bigint" || Number.isSafeInteger(value);
      const unscaled = rescale(expectDecimal(isWhole ? String(value) : value), scale);
      if (unscaled === undefined || unscaled >= limit || unscaled <= -limit) {
        throw mismatch(`a decimal with at most ${precision - scale} digits before the point and ${scale} after`, value);
      }
      return unscaled;
    },
  };
}

export function expectFits(stored: bigint, bits: number, value: Value): bigint {
  if (BigInt.asIntN(bits, stored) !== stored) throw mismatch(`a value that can be stored in ${bits} bits`, value);
  return stored;
}

/** A converted value on top of the codec of an int or a long. */
export function converted(integers: Codec, { type, show, parse }: Conversion): Codec {
  return {
    type,
    length: integers.length,
    read(input) {
      const start = input.position;
      return show(BigInt(integers.read(input) as number | bigint)) ?? opaqueValue(input.since(start));
    },
    skip: integers.skip,
    write: (output, value) => integers.write(output, expectFits(parse(value), 8 * integers.length, value)),
  };
}
