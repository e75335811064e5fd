// Exports go from stored bytes to text. They must give what decoding each row and spelling it gives.
import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteReader } from "@/lib/bytes/reader";
import { JsonOutput, Literal } from "@/lib/codecs/json-output";
import { decode, encode } from "@/lib/codecs/whole";
import { formatJson, openSnapshot, type Value } from "@/lib/index";
import { ValueWriter } from "@/lib/tables/cell-writer";
import { csvCell, rewriteAsCsv } from "@/lib/tables/csv-cell";
import { base, codecOf, enumOf, list, map, orNull, pojo, row, ttl, tuple } from "../support/codecs";
import { expectAsDecoded } from "../support/exports";
import { fromHex } from "../support/hex";
import { BASICS, collect, edited, exported } from "../support/snapshots";

test("a map state whose keys an object would reorder or mistake", async () => {
  const maps: Value[] = [{ a: 1, 10: 2, 9: 3 }, { $opaque: 1 }, [{ key: null, value: 1 }], { "": null, 'é"\n': 2 }];
  const changes = maps.map((value, key) => ({ op: "set" as const, operator: "longs", key, state: "limits", value }));
  await expectAsDecoded(await (await edited(BASICS, changes)).table("longs", "keyed"));
});

test("a limit gives the first rows", async () => {
  const snapshot = await openSnapshot(BASICS);
  for (const table of [await snapshot.table("longs", "keyed"), await snapshot.table("operator-states", "rates")]) {
    const lines = (await exported(table, "jsonl")).split(/(?<=\n)/);
    for (const limit of [0, 1, 2, lines.length, lines.length + 1])
      expect((await collect(table.export("jsonl", { limit }))).join("")).toBe(lines.slice(0, limit).join(""));
  }
});

const [STRING, LONG, INT, DOUBLE] = ["String", "Long", "Int", "Double"].map(base);
const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...'a1 ,;"\\\n\x7f=-$é\ud800'), maxLength: 3 }),
  fc.constantFrom("$opaque", "__proto__", "null", null),
);
const long = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc
    .tuple(fc.bigInt(-2n, 2n), fc.bigInt(0n, 61n), fc.bigInt(-1n, 1n))
    .map(([factor, bits, off]) => (factor << bits) + off),
);
const double = fc.oneof(
  fc.double({ noDefaultInfinity: true, noNaN: true }),
  fc.constantFrom(-0, 1e21, 1e15, "NaN", "-Infinity"),
);
const pairs = (key: fc.Arbitrary<Value>, value: fc.Arbitrary<Value>) =>
  fc.uniqueArray(fc.record({ key, value: fc.option(value) }), { selector: (pair) => pair.key });

function expectSpelledAlike(type: Uint8Array, bytes: Uint8Array) {
  const codec = codecOf(type);
  const value = decode(codec, bytes);
  const output = new JsonOutput();
  const padded = Uint8Array.of(7, ...bytes, 0, 1, 2, 3, 4, 5, 6, 7);
  new ValueWriter(output, codec).write(new ByteReader(padded), 1, 1 + bytes.length, () => undefined);
  expect(Buffer.from(output.view()).toString()).toBe(formatJson(value));
  rewriteAsCsv(output, 0, codec.type);
  expect(Buffer.from(output.view()).toString()).toBe(csvCell(value, codec.type));
}

test.for<[string, Uint8Array, fc.Arbitrary<Value>]>([
  ["string", STRING, text],
  ["long", LONG, long],
  ["double", DOUBLE, double],
  ["map of strings", map(STRING, list(INT)), pairs(text, fc.array(fc.integer()))],
  ["map of longs", map(LONG, STRING), pairs(long, text)],
  ["row", row(STRING, orNull(LONG)), fc.record({ f0: text, f1: fc.option(long) })],
  [
    "tuple with a time to live",
    ttl(tuple(enumOf("ON"), DOUBLE)),
    fc.record({ value: fc.record({ f0: fc.constant("ON"), f1: double }), lastAccess: long }),
  ],
  ["POJO", pojo("example.Item", { id: LONG, name: STRING }), fc.option(fc.record({ id: fc.option(long), name: text }))],
])("a %s is spelled alike, and so are its bytes when cut short or changed", ([, type, values]) => {
  fc.assert(
    fc.property(values, fc.nat(), fc.nat(255), (value, at, byte) => {
      const bytes = encode(codecOf(type), value);
      for (const variant of [bytes, bytes.subarray(0, at % bytes.length), bytes.with(at % bytes.length, byte)])
        expectSpelledAlike(type, variant);
    }),
    { seed: 9, numRuns: 60 },
  );
});

test("a stored map that has a key twice shows it once", () => {
  expectSpelledAlike(map(STRING, INT), fromHex("00000002  0261 00 00000001  0261 00 00000002"));
});

test("a literal keeps its bytes, whatever doubles they make", () => {
  const text = fc.string({
    unit: fc.constantFrom(..."a\0\x7f\x80é\uffff\u{10ffff}\ud800"),
    maxLength: 40,
    size: "max",
  });
  fc.assert(
    fc.property(fc.array(text, { size: "medium" }), (texts) => {
      const output = new JsonOutput();
      for (const one of texts) output.literal(new Literal(one));
      expect(Buffer.from(output.view())).toEqual(Buffer.concat(texts.map((one) => Buffer.from(one))));
    }),
    { seed: 10, numRuns: 200 },
  );
});
