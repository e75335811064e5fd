import fc from "fast-check";
import { test } from "vitest";
import { longCodec } from "@/lib/codecs/flink/primitives";
import type { LogicalType } from "@/lib/codecs/sql/logical-type";
import type { Value } from "@/lib/values/value";
import { expectRoundTrip, expectToSurviveDamage } from "./round-trip";
import { FINE_TIMESTAMP, INT, STRING, WIDE_DECIMAL, codecOf, nested, notNull, raw, type } from "./sql-types";
import {
  bytes,
  dates,
  decimals,
  doubles,
  fineDateTimes,
  floats,
  instants,
  longs,
  numbered,
  texts,
  times,
} from "./value-samples";

type Typed = [LogicalType, fc.Arbitrary<Value>];

const names = texts.map((text) => `name ${text}`);
const jsonLeaves = fc.oneof(fc.boolean(), fc.integer(), fc.string({ maxLength: 80, size: "max" }), bytes());
const variants = fc.oneof(
  jsonLeaves,
  decimals(38).map(($decimal) => ({ $decimal })),
  fc.dictionary(names, fc.array(fc.option(jsonLeaves)), { noNullPrototype: true }),
);

const SCALARS: Typed[] = [
  [type("BOOLEAN"), fc.boolean()],
  [type("TINYINT"), fc.integer({ min: -128, max: 127 })],
  [type("SMALLINT"), fc.integer({ min: -32768, max: 32767 })],
  [INT, fc.integer()],
  [type("BIGINT"), longs],
  [type("FLOAT"), floats],
  [type("DOUBLE"), doubles],
  [STRING, texts],
  [type("VARBINARY", 12), bytes()],
  [type("DECIMAL", 18, 2), decimals(18)],
  [WIDE_DECIMAL, decimals(38)],
  [type("DATE"), dates],
  [type("TIME_WITHOUT_TIME_ZONE"), times],
  [type("TIMESTAMP_WITH_LOCAL_TIME_ZONE", 3), instants],
  [FINE_TIMESTAMP, fineDateTimes],
  [type("VARIANT"), variants],
  [raw(longCodec), longs],
];

const few = { maxLength: 3 };

function rows(fields: fc.Arbitrary<Typed>): fc.Arbitrary<Typed> {
  return fc
    .array(fields, { maxLength: 5 })
    .map((parts) => [
      nested("ROW", ...parts.map(([field]) => field)),
      fc
        .tuple(fc.tuple(...parts.map(([, values]) => values)), fc.constantFrom({}, { $kind: "-U" }, { $kind: "-D" }))
        .map(([values, kind]) => ({ ...kind, ...numbered(values) }) as Value),
    ]);
}

function typesOfDepth(depth: number): fc.Arbitrary<Typed> {
  const inner = depth > 0 && typesOfDepth(depth - 1);
  const plain = !inner
    ? fc.constantFrom(...SCALARS)
    : fc.oneof(
        inner,
        rows(inner),
        inner.map(([element, values]): Typed => [
          nested("ARRAY", element),
          fc.array(values, { maxLength: depth > 1 ? 3 : 70, size: "max" }),
        ]),
        inner.map(([element, value]): Typed => {
          const entries = fc.record({ key: fc.option(fc.integer()), value }, { noNullPrototype: true });
          return [nested("MAP", INT, element), fc.uniqueArray(entries, { ...few, selector: ({ key }) => key })];
        }),
      );
  const orNull = ([some, values]: Typed): Typed => [{ ...some, nullable: true }, fc.option(values)];
  return fc.oneof(
    plain.map(orNull),
    fc.constantFrom(...SCALARS).map(([some, values]): Typed => [notNull(some), values]),
  );
}

const samples = rows(typesOfDepth(3)).chain(([row, values]) => fc.tuple(fc.constant(row), values));

test("rows of random nested types read back as they were written, and survive damage", () => {
  const property = fc.property(samples, fc.boolean(), fc.nat(), fc.nat(255), ([row, value], isKey, at, byte) => {
    const codec = codecOf(row, isKey);
    expectToSurviveDamage(codec, expectRoundTrip(codec, value), at, byte);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
