import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ByteReader } from "@/lib/bytes/reader";
import { encodeEdit } from "@/lib/codecs/edit";
import { decode, encode } from "@/lib/codecs/whole";
import { doubleValue } from "@/lib/values/expect";
import { formatJson, parseJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { arrayList, kryo } from "./support";

interface Sample {
  given: Value;
  shown: Value;
}

const RUNS = { seed: 3, numRuns: 120 };
const of = ($class: string, values: fc.Arbitrary<Value>) =>
  values.map((value) => ({ given: { $class, value }, shown: value }));
const units = fc.array(fc.nat(0xffff), { maxLength: 70 }).map((codes) => String.fromCharCode(...codes));

const scalar: fc.Arbitrary<Sample> = fc.oneof(
  fc.constant({ given: null, shown: null }),
  of("int", fc.integer()),
  of("short", fc.integer({ min: -32768, max: 32767 })),
  of("long", fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
  of("double", fc.double().map(doubleValue)),
  of("boolean", fc.boolean()),
  of("java.lang.String", fc.oneof(units, fc.string({ maxLength: 70, size: "max" }))),
  of("java.math.BigInteger", fc.bigInt()),
  of("java.util.UUID", fc.uuid()),
  of("java.time.DayOfWeek", fc.constantFrom("MONDAY", "SUNDAY")),
  of("int[]", fc.array(fc.integer())),
);

const { sample } = fc.letrec<{ sample: Sample }>((tie) => ({
  sample: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc
      .tuple(
        fc.constantFrom(
          "java.util.ArrayList",
          "java.util.LinkedList",
          "java.util.Arrays$ArrayList",
          "java.lang.Object[]",
        ),
        fc.array(tie("sample"), { maxLength: 5 }),
      )
      .map(([$class, items]) => ({
        given: { $class, value: items.map(({ given }) => given) },
        shown: items.map(({ shown }) => shown),
      })),
    fc.array(tie("sample"), { minLength: 1, maxLength: 4 }).map((values) => ({
      given: {
        $class: "java.util.LinkedHashMap",
        value: values.map(({ given }, key) => ({ key: { $class: "int", value: key }, value: given })),
      },
      shown: values.map(({ shown }, key) => ({ key, value: shown })),
    })),
  ),
}));

describe.for([1, 2] as const)("Flink %i", (major) => {
  const codec = kryo(major);

  test("a value reads back, skips as far, and its exact form gives its bytes, even through JSON", () => {
    fc.assert(
      fc.property(sample, ({ given, shown }) => {
        const bytes = encode(codec, given);
        expect(decode(codec, bytes)).toEqual(shown);
        const input = new ByteReader(Buffer.concat([bytes, Buffer.of(1, 2, 3)]));
        codec.skip(input);
        expect(input.position).toBe(bytes.length);
        const exact = decode(codec, bytes, "exact");
        expect(encode(codec, exact)).toEqual(bytes);
        expect(encode(codec, parseJson(formatJson(exact)))).toEqual(bytes);
      }),
      RUNS,
    );
  });

  test("elements that are removed and moved keep their classes", () => {
    const numbers = fc.array(fc.constantFrom("int", "long", "short", "double"), { minLength: 1 });
    const edits = numbers.chain((classes) => fc.tuple(fc.constant(classes), fc.shuffledSubarray([...classes.keys()])));
    fc.assert(
      fc.property(edits, ([classes, kept]) => {
        const listOf = (values: number[]) =>
          encode(codec, arrayList(...values.map((value) => ({ $class: classes[value], value }))));
        expect(encodeEdit(codec, kept, listOf([...classes.keys()]))).toEqual(listOf(kept));
      }),
      RUNS,
    );
  });

  test("damaged bytes never throw", () => {
    fc.assert(
      fc.property(sample, fc.nat(), fc.nat(255), ({ given }, at, byte) => {
        const bytes = encode(codec, given);
        bytes[at % bytes.length] = byte;
        expect(() => formatJson(decode(codec, bytes))).not.toThrow();
      }),
      { ...RUNS, numRuns: 400 },
    );
  });
});
