import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { declareKeyedState, declareOperatorState, shapeOf } from "@/lib/backends/state-shape";
import { toHex } from "@/lib/bytes/bytes";
import type { DeclaredType } from "@/lib/codecs/declared/model";
import { printTypeInLines } from "@/lib/codecs/declared/print";
import { typeOfSnapshot } from "@/lib/codecs/declared/read-snapshot";
import { snapshotOf } from "@/lib/codecs/declared/write-snapshot";
import { encode } from "@/lib/codecs/whole";
import { javaDescriptor, openSnapshot, parseType, printType, SavescopeError, type Value } from "@/lib/index";
import { statesOf } from "@/lib/write/retype/find-state";
import { declareSerializer } from "../../support/declared";
import { FIXTURES } from "../../support/snapshots";

test.for([
  ["integer", "INT"],
  ["Double Precision not null", "DOUBLE NOT NULL"],
  ["varchar(20) NULL", "STRING"],
  ["CHAR(3)", "STRING"],
  ["NUMERIC(5)", "DECIMAL(5, 0)"],
  ["TIMESTAMP(3) WITH LOCAL TIME ZONE", "TIMESTAMP_LTZ"],
  ["TIMESTAMP WITHOUT TIME ZONE", "TIMESTAMP"],
  ["\n MAP < STRING,LIST<LONG>> ", "MAP<STRING, LIST<BIGINT>>"],
  ["ROW(id INT, `a ``b` STRING)", "ROW<id INT, `a ``b` STRING>"],
  ["ROW<INT NOT NULL, DOUBLE PRECISION>", "ROW<f0 INT NOT NULL, f1 DOUBLE>"],
  ["ROW<date DATE, time TIME>", "ROW<date DATE, time TIME>"],
  ["ENUM<'a.B', 'X', Y>", "ENUM<'a.B', X, Y>"],
  ["MERGING_WINDOW_SET", "TUPLE<TIME_WINDOW, TIME_WINDOW>"],
  ["TYPE_OF<'it''s', ''>", "TYPE_OF<'it''s', ''>"],
  [
    `AVRO<'{ "type": "record", "name": "A", "doc": "a \\" b", "fields": [] }'>`,
    `AVRO<'{"type":"record","name":"A","doc":"a \\" b","fields":[]}'>`,
  ],
])("%j is %s", ([spelling, printed]) => {
  expect(printType(parseType(spelling))).toBe(printed);
  expect(parseType(printed)).toEqual(parseType(spelling));
});

test.for([
  ["", "The type is empty."],
  ["LIST<BIGNIT>", "At character 6 of the type LIST<BIGNIT>: there is no type BIGNIT."],
  ["constructor", "there is no type constructor"],
  ["LIST<INT", 'expected ">" but found the end'],
  ["INT INT", 'expected the end of the type but found "INT"'],
  ["MAP<INT>", "MAP takes two types, not 1"],
  ["CHAR", "Write STRING, or JAVA_CHAR"],
  ["POJO<com.example.A, id INT>", "a class's name in single quotes"],
  ["POJO<'a.B', id>", "expected the type of the field id"],
  ["POJO<'a.B', id INT, id INT>", "the field id is named twice"],
  ["POJO<'a b'>", "not the name of a Java class"],
  ["POJO<'a.B", "this quote is never closed"],
  ["ROW<f1 INT, f0 INT>", "they must be in order"],
  ["DECIMAL(2, 3)", "these sizes are not possible"],
  [`AVRO<'{"type": "record"}'>`, "the schema cannot be used"],
  [`TUPLE<${Array(26).fill("INT")}>`, "25 fields at most"],
  ["LIST<".repeat(5000), "nested more than 30 deep"],
])("%j is refused", ([spelling, message]) => {
  expect(() => parseType(spelling)).toThrow(message);
});

test("any part of a spelling is a type or a refusal", () => {
  const whole = "POJO<'a.B', m MAP<STRING, ARRAY<INT NOT NULL>>, r ROW<d DECIMAL(4, 2)>, s STORED<'AAFh'>> NOT NULL";
  for (let at = 0; at < whole.length; at++) {
    for (const spelling of [whole.slice(0, at), whole.slice(0, at) + whole.slice(at + 1)])
      expect(() => declareSerializer(spelling, { flinkMajor: 2 })).toThrow(SavescopeError);
  }
});

describe("a declared codec", () => {
  const bytesOf = (type: string, value: Value) =>
    toHex(encode(declareSerializer(type, { flinkMajor: 2 }).codec, value));

  test("stores a POJO's fields in UTF-16 order", () => {
    expect(bytesOf("POJO<'a.B', b TINYINT, a TINYINT, Z TINYINT>", { a: 1, b: 2, Z: 3 })).toBe("02000300010002");
  });

  test("takes a row's fields by name or by position", () => {
    for (const row of [
      { n: null, id: 7 },
      { f0: 7, f1: null },
    ] as Value[])
      expect(bytesOf("LIST<ROW<id TINYINT, n INT>>", [row])).toBe("000000011007");
    expect(() => bytesOf("ROW<id INT, n INT>", { id: 7 })).toThrow("the fields id, n");
  });

  test("refuses null where the type is NOT NULL, in a subclass too", () => {
    const type = "MAP<STRING, POJO<'a.B', id INT NOT NULL> SUBCLASSES<POJO<'a.C', n INT NOT NULL>>>";
    expect(() => bytesOf(type, { k: { id: null } })).toThrow("At k.id, expected a value, as this is NOT NULL");
    expect(() => bytesOf(type, { k: { $class: "a.C", n: null } })).toThrow("At k.n");
  });

  test("is refused for a release that lacks its serializer", () => {
    expect(() => declareSerializer("INFERRED_LIST<INT>", { flinkMajor: 1 })).toThrow("KRYO<'java.util.List'>");
  });
});

test("the spelling of each stored state declares the bytes that Flink wrote", async () => {
  const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" }).filter((file) =>
    /^(basics|types|kryo|sql)\b.*_metadata$/.test(file),
  );
  const again = (type?: DeclaredType) => type && parseType(printTypeInLines(type));
  let compared = 0;
  for (const file of files) {
    for (const operator of (await openSnapshot(join(FIXTURES, file))).operators) {
      for (const state of await statesOf(operator)) {
        const { type, keyType, windowType, ...rest } = shapeOf(state);
        const shape = {
          ...rest,
          type: again(type) as DeclaredType,
          keyType: again(keyType),
          windowType: again(windowType),
        };
        // An inherited field is stored with the class that declares it, which Flink finds from the subclass too.
        if (type.kind === "POJO" && type.registered.length > 0) {
          expect(typeOfSnapshot(snapshotOf(shape.type))).toEqual(type);
          continue;
        }
        const { meta } = ("mode" in state ? declareOperatorState : declareKeyedState)(shape, operator.context);
        for (const [role, { snapshot }] of state.meta.serializers)
          expect(toHex(meta.serializers.get(role)?.snapshot as Uint8Array), `${file} ${state.name}`).toBe(
            toHex(snapshot),
          );
        compared++;
      }
    }
  }
  expect(compared).toBeGreaterThan(400);
});

test("the Java for a state names what Flink would not find by itself", () => {
  const type = parseType("POJO<'com.example.Job$Cart', id BIGINT NOT NULL, items LIST<STRING>>");
  expect(javaDescriptor({ name: "carts", kind: "map", keyType: parseType("INT"), type, ttl: true })).toBe(
    [
      "// com.example.Job$Cart",
      "public static class Cart {",
      "  public long id;",
      "  public List<String> items;",
      "}",
      "",
      "MapStateDescriptor<Integer, Job.Cart> descriptor =",
      '    new MapStateDescriptor<>("carts", Types.INT, Types.POJO(Job.Cart.class, Map.ofEntries(' +
        'Map.entry("id", Types.LONG), Map.entry("items", Types.LIST(Types.STRING)))));',
      "descriptor.enableTimeToLive(StateTtlConfig.newBuilder(timeToLive).build());",
      "MapState<Integer, Job.Cart> state = getRuntimeContext().getMapState(descriptor);",
    ].join("\n"),
  );
});
