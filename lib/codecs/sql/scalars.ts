import { formatDecimal, fromTwosComplement, toTwosComplement } from "../../values/decimal";
import { doubleValue, expectDouble, expectFloat, expectInt, expectLong, floatValue } from "../../values/expect";
import { bytesValue, expectBytes } from "../binary";
import { opaqueValue, type Codec } from "../codec";
import { epochTime, expectFits, scaledDecimal } from "../conversions";
import { fixedWidth } from "../flink/primitives";
import { decodeUtf8, expectUtf8 } from "../utf8";
import { UnknownType, type LogicalType } from "./logical-type";
import type { Content } from "./section";

const MOST_DECIMAL_DIGITS = 38;
const NANOS_IN_MILLI = 1_000_000n;

export const shortLE = fixedWidth({ kind: "short" }, 2, {
  read: (input) => input.int16LE(),
  write: (output, value) => output.int16LE(expectInt(value, 16)),
});

export const intLE = fixedWidth({ kind: "int" }, 4, {
  read: (input) => input.int32LE(),
  write: (output, value) => output.int32LE(expectInt(value)),
});

export const longLE = fixedWidth({ kind: "long" }, 8, {
  read: (input) => input.int64LE(),
  write: (output, value) => output.int64LE(expectLong(value)),
});

// A row keeps the bits of a NaN as they are.
export const floatLE = fixedWidth({ kind: "float", manyForms: true }, 4, {
  read: (input) => floatValue(input.float32LE()),
  write: (output, value) => output.float32LE(expectFloat(value)),
});

export const doubleLE = fixedWidth({ kind: "double", manyForms: true }, 8, {
  read: (input) => doubleValue(input.float64LE()),
  write: (output, value) => output.float64LE(expectDouble(value)),
});

/** Plain UTF-8. A cast from bytes can leave anything else in a string. */
export const textContent: Content = {
  type: { kind: "string" },
  read: ({ data }) => decodeUtf8(data) ?? opaqueValue(data),
  write: (output, value) => output.bytes(expectUtf8(value)),
};

export const binaryContent: Content = {
  type: { kind: "bytes" },
  read: ({ data }) => bytesValue(data),
  write: (output, value) => output.bytes(expectBytes(value)),
};

/** Whether a decimal fits a long, or a timestamp has no digits beyond milliseconds. */
export function isCompact({ root, size, scale }: LogicalType): boolean {
  if (root !== "DECIMAL") return size <= 3;
  if (size < 1 || size > MOST_DECIMAL_DIGITS || scale < 0 || scale > size) {
    throw new UnknownType(`the type DECIMAL(${size}, ${scale})`);
  }
  return size <= 18;
}

/** The unscaled value in big-endian two's complement, in as few bytes as hold it. */
export function wideDecimalContent(precision: number, scale: number): Content {
  const { type, parse } = scaledDecimal(precision, scale);
  return {
    type,
    read(input) {
      if (input.remaining === 0) throw input.fault("a decimal has no digits");
      return formatDecimal({ unscaled: fromTwosComplement(input.data), scale });
    },
    write: (output, value) => output.bytes(toTwosComplement(parse(value))),
  };
}

export function timestampKind({ root }: LogicalType): "instant" | "datetime" {
  return root === "TIMESTAMP_WITH_LOCAL_TIME_ZONE" ? "instant" : "datetime";
}

/** int64 milliseconds, int32 nanoseconds of that millisecond, in the byte order of `longs` and `ints`. */
export function wideTimestamp(kind: "instant" | "datetime", longs: Codec, ints: Codec): Codec {
  const { type, show, parse } = epochTime(kind, 9);
  return fixedWidth(type, 12, {
    read(input) {
      const start = input.position;
      const millis = expectLong(longs.read(input));
      const nanos = expectLong(ints.read(input));
      const isSound = nanos >= 0n && nanos < NANOS_IN_MILLI;
      return (isSound ? show(millis * NANOS_IN_MILLI + nanos) : undefined) ?? opaqueValue(input.since(start));
    },
    write(output, value) {
      const total = parse(value);
      const nanos = ((total % NANOS_IN_MILLI) + NANOS_IN_MILLI) % NANOS_IN_MILLI;
      longs.write(output, expectFits((total - nanos) / NANOS_IN_MILLI, 64, value));
      ints.write(output, nanos);
    },
  });
}
