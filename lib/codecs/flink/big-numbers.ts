import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { expectDecimal, formatDecimal, fromTwosComplement, toTwosComplement } from "../../values/decimal";
import { expectBigInt, expectFields } from "../../values/expect";
import { isObject, type Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { VARIABLE_LENGTH, type Codec } from "../codec";
import { builtInHash } from "../java-hash";
import { simple, type CodecContext, type Family, type SnapshotReader } from "../snapshot";

/**
 * Flink: BigIntSerializer and BigDecSerializer.
 *
 *   int32  0 for null; 1, 2, 3 for the JDK's constants ZERO, ONE and TEN; else 4 + the count of bytes
 *   bytes  two's complement, big-endian
 *   int32  scale, for a BigDecimal that is not null
 *
 * A 0, 1 or 10 that is not the very constant is spelled out like any other number. The exact form says which it is:
 * `{"$form": "constant", "value": 1}`, or "digits".
 */
const CONSTANTS = [0n, 1n, 10n];
const FIRST_LENGTH = 4;

type Role = CodecContext["role"];
type Spelling = "constant" | "digits";

function readInteger(input: ByteReader, tag: number): bigint {
  if (tag > 0 && tag < FIRST_LENGTH) return CONSTANTS[tag - 1];
  if (tag === FIRST_LENGTH) throw input.fault("found a big number with no digits");
  return fromTwosComplement(input.borrow(tag - FIRST_LENGTH));
}

/** Why a key that holds these digits has no certain bytes, if it has none. */
export function spellingDoubt(digits: bigint): string | undefined {
  if (!CONSTANTS.includes(digits)) return undefined;
  return (
    `Flink stores a big number with the digits ${digits} in either of two ways, and compares keys as bytes, ` +
    "so the job might not find a new key that holds it"
  );
}

function writeInteger(output: ByteWriter, integer: bigint, spelling: Spelling | undefined, role: Role): void {
  const constant = CONSTANTS.indexOf(integer);
  const doubt = role === "key" && !spelling && spellingDoubt(integer);
  if (doubt) throw new ValueError(doubt);
  if (constant >= 0 && spelling !== "digits") return output.int32(constant + 1);
  const bytes = toTwosComplement(integer);
  output.int32(FIRST_LENGTH + bytes.length);
  output.bytes(bytes);
}

function splitSpelling(value: Value): [Value, Spelling?] {
  if (!isObject(value) || (value.$form !== "constant" && value.$form !== "digits")) return [value];
  return [expectFields(value, ["$form", "value"]).value, value.$form];
}

function bigNumberCodec(kind: "bigint" | "decimal", role: Role = "value"): Codec {
  const hasScale = kind === "decimal";
  return {
    type: { kind, nullable: true, manyForms: true },
    length: VARIABLE_LENGTH,
    read(input, form) {
      const tag = input.int32();
      if (tag === 0) return null;
      const unscaled = readInteger(input, tag);
      const value = hasScale ? formatDecimal({ unscaled, scale: input.int32() }) : unscaled;
      if (form !== "exact" || !CONSTANTS.includes(unscaled)) return value;
      const spelling: Spelling = tag < FIRST_LENGTH ? "constant" : "digits";
      return { $form: spelling, value };
    },
    skip(input) {
      const tag = input.int32();
      if (tag < 0 || tag > FIRST_LENGTH) input.skip(tag - FIRST_LENGTH);
      if (tag !== 0 && hasScale) input.skip(4);
    },
    write(output, given) {
      if (given === null) return output.int32(0);
      const [value, spelling] = splitSpelling(given);
      const { unscaled, scale } = hasScale ? expectDecimal(value) : { unscaled: expectBigInt(value), scale: 0 };
      writeInteger(output, unscaled, spelling, role);
      if (hasScale) output.int32(scale);
    },
    hashCode: builtInHash({ kind }),
  };
}

function bigNumber(kind: "bigint" | "decimal"): SnapshotReader {
  return (body) => simple(bigNumberCodec(kind, body.context.role))(body);
}

export const BIG_NUMBERS: Family = {
  "api.common.typeutils.base.BigIntSerializer$BigIntSerializerSnapshot": bigNumber("bigint"),
  "api.common.typeutils.base.BigDecSerializer$BigDecSerializerSnapshot": bigNumber("decimal"),
};
