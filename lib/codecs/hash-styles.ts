import { murmurFinish, murmurMix } from "../bytes/murmur";
import { expectDouble, expectFloat, expectLong } from "../values/expect";
import type { ValueType } from "../values/type";
import type { Value } from "../values/value";
import { ValueError } from "../values/value-error";
import { combineHash, doubleHash, floatHash, longHash, stringHash, type Hasher } from "./java-hash";

/** How a tool or a language writes the hashCode of a class, apart from the order of its fields. */
export interface HashStyle {
  name: string;
  fold(hashes: number[], className: string): number;
  /** The hash of a null field, if it is not 0. */
  ofNull?: number;
  /** Kinds of field that it does not hash as Java's own classes do. */
  fields?: Partial<Record<ValueType["kind"], (value: Value, type: ValueType) => number>>;
  /** It differs from another style only in `fields`, so it is of no use where there is no such field. */
  isVariant?: boolean;
}

export function foldHashes(hashes: number[], seed: number, multiplier = 31): number {
  return hashes.reduce((hash, next) => combineHash(hash, next, multiplier), seed);
}

function polynomial(name: string, seed: number, multiplier = 31): HashStyle {
  return { name, fold: (hashes) => foldHashes(hashes, seed, multiplier) };
}

function variant(style: HashStyle, name: string, fields: HashStyle["fields"]): HashStyle {
  return { ...style, name, fields: { ...style.fields, ...fields }, isVariant: true };
}

function booleans(ifTrue: number, ifFalse: number): { boolean: Hasher } {
  return { boolean: (value) => (value ? ifTrue : ifFalse) };
}

const OBJECTS_HASH = polynomial("Objects.hash or Eclipse", 1);
const RECORD = polynomial("a record, Kotlin or IntelliJ", 0);
const LOMBOK: HashStyle = { ...polynomial("Lombok", 1, 59), ofNull: 43 };
const EFFECTIVE_JAVA = polynomial("17 and 31", 17);
const BUILDER = polynomial("HashCodeBuilder", 17, 37);

export const JAVA_STYLES: HashStyle[] = [
  OBJECTS_HASH,
  RECORD,
  variant(RECORD, "IntelliJ, with primitives", {
    ...booleans(1, 0),
    float: (value) => (expectFloat(value) === 0 ? 0 : floatHash(expectFloat(value))),
  }),
  // A leading 0 hashes as if the field were left out. This keeps the recipes that omit it from standing alone.
  variant(RECORD, "IntelliJ, with an ordinal", {
    enum(value, type) {
      if (type.kind === "enum" && type.symbols[0] === value) return 0;
      throw new ValueError("the snapshot does not say what the ordinal of this constant is");
    },
  }),
  LOMBOK,
  variant(LOMBOK, "Lombok, with primitives", booleans(79, 97)),
  EFFECTIVE_JAVA,
  variant(EFFECTIVE_JAVA, "17 and 31, with primitives", booleans(1, 0)),
  BUILDER,
  variant(BUILDER, "HashCodeBuilder, with primitives", booleans(0, 1)),
];

const AVRO: HashStyle = {
  ...polynomial("Avro", 1),
  fields: { enum: (value, type) => (type.kind === "enum" ? type.symbols.indexOf(value as string) : 0) },
};

/** Avro's Utf8 class hashes its bytes, from 0 or from 1 by Avro's release. */
function utf8Strings(seed: number): HashStyle {
  const string: Hasher = (value) => foldHashes([...new Int8Array(new TextEncoder().encode(value as string))], seed);
  return variant(AVRO, `Avro, with Utf8 strings from ${seed}`, { string });
}

export const AVRO_STYLES: HashStyle[] = [AVRO, utf8Strings(0), utf8Strings(1)];

// Scala hashes a number as the narrowest type that holds it, so that 1, 1L and 1.0 agree.
function scalaLongHash(value: bigint): number {
  return BigInt.asIntN(32, value) === value ? Number(value) : longHash(value);
}

function scalaDoubleHash(value: number): number {
  // Java's cast stops at the largest long, which as a double is 2 to the 63.
  if (Number.isInteger(value) && Math.abs(value) <= 2 ** 63) {
    return scalaLongHash(value === 2 ** 63 ? 2n ** 63n - 1n : BigInt(value));
  }
  return Math.fround(value) === value ? floatHash(value) : doubleHash(value);
}

function scala(version: string, mixesName: boolean): HashStyle {
  return {
    name: `Scala ${version}`,
    fold(hashes, className) {
      const simpleName = stringHash(className.replace(/\$mc\w+\$sp$/, "").replace(/^.*[.$](?=.)/, ""));
      if (hashes.length === 0) return simpleName;
      const blocks = mixesName ? [simpleName, ...hashes] : hashes;
      return murmurFinish(blocks.reduce(murmurMix, 0xcafebabe | 0), hashes.length);
    },
    fields: {
      long: (value) => scalaLongHash(expectLong(value)),
      double: (value) => scalaDoubleHash(expectDouble(value)),
      // As a float, the largest int is 2 to the 31.
      float: (value) => (expectFloat(value) === 2 ** 31 ? 2 ** 31 - 1 : scalaDoubleHash(expectFloat(value))),
    },
  };
}

export const SCALA_STYLES: HashStyle[] = [scala("2.12", false), scala("2.13", true)];
