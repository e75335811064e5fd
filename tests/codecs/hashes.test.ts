import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { avroCodec } from "@/lib/codecs/avro/schema";
import { hashRecipes } from "@/lib/codecs/hash-recipes";
import { builtInHash } from "@/lib/codecs/java-hash";
import { decode } from "@/lib/codecs/whole";
import { openSnapshot } from "@/lib/index";
import { keyPlacement } from "@/lib/tables/key-hash";
import type { Value } from "@/lib/values/value";
import { OperatorPlan } from "@/lib/write/operator-plan";
import type { Manifest } from "../flink/support/fixture";
import {
  CUSTOM,
  base,
  caseClass,
  codecOf,
  enumOf,
  list,
  map,
  pojo,
  row,
  set,
  snapshot,
  tuple,
} from "../support/codecs";

const [INT, LONG, TEXT, BOOLEAN] = ["Int", "Long", "String", "Boolean"].map(base);
const WINDOW = snapshot("streaming.api.windowing.windows.TimeWindow$Serializer$TimeWindowSerializerSnapshot", 3);

const hashesOf = (type: Uint8Array, key: Value) =>
  new Map(hashRecipes(codecOf(type)).map((recipe) => [recipe.name, recipe.hash(key)]));
const withFields = (count: number) =>
  pojo("Key", Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, index ? INT : BOOLEAN])));

test.for<[string, Uint8Array, Value, number]>([
  ["String", TEXT, "abc", 96354],
  ["Long", LONG, -1n, 0],
  ["Boolean", BOOLEAN, true, 1231],
  ["Double", base("Double"), "NaN", 0x7ff80000],
  ["BigInteger", base("BigInt"), -123456789012345678901234567890n, -1915528825],
  ["BigDecimal", base("BigDec"), "12.50", 38752],
  ["LocalDate", base("LocalDate"), "-999999999-01-01", -304793535],
  ["LocalTime", base("LocalTime"), "23:59:59.999999999", -1857113749],
  ["Instant", base("Instant"), "+1000000000-12-31T23:59:59.999999999Z", -625237510],
  ["Timestamp", base("SqlTimestamp"), "1969-12-31T23:59:59.999999999Z", 0],
  ["LongValue", base("LongValue"), 1n, 44],
  ["TimeWindow", WINDOW, { start: -5n, end: 1_700_000_000_000n }, -996271728],
  ["List", list(INT), [1, 2], 994],
  ["Tuple", tuple(INT, TEXT), { f0: 1, f1: "a" }, 128],
  ["Row", row(INT, TEXT), { f0: 1, f1: "a" }, 2081],
])("the hashCode of a %s", ([, type, key, hash]) => {
  expect(codecOf(type).hashCode?.(key)).toBe(hash);
});

test("the hashCode of a UUID", () => {
  const hash = builtInHash({ kind: "string", name: "java.util.UUID" });
  expect(hash?.("123e4567-e89b-12d3-a456-426614174000")).toBe(1256478162);
});

test.for<[string, Uint8Array[], Value, number, number]>([
  ["scala.Tuple2", [LONG, TEXT], { f0: -1n, f1: "a" }, -24468680, -1134100165],
  ["scala.Tuple3", [LONG, base("Double"), BOOLEAN], { f0: 2n ** 40n, f1: 2.5, f2: true }, -576924993, 104072189],
  ["scala.Tuple2", [base("Double"), base("Float")], { f0: 2 ** 63, f1: 2 ** 31 }, -821244126, -1697553018],
  ["scala.util.Left", [INT], { f0: 5 }, -1267080172, -115464782],
])("a %s hashes as Scala 2.12 and 2.13 do (%#)", ([name, fields, key, older, newer]) => {
  expect(Object.fromEntries(hashesOf(caseClass(name, ...fields), key))).toEqual({
    "Scala 2.12": older,
    "Scala 2.13": newer,
  });
});

// The hashes are those of Avro 1.11's GenericData.Record.
test.for<[Value, number]>([
  [{ name: "né", id: -(2n ** 40n), stage: "C", tags: ["x", "ü"], zip: 7, open: true }, -1704518123],
  [{ name: "", id: 0n, stage: "A", tags: [], zip: null, open: false }, 887505879],
])("an Avro record hashes as Avro does (%#)", ([key, hash]) => {
  const types = {
    name: "string",
    id: "long",
    stage: { type: "enum", name: "Stage", symbols: ["A", "B", "C"] },
    tags: { type: "array", items: "string" },
    zip: ["null", "int"],
    open: "boolean",
  };
  const fields = Object.entries(types).map(([name, type]) => ({ name, type }));
  const recipes = hashRecipes(avroCodec(JSON.stringify({ type: "record", name: "Key", fields })));
  expect(recipes.find(({ name }) => name === "Avro, with Utf8 strings from 0")?.hash(key)).toBe(hash);
});

test("Avro's recipes differ in how they hash text", () => {
  const schema = { type: "record", name: "Key", fields: [{ name: "name", type: "string" }] };
  const recipes = hashRecipes(avroCodec(JSON.stringify(schema))).filter(({ name }) => name.startsWith("Avro"));
  // In UTF-8, é is the signed bytes -61 and -87.
  const bytes = -61 * 31 - 87;
  expect(recipes.map((recipe) => recipe.hash({ name: "é" }))).toEqual([31 + 0xe9, 31 + bytes, 31 + 31 * 31 + bytes]);
});

test("a POJO is tried in each style, in each order, and with fields left out", () => {
  expect(Object.fromEntries(hashesOf(pojo("Key", { a: BOOLEAN, b: TEXT }), { a: true, b: null }))).toMatchObject({
    "Objects.hash or Eclipse (a, b)": (31 + 1231) * 31,
    "Objects.hash or Eclipse (b, a)": 31 * 31 + 1231,
    "a record, Kotlin or IntelliJ (a)": 1231,
    "IntelliJ, with primitives (a, b)": 31,
    "Lombok, with primitives (a, b)": (59 + 79) * 59 + 43,
    "17 and 31 (b, a)": 17 * 31 * 31 + 1231,
    "HashCodeBuilder, with primitives (a, b)": 17 * 37 * 37,
  });
});

test("an enum that never varied in the stored keys leaves its other constants in doubt", () => {
  const type = pojo("Key", { a: enumOf("FIRST", "SECOND"), b: INT });
  const [stored, added] = ["FIRST", "SECOND"].map((a) => hashesOf(type, { a, b: 5 }));
  const fitting = [...stored.keys()].filter((name) => stored.get(name) === 5);
  expect(new Set(fitting.map((name) => added.get(name)))).toEqual(new Set([5, undefined]));
});

test.for([1, 5, 6, 7, 30])("a POJO of %i fields has recipes, but not too many", (count) => {
  const { length } = hashRecipes(codecOf(withFields(count)));
  expect(length).toBeGreaterThan(0);
  expect(length).toBeLessThanOrEqual(6000);
});

test.for<[string, Uint8Array]>([
  ["an enum", enumOf("A")],
  ["a map", pojo("Key", { a: map(INT, INT) })],
  ["a set", tuple(set(INT))],
  ["hundreds of fields", withFields(300)],
])("there is no recipe for a key with %s", ([, type]) => {
  expect(hashRecipes(codecOf(type))).toEqual([]);
});

test.for<[string, Uint8Array, Value]>([
  ["opaque bytes", pojo("Key", { a: CUSTOM }), { a: { $opaque: "" } }],
  ["a subclass", pojo("Key", { a: INT }, { Sub: pojo("Sub", { a: INT }) }), { $class: "Sub", a: 1 }],
])("no recipe claims to know the hash of %s", ([, type, key]) => {
  expect(new Set(hashesOf(type, key).values())).toEqual(new Set([undefined]));
});

test.for(["keys-2.2-hashmap", "scala-1.20-hashmap"])(
  "each key in %s is proven to belong where Flink put it, but for the odd ones",
  async (name) => {
    const folder = path.join(import.meta.dirname, "../fixtures/types", name);
    const manifest = JSON.parse(readFileSync(path.join(folder, "manifest.json"), "utf8")) as Manifest;
    const source = await openSnapshot(path.join(folder, manifest.snapshot));
    expect(manifest.tables.length).toBeGreaterThan(3);
    for (const { operator } of manifest.tables) {
      const keyed = await new OperatorPlan(source.operator(operator)).keyed();
      const { sample, groupOf } = await keyPlacement(keyed);
      const doubt = { doubt: expect.stringContaining("no usual one fits") };
      expect(sample, operator).not.toEqual([]);
      expect(
        sample.map(({ bytes }) => groupOf(decode(keyed.keyCodec, bytes))),
        operator,
      ).toEqual(sample.map(({ keyGroup }) => (operator === "odd" ? doubt : keyGroup)));
    }
  },
);
