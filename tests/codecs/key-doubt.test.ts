import { expect, test } from "vitest";
import { avroCodec } from "@/lib/codecs/avro/schema";
import type { Codec } from "@/lib/codecs/codec";
import { encodeNewKey, usesSiblings } from "@/lib/codecs/edit";
import { recordCodec } from "@/lib/codecs/record";
import { decode, encode } from "@/lib/codecs/whole";
import { hasOneForm } from "@/lib/tables/find-keys";
import type { Value } from "@/lib/values/value";
import { base, codecOf, list, map, pojo, set, tuple } from "../support/codecs";
import { int, kryo } from "./kryo/support";
import { WIDE_DECIMAL, rowOf, type } from "./sql/sql-types";

const [INT, TEXT, DECIMAL] = ["Int", "String", "BigDec"].map(base);
const inRecord = (codec: Codec) => recordCodec([{ name: "row", codec }]);
const hashSet = (...items: number[]) => ({ $class: "java.util.HashSet", value: items.map(int) });
const price = (amount: string) => ({ $class: "Price", amount });

test.for<[string, Codec, Value, Value, string]>([
  ["a BigDecimal in a list", codecOf(tuple(list(DECIMAL))), { f0: [null, "0.11"] }, { f0: ["0.10"] }, "the digits 10"],
  ["a BigDecimal in a map", codecOf(map(TEXT, DECIMAL)), { a: "2" }, { a: "1" }, "the digits 1"],
  [
    "a BigDecimal in a subclass",
    codecOf(pojo("Key", {}, { Price: pojo("Price", { amount: DECIMAL }) })),
    price("2"),
    price("0"),
    "the digits 0",
  ],
  ["Flink's set", codecOf(set(INT)), [1], [1, 2], "any order"],
  ["Flink's map", codecOf(map(TEXT, INT)), { a: 1 }, { a: 1, b: 2 }, "any order"],
  ["a set in Kryo", kryo(2, "java.util.Set"), hashSet(1), hashSet(1, 2), "any order"],
  ["an Avro map", avroCodec('{"type": "map", "values": "int"}'), { a: 1 }, { a: 1, b: 2 }, "any order"],
  [
    "a SQL row in a record",
    inRecord(rowOf(type("DOUBLE"))),
    { row: { f0: 1 } },
    { row: { f0: "NaN" } },
    "bit patterns",
  ],
  ["a SQL decimal, whose digits have one form", rowOf(WIDE_DECIMAL), { f0: "0.10" }, { f0: null }, "a null"],
])("a new key with %s is refused only if the job might write other bytes", ([, codec, certain, doubtful, message]) => {
  expect(decode(codec, encodeNewKey(codec, certain, []))).toEqual(decode(codec, encode(codec, certain)));
  expect(() => encodeNewKey(codec, doubtful, [])).toThrow(message);
  // So a stored one is still found, by its value.
  expect(hasOneForm(codec)).toBe(false);
});

test("an edit reads other keys' values for Kryo, but not for a map", () => {
  expect(usesSiblings(inRecord(kryo(1)).type)).toBe(true);
  expect(usesSiblings(codecOf(map(TEXT, INT)).type)).toBe(false);
});

test("a new SQL key must be an insert", () => {
  expect(() => encodeNewKey(rowOf(type("DOUBLE")), { $kind: "-D", f0: 1 }, [])).toThrow("of the kind insert");
});
