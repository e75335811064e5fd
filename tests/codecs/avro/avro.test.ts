import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ByteReader } from "@/lib/bytes/reader";
import { bytesOf } from "@/lib/bytes/writer";
import { avroCodec } from "@/lib/codecs/avro/schema";
import { encodeEdit } from "@/lib/codecs/edit";
import { stringCodec } from "@/lib/codecs/flink/string";
import { parseWithSnapshots } from "@/lib/codecs/snapshot-parser";
import { decode, encode } from "@/lib/codecs/whole";
import { supportOf } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";
import { expectRoundTrip, expectToSurviveDamage } from "../sql/round-trip";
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
} from "../sql/value-samples";

const codecOf = (schema: unknown) => avroCodec(JSON.stringify(schema));
const logical = (type: string, logicalType: string) => ({ type, logicalType });
const arrayOf = (items: unknown) => ({ type: "array", items });
const record = (name: string, fields: object) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
});

const CHAIN = record("a.Chain", { next: ["null", "Chain"] });
const DECIMAL = { ...logical("bytes", "decimal"), precision: 20, scale: 2 };
const FIXED_DECIMAL = { ...DECIMAL, type: "fixed", name: "Money", size: 3 };

test.for<[string, unknown, Value, string]>([
  ["an int has four bytes", "int", -2, "fffffffe"],
  ["a double is big-endian", "double", 1, "3ff0000000000000"],
  ["a string has an int32 length", "string", "é", "00000002 c3a9"],
  ["an enum", { type: "enum", name: "E", symbols: ["A", "B"] }, "B", "00000001"],
  ["a fixed", { type: "fixed", name: "F", size: 1 }, { $bytes: "/w==" }, "ff"],
  ["an array is a block and a zero", arrayOf("boolean"), [true, false], "02 01 00 00"],
  ["an empty array is the zero", arrayOf("boolean"), [], "00"],
  ["a map", { type: "map", values: "null" }, { a: null }, "01 00000001 61 00"],
  ["null in a union", ["string", "null"], null, "00000001"],
  ["digits in a string are not a long", ["long", "string"], "5", "00000001 00000001 35"],
  ["only the long takes this", ["int", "long"], 2n ** 31n, "00000001 0000000080000000"],
  ["records differ by field", [record("A", { a: "null" }), record("B", { b: "null" })], { b: null }, "00000001"],
  ["a recursive record", CHAIN, { next: { next: null } }, "00000001 00000000"],
  ["a decimal", DECIMAL, "-1.29", "00000002 ff7f"],
  ["a fixed decimal repeats its sign", FIXED_DECIMAL, "-0.01", "ffffff"],
  ["microseconds", logical("long", "timestamp-micros"), "1969-12-31T23:59:59.999999Z", "ffffffffffffffff"],
  ["a logical type on the wrong base is ignored", logical("int", "timestamp-micros"), 1, "00000001"],
  ["a Java char", { type: "int", "java-class": "java.lang.Character" }, "A", "00000041"],
])("%s", ([, schema, value, hex]) => {
  expect(decode(codecOf(schema), fromHex(hex))).toEqual(value);
  expect(toHex(encode(codecOf(schema), value))).toBe(toHex(fromHex(hex)));
});

test.for<[unknown, Value, string]>([
  [["int", "long"], 5, 'could be any of "int", "long"'],
  [["int", "boolean"], "5", 'one of "int", "boolean"'],
  [["int", "long"], { $class: "string", value: "5" }, "as $class"],
  [["int", record("A", { a: "int" })], { a: true }, "At a, expected"],
  [record("A", { a: "string" }), { a: null }, "has no null"],
  [FIXED_DECIMAL, "83886.08", "24 bits"],
  [{ type: "fixed", name: "F", size: 2 }, { $bytes: "/w==" }, "exactly 2 bytes"],
  [logical("string", "uuid"), "not one", "a UUID"],
  [{ type: "int", "java-class": "java.lang.Short" }, 32768, "to 32767"],
  [logical("long", "timestamp-millis"), "1970-01-01T00:00:00.0001Z", "at most 3 digits"],
])("refuses what the schema cannot hold: %#", ([schema, value, message]) => {
  expect(() => encode(codecOf(schema), value)).toThrow(message);
});

describe("an edit", () => {
  const codec = codecOf(record("R", { either: ["int", "long"], flags: arrayOf("boolean") }));
  const edited = (value: Value, stored: string) => toHex(encodeEdit(codec, value, fromHex(stored))).replaceAll(" ", "");

  test("keeps the branch of a union, whether or not it changes its value", () => {
    expect(edited({ either: 5, flags: [true] }, "00000001 0000000000000005 00")).toBe("000000010000000000000005010100");
    expect(edited({ either: 6, flags: [] }, "00000001 0000000000000005 00")).toBe("00000001000000000000000600");
  });

  test("is allowed where an array is stored in several blocks", () => {
    expect(edited({ either: 6, flags: [true, false] }, "00000000 00000005 01 01 01 00 00")).toBe(
      "000000000000000602010000",
    );
  });
});

describe("limits", () => {
  test("a chain that is too deep stays as its bytes", () => {
    expect(decode(codecOf(CHAIN), fromHex(`${"00000001".repeat(5000)} 00000000`))).toHaveProperty("$opaque");
  });

  test("a count of items that take no bytes is not believed", () => {
    const faults: string[] = [];
    decode(codecOf(arrayOf("null")), fromHex("ffffffffffff7f 00"), "plain", (fault) => faults.push(fault.problem));
    expect(faults).toEqual(["an Avro value has far more parts than bytes"]);
  });

  test("a type that doubles at each level is not spelled out", () => {
    let schema = record("T0", {});
    for (let level = 1; level < 60; level++) schema = record(`T${level}`, { left: schema, right: `T${level - 1}` });
    expect(JSON.stringify(codecOf(schema).type).length).toBeLessThan(5_000_000);
  });
});

describe("the snapshot", () => {
  function read(version: number, schema: string) {
    const snapshot = bytesOf((output) => {
      output.utf("org.apache.flink.formats.avro.typeutils.AvroSerializerSnapshot");
      output.int32(version);
      for (const text of version === 1 ? [schema] : ["com.example.Class", schema]) {
        if (version === 3) stringCodec.write(output, text);
        else output.utf(text);
      }
    });
    const input = new ByteReader(snapshot);
    const codec = parseWithSnapshots(input, (next) => next({ flinkMajor: 1, role: "value", overrides: {} }));
    expect(input.remaining).toBe(0);
    return codec;
  }

  test.for([1, 2, 3])("of version %i gives the schema", (version) => {
    expect(read(version, JSON.stringify(CHAIN)).type).toMatchObject({ kind: "record", role: "avro", name: "a.Chain" });
  });

  test.for([
    ["{", "it is not JSON"],
    ['"Missing"', "the type Missing is not defined"],
    ['["int", "int"]', "the same name twice"],
  ])("with the schema %s makes its state opaque", ([schema, reason]) => {
    expect(supportOf(read(3, schema).type)).toEqual({ level: "opaque", reason: expect.stringContaining(reason) });
  });
});

/** A schema, given a supply of names, and its values: as written, and as they read. */
type Typed = [(name: () => string) => unknown, fc.Arbitrary<[Value, Value]>];

const scalar = (schema: unknown, values: fc.Arbitrary<Value>): Typed => [
  () => schema,
  values.map((value) => [value, value]),
];
const SCALARS = [
  scalar("boolean", fc.boolean()),
  scalar("int", fc.integer()),
  scalar("long", longs),
  scalar("float", floats),
  scalar("double", doubles),
  scalar("string", texts),
  scalar("bytes", bytes()),
  scalar(DECIMAL, decimals(20)),
  scalar(logical("int", "date"), dates),
  scalar(logical("long", "time-micros"), times),
  scalar(logical("long", "timestamp-millis"), instants),
  scalar(
    logical("long", "local-timestamp-nanos"),
    fineDateTimes.map((time) => time.replace(/^\d{4}/, "2024")),
  ),
];

const bothForms = (parts: [Value, Value][], join: (values: Value[]) => Value) =>
  [0, 1].map((form) => join(parts.map((part) => part[form]))) as [Value, Value];

function schemasOfDepth(depth: number): fc.Arbitrary<Typed> {
  if (depth === 0) return fc.constantFrom(...SCALARS);
  const inner = schemasOfDepth(depth - 1);
  const many = (values: Typed[1], join: (items: Value[]) => Value) =>
    fc.array(values, { maxLength: 3 }).map((items) => bothForms(items, join));
  return fc.oneof(
    inner,
    inner.map(([items, values]): Typed => [(name) => arrayOf(items(name)), many(values, (all) => all)]),
    inner.map(([items, values]): Typed => [(name) => ({ type: "map", values: items(name) }), many(values, numbered)]),
    fc
      .array(inner, { maxLength: 4 })
      .map((fields): Typed => [
        (name) => record(name(), numbered(fields.map(([field]) => field(name)))),
        fc.tuple(...fields.map(([, values]) => values)).map((parts) => bothForms(parts, numbered)),
      ]),
    inner.map(([field, values]): Typed => [
      (name) => ["int", "null", "long", record(name(), { f0: field(name) })],
      fc.oneof(
        fc.constant<[Value, Value]>([null, null]),
        longs.map((value): [Value, Value] => [{ $class: "long", value }, value]),
        values.map((part) => bothForms([part], numbered)),
      ),
    ]),
  );
}

test("values of random schemas read back as they were written, and survive damage", () => {
  const samples = schemasOfDepth(4).chain(([schema, values]) => fc.tuple(fc.constant(schema), values));
  const property = fc.property(samples, fc.nat(), fc.nat(255), ([schema, [written, value]], at, byte) => {
    let names = 0;
    const codec = codecOf(schema(() => `Type${++names}`));
    expectToSurviveDamage(codec, expectRoundTrip(codec, written, value), at, byte);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
