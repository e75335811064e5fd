// Flink writes Avro values with its own DataOutputEncoder: numbers are big-endian and of fixed width, and a string or
// bytes have an int32 length. A standard Avro decoder cannot read them.
import { fromTwosComplement, toTwosComplement } from "../../values/decimal";
import { expectInt, expectString } from "../../values/expect";
import type { ValueObject } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { opaqueValue, type Codec } from "../codec";
import { converted, EPOCH_DAYS, epochTime, expectFits, scaledDecimal, timeOfDay } from "../conversions";
import type { Conversion } from "../conversions";
import { booleanCodec, bytesCodec, doubleCodec, fixedWidth, floatCodec, intCodec } from "../flink/primitives";
import { expectChar, longCodec } from "../flink/primitives";
import { decodeUtf8, expectUtf8 } from "../utf8";
import { UUID_PATTERN } from "../uuid";

const MOST_DECIMAL_DIGITS = 1000;

const nullCodec = fixedWidth({ kind: "void", nullable: true }, 0, {
  read: () => null,
  write(_output, value) {
    if (value !== null) throw mismatch("null", value);
  },
});

export const avroString: Codec = {
  ...bytesCodec,
  type: { kind: "string" },
  read(input) {
    const start = input.position;
    return decodeUtf8(input.sizedBytes()) ?? opaqueValue(input.since(start));
  },
  write: (output, value) => output.sizedBytes(expectUtf8(value)),
};

const PRIMITIVES = new Map<string, Codec>([
  ["null", nullCodec],
  ["boolean", booleanCodec],
  ["int", intCodec],
  ["long", longCodec],
  ["float", floatCodec],
  ["double", doubleCodec],
  ["bytes", bytesCodec],
  ["string", avroString],
]);

/** A string that the job parses as it reads it, and would fail on. */
function textLike(pattern: RegExp, wanted: string): Codec {
  return {
    ...avroString,
    write(output, value) {
      if (!pattern.test(expectString(value))) throw mismatch(wanted, value);
      avroString.write(output, value);
    },
  };
}

/** A Java byte or short, which reflection stores as an int and would cut. */
function narrowInt(kind: "byte" | "short", bits: 8 | 16): Conversion {
  return {
    type: { kind },
    show: (stored) => Number(stored),
    parse: (value) => BigInt(expectInt(value, bits)),
  };
}

const CHARACTER: Conversion = {
  type: { kind: "char" },
  show: (unit) => (unit >= 0n && unit <= 0xffffn ? String.fromCharCode(Number(unit)) : undefined),
  parse: (value) => BigInt(expectChar(value)),
};

const UUID = textLike(UUID_PATTERN, "a UUID");
const DECIMAL_TEXT = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,9})?$/;

/** By the primitive type, then its logical type or the class that reflection found. */
const REFINED = new Map<string, Codec>([
  ["int date", converted(intCodec, EPOCH_DAYS)],
  ["int time-millis", converted(intCodec, timeOfDay(3))],
  ["long time-micros", converted(longCodec, timeOfDay(6))],
  ...Object.entries({ millis: 3, micros: 6, nanos: 9 }).flatMap(([unit, digits]): [string, Codec][] => [
    [`long timestamp-${unit}`, converted(longCodec, epochTime("instant", digits))],
    [`long local-timestamp-${unit}`, converted(longCodec, epochTime("datetime", digits))],
  ]),
  ["string uuid", UUID],
  ["int java.lang.Byte", converted(intCodec, narrowInt("byte", 8))],
  ["int java.lang.Short", converted(intCodec, narrowInt("short", 16))],
  ["int java.lang.Character", converted(intCodec, CHARACTER)],
  ["string java.math.BigInteger", textLike(/^[+-]?\d+$/, "a whole number in a string")],
  ["string java.math.BigDecimal", textLike(DECIMAL_TEXT, 'a decimal in a string, such as "12.50",')],
]);

/** Avro ignores a logical type whose parameters make no sense, and so do we. */
function decimalOf({ logicalType, precision, scale = 0 }: ValueObject): Conversion | undefined {
  if (logicalType !== "decimal" || typeof precision !== "number" || typeof scale !== "number") return undefined;
  const isSound = [precision, scale].every(Number.isInteger) && scale >= 0 && Math.max(scale, 1) <= precision;
  return isSound && precision <= MOST_DECIMAL_DIGITS ? scaledDecimal(precision, scale) : undefined;
}

/** The unscaled value in big-endian two's complement, on top of bytes or a fixed. */
function decimalCodec(storage: Codec, { type, show, parse }: Conversion): Codec {
  const size = storage.length;
  return {
    type,
    length: size,
    read(input) {
      const start = input.position;
      const bytes = size < 0 ? input.sizedBytes() : input.borrow(size);
      const isSound = bytes.length > 0 && bytes.length <= MOST_DECIMAL_DIGITS;
      return (isSound ? show(fromTwosComplement(bytes)) : undefined) ?? opaqueValue(input.since(start));
    },
    skip: storage.skip,
    write(output, value) {
      const unscaled = parse(value);
      if (size < 0) return output.sizedBytes(toTwosComplement(unscaled));
      const bytes = toTwosComplement(expectFits(unscaled, 8 * size, value));
      output.bytes(new Uint8Array(size - bytes.length).fill(unscaled < 0n ? 0xff : 0));
      output.bytes(bytes);
    },
  };
}

/** Undefined unless `name` is a primitive type. `schema` holds its attributes. */
export function primitiveCodec(name: string, schema: ValueObject): Codec | undefined {
  const decimal = name === "bytes" && decimalOf(schema);
  if (decimal) return decimalCodec(bytesCodec, decimal);
  const hints = [schema.logicalType, schema["java-class"]].filter((hint) => typeof hint === "string");
  return hints.map((hint) => REFINED.get(`${name} ${hint}`)).find(Boolean) ?? PRIMITIVES.get(name);
}

export function fixedCodec(name: string, size: number, schema: ValueObject): Codec {
  const fixed = fixedWidth({ kind: "bytes", name }, size, {
    read: (input) => bytesValue(input.borrow(size)),
    write(output, value) {
      const bytes = expectBytes(value);
      if (bytes.length !== size) throw mismatch(`exactly ${size} bytes`, value);
      output.bytes(bytes);
    },
  });
  const decimal = size > 0 && size <= MOST_DECIMAL_DIGITS && decimalOf(schema);
  return decimal ? decimalCodec(fixed, decimal) : fixed;
}
