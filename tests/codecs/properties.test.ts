import fc from "fast-check";
import { expect, test } from "vitest";
import { decode, encode } from "@/lib/codecs/whole";
import { formatDecimal } from "@/lib/values/decimal";
import { doubleValue, floatValue } from "@/lib/values/expect";
import { formatJson, parseJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { array, base, caseClass, codecOf, either, enumOf, expectDelimited, list, map, option } from "../support/codecs";
import { orNull, pojo, row, set, streamRecord, traversable, ttl, tuple } from "../support/codecs";

/** A serializer snapshot, and its values other than null. */
interface Type {
  snapshot: Uint8Array;
  values: fc.Arbitrary<Value>;
}

const longs = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const texts = fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) });
const isoTexts = fc
  .date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
  .map((date) => date.toISOString().replace(".000", ""));
const scalar = (name: string, values: fc.Arbitrary<Value>): Type => ({ snapshot: base(name), values });

const SCALARS: Type[] = [
  scalar("Boolean", fc.boolean()),
  scalar("Short", fc.integer({ min: -32768, max: 32767 })),
  scalar("Int", fc.integer()),
  scalar("Long", longs),
  scalar("Float", fc.float().map(floatValue)),
  scalar("Double", fc.double().map(doubleValue)),
  scalar("String", texts),
  scalar("StringValue", texts),
  scalar("NullValue", fc.constant({})),
  scalar("BigInt", fc.oneof(fc.bigInt(), fc.bigInt(-1n, 11n))),
  scalar("BigDec", fc.record({ unscaled: fc.bigInt(), scale: fc.integer() }).map(formatDecimal)),
  ...["Date", "SqlTimestamp", "Instant"].map((name) => scalar(name, isoTexts)),
  scalar(
    "LocalDate",
    isoTexts.map((text) => text.slice(0, 10)),
  ),
  scalar(
    "LocalTime",
    isoTexts.map((text) => text.slice(11, -1)),
  ),
  scalar(
    "LocalDateTime",
    isoTexts.map((text) => text.slice(0, -1)),
  ),
  scalar(
    "array.BytePrimitiveArray",
    fc.base64String().map((text) => ({ $bytes: Buffer.from(text).toString("base64") })),
  ),
  scalar("array.LongPrimitiveArray", fc.array(longs)),
  { snapshot: enumOf("A", "B"), values: fc.constantFrom("A", "B") },
];

const FEW = { maxLength: 3 };
const nullOr = ({ values }: Type) => fc.option(values, { freq: 3 });
const objectOf = (fields: Record<string, fc.Arbitrary<Value>>) => fc.record(fields, { noNullPrototype: true });
const numbered = <T>(parts: T[]) => Object.fromEntries(parts.map((part, index) => [`f${index}`, part]));
const snapshots = (types: Type[]) => types.map((type) => type.snapshot);

const WRAPPERS: ((inner: Type) => Type)[] = [
  (inner) => ({ snapshot: list(inner.snapshot), values: fc.array(inner.values, FEW) }),
  (inner) => ({ snapshot: list(orNull(inner.snapshot)), values: fc.array(nullOr(inner), FEW) }),
  (inner) => ({ snapshot: array(inner.snapshot), values: fc.array(nullOr(inner), FEW) }),
  (inner) => ({ snapshot: traversable("List[Integer]", inner.snapshot), values: fc.array(nullOr(inner), FEW) }),
  (inner) => ({ snapshot: traversable("Seq[T]", option(inner.snapshot)), values: fc.array(nullOr(inner), FEW) }),
  (inner) => ({
    snapshot: set(inner.snapshot),
    values: fc.uniqueArray(nullOr(inner), { ...FEW, selector: (item) => formatJson(item) }),
  }),
  (inner) => ({
    snapshot: streamRecord(inner.snapshot),
    values: objectOf({ value: inner.values, timestamp: fc.option(longs) }),
  }),
  (inner) => ({
    snapshot: map(base("String"), inner.snapshot),
    values: fc.dictionary(fc.oneof(texts, fc.nat(9).map(String)), nullOr(inner), { maxKeys: 3, noNullPrototype: true }),
  }),
];

const RECORDS: ((fields: Type[]) => Type)[] = [
  (fields) => ({
    snapshot: tuple(...snapshots(fields)),
    values: objectOf(numbered(fields.map(({ values }) => values))),
  }),
  (fields) => ({
    snapshot: caseClass("C", ...snapshots(fields)),
    values: objectOf(numbered(fields.map(({ values }) => values))),
  }),
  (fields) => ({
    snapshot: row(...snapshots(fields)),
    values: fc.oneof(
      objectOf(numbered(fields.map(nullOr))),
      objectOf({ $kind: fc.constantFrom("-U", "+U", "-D"), ...numbered(fields.map(nullOr)) }),
    ),
  }),
  (fields) => {
    const subclass = (name: string) => ({ [name]: pojo(name, numbered(snapshots(fields))) });
    return {
      snapshot: pojo("A", numbered(snapshots(fields.slice(1))), subclass("B"), subclass("C")),
      values: fc.oneof(
        objectOf(numbered(fields.slice(1).map(nullOr))),
        objectOf({ $class: fc.constantFrom("B", "C"), ...numbered(fields.map(nullOr)) }),
      ),
    };
  },
  ([left = SCALARS[0], right = left]) => ({
    snapshot: either(left.snapshot, right.snapshot),
    values: fc.oneof(objectOf({ left: left.values }), objectOf({ right: right.values })),
  }),
];

function types(depth: number): fc.Arbitrary<Type> {
  if (depth === 0) return fc.constantFrom(...SCALARS);
  const inner = types(depth - 1);
  return fc.oneof(
    inner,
    fc.tuple(fc.constantFrom(...WRAPPERS), inner).map(([wrap, type]) => wrap(type)),
    fc.tuple(fc.constantFrom(...RECORDS), fc.array(inner, { maxLength: 7 })).map(([build, fields]) => build(fields)),
  );
}

const expiring = types(2).map((type) => ({
  snapshot: ttl(type.snapshot),
  values: objectOf({ value: type.values, lastAccess: longs }),
}));
const cases = fc
  .oneof(types(3), expiring)
  .chain(({ snapshot, values }) => fc.record({ snapshot: fc.constant(snapshot), value: values }));
const RUNS = { seed: 20_250_101, numRuns: 600 };

test("a value of any type reads back as it was written, and skip stops where read does", () => {
  fc.assert(
    fc.property(cases, ({ snapshot, value }) => {
      const codec = codecOf(snapshot);
      const bytes = encode(codec, value);
      expect(decode(codec, bytes)).toEqual(value);
      expect(encode(codec, decode(codec, bytes, "exact"))).toEqual(bytes);
      expect(encode(codec, parseJson(formatJson(value)))).toEqual(bytes);
      expectDelimited(codec, bytes);
    }),
    RUNS,
  );
});

test("damaged bytes give a value or are flagged, and never crash the reader", () => {
  fc.assert(
    fc.property(cases, fc.nat(), fc.nat(255), ({ snapshot, value }, at, byte) => {
      const codec = codecOf(snapshot);
      const bytes = encode(codec, value);
      fc.pre(bytes.length > 0);
      expect(() => decode(codec, bytes.with(at % bytes.length, byte))).not.toThrow();
      expect(decode(codec, bytes.subarray(0, at % bytes.length))).toHaveProperty("$opaque");
    }),
    RUNS,
  );
});
