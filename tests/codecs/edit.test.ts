import { describe, expect, test } from "vitest";
import type { Codec } from "@/lib/codecs/codec";
import { encodeEdit, encodeListEdit, encodeNewKey } from "@/lib/codecs/edit";
import { listCodec, mapCodec } from "@/lib/codecs/flink/collections";
import { stringCodec } from "@/lib/codecs/flink/string";
import { ttlCodec } from "@/lib/codecs/flink/ttl";
import { opaqueCodec } from "@/lib/codecs/opaque";
import { recordCodec } from "@/lib/codecs/record";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";
import { arrayList, hashMap, int, kryo, long, text } from "./kryo/support";

const as = (name: string, value: Value) => ({ $class: `java.util.${name}`, value });
const decimal = (value: string) => ({ $class: "java.math.BigDecimal", value });
const ignoringCase = (words: string[]) => ({
  ...as("TreeSet", words),
  $comparator: { $class: "java.lang.String$CaseInsensitiveComparator" },
});
const edit = (codec: Codec, stored: Value | undefined, value: Value, siblings: Value[] = []) =>
  toHex(
    encodeEdit(
      codec,
      value,
      stored === undefined ? undefined : encode(codec, stored),
      siblings.map((each) => encode(codec, each)),
    ),
  );
const pairs = (...entries: [string, Value][]) => entries.map(([key, value]) => ({ key: text(key), value }));

describe.for([1, 2] as const)("inside Kryo of Flink %i", (major) => {
  const any = kryo(major);
  const mixed = arrayList(int(1), long(2), "three");

  test.for<[string, Value, Value, Value]>([
    ["a changed element", arrayList(int(1), long(2)), [1, 7], arrayList(int(1), long(7))],
    ["a new element among one class", arrayList(int(1)), [0, 1, 2], arrayList(int(0), int(1), int(2))],
    ["a removed element", mixed, [2, "three"], arrayList(long(2), "three")],
    ["a moved element", mixed, ["three", 2, 1], arrayList("three", long(2), int(1))],
    ["new text among numbers and text", mixed, [1, 2, "three", "4"], arrayList(int(1), long(2), "three", text("4"))],
    ["a named class", mixed, [1, 2, long(3)], arrayList(int(1), long(2), long(3))],
    ["a long in a string", arrayList(long(1)), ["9007199254740993"], arrayList(long(9007199254740993n))],
    ["a map's value", hashMap({ aa: int(1), bb: long(2) }), { bb: 5, aa: 6 }, hashMap({ aa: int(6), bb: long(5) })],
    [
      "a nested list",
      hashMap({ aa: as("LinkedList", [int(1)]) }),
      { cc: [2] },
      hashMap({ cc: as("LinkedList", [int(2)]) }),
    ],
    [
      "decimals that differ in a TreeSet",
      as("TreeSet", [decimal("1")]),
      ["1", "10", "0.1"],
      as("TreeSet", ["1", "10", "0.1"].map(decimal)),
    ],
    ["a constant's name among text", arrayList("ab"), ["ab", "PAID"], arrayList("ab", text("PAID"))],
    ["another container", as("Collections$SingletonList", [int(1)]), arrayList(1, 2), arrayList(int(1), int(2))],
    [
      "the order of a map",
      as("LinkedHashMap", pairs(["9", int(1)], ["1", int(2)])),
      { 1: 3, 5: 4, 9: 1 },
      as("LinkedHashMap", pairs(["9", int(1)], ["1", int(3)], ["5", int(4)])),
    ],
  ])("%s", ([, stored, value, expected]) => {
    expect(edit(any, stored, value)).toBe(toHex(encode(any, expected)));
  });

  test.for<[string, Value | undefined, Value, RegExp]>([
    ["a number with no example", arrayList(), [5], /At \[0\].*"\$class": "java.lang.Long", "value": 5/],
    ["a list with no example", undefined, [], /"\$class": "java.util.ArrayList"/],
    ["text that may be a date", arrayList(), ["2025-01-31"], /no stored value tells it/],
    ["text that may be an enum's constant", arrayList(), ["PAID"], /no stored value tells it/],
    ["a new number among two classes", mixed, [1, 2, "three", 4], /At \[3\].*"java.lang.Integer", "java.lang.Long"/],
    ["a shift with a new last element", arrayList(int(1), long(2)), [2, 3], /At \[1\].*name one/],
    ["one of two that look alike", arrayList(int(1), long(1)), [1], /name one/],
    [
      "an Integer too large",
      arrayList(int(1)),
      [2 ** 31],
      /At \[0\], as a java.lang.Integer, expected a whole number from/,
    ],
    ["text among numbers", arrayList(int(1)), [1, "two"], /as a java.lang.Integer/],
    ["a second element in a singleton", as("Collections$SingletonList", [int(1)]), [1, 2], /exactly one.*ArrayList/],
    ["a repeat in a set", as("HashSet", [int(1)]), [1, 1], /twice/],
    ["null in a queue", as("ArrayDeque", [int(1)]), [null], /cannot hold null/],
    ["two classes in a TreeSet", as("TreeSet", [int(1)]), [1, long(2)], /in order/],
    ["what has no order in a TreeSet", as("TreeSet", []), [as("Optional", { value: true })], /in order/],
    ["an array in a TreeSet", as("TreeSet", []), [{ $bytes: "" }], /in order/],
    ["one decimal at two scales in a TreeSet", as("TreeSet", [decimal("1.0")]), ["1.0", "1.00"], /twice/],
    ["one word in two cases, where case is ignored", ignoringCase(["ab"]), ["ab", "aB"], /twice/],
    ["a number where case is ignored", ignoringCase([]), [int(1)], /in order/],
    ["a wrong class in an array", { $class: "java.lang.Long[]", value: [1] }, [int(1)], /declares a java.lang.Long/],
    ["a class that Kryo cannot read", undefined, as("Collections$UnmodifiableList", []), /cannot read/],
    ["an unknown class", mixed, [{ $class: "x.Order", id: 1 }], /x.Order cannot be written/],
    ["opaque bytes", mixed, [{ $opaque: "AgI=" }], /opaque/],
  ])("refuses %s", ([, stored, value, message]) => {
    expect(() => edit(any, stored, value)).toThrow(message);
  });

  test("refuses a class that the job does not declare", () => {
    expect(() => edit(kryo(major, "java.util.List"), undefined, as("HashSet", []))).toThrow(
      "declares a java.util.List",
    );
  });

  test("siblings give the classes that the stored value does not, if they agree", () => {
    const expected = toHex(encode(any, arrayList(int(5))));
    expect(edit(any, undefined, [5], [arrayList(), arrayList(int(1))])).toBe(expected);
    expect(edit(any, arrayList(), [5], [as("LinkedList", [int(1)])])).toBe(expected);
    expect(edit(any, arrayList(int(1)), [5], [arrayList(long(1))])).toBe(expected);
    expect(() => edit(any, undefined, [5], [arrayList(int(1)), arrayList(long(1))])).toThrow("name one");
    expect(toHex(encodeNewKey(any, 5, [encode(any, int(1))]))).toBe("02 0a");
  });

  test("classes reach Kryo through records, lists, maps and a time to live", () => {
    const codec = ttlCodec(mapCodec(stringCodec, listCodec(recordCodec([{ name: "n", codec: any }]))));
    const whole = (value: Value) => ({ value, lastAccess: 1 });
    const stored = whole({ a: [{ n: int(1) }, { n: long(2) }], b: [{ n: long(3) }] });
    const expected = whole({ a: [{ n: long(2) }], b: [{ n: long(3) }, { n: long(4) }] });
    expect(edit(codec, stored, whole({ b: [{ n: 3 }, { n: 4 }], a: [{ n: 2 }] }))).toBe(toHex(encode(codec, expected)));
    expect(() => edit(codec, stored, whole({ c: [{ n: 9 }] }))).toThrow(/At value.c\[0\].n, .*name one/);
  });

  test("the elements of a list state are matched by value", () => {
    const stored = [int(1), long(2), "three"].map((element) => encode(any, element));
    expect(encodeListEdit(any, [2, "four"], stored).map(toHex)).toEqual(["09 04", "03 01 66 6f 75 f2"]);
    expect(encodeListEdit(any, [7, 2, "three"], stored).map(toHex)[0]).toBe("02 0e");
    expect(() => encodeListEdit(any, [2, "three", 4], stored)).toThrow(/At \[2\]/);
  });

  test("a copy of an element is a new object, while what was shared stays so", () => {
    const list = kryo(major, "java.util.ArrayList");
    const count = (size: number) => `0${size + major - 1}`;
    const stored = fromHex(`57 01 ${count(3)} 03 01 61 e2 02 02 03 03`);
    expect(toHex(encodeEdit(list, ["ab", 1, "ab", "ab"], stored))).toBe(
      `57 01 ${count(4)} 03 01 61 e2 02 02 03 03 03 01 61 e2`,
    );
  });
});

/** Writes any bytes as they are given, and shows only the first. */
const firstByte: Codec = {
  type: { kind: "int" },
  length: 2,
  read(input, form) {
    const [value, padding] = [input.uint8(), input.uint8()];
    return form === "exact" ? { $stored: String(padding), value } : value;
  },
  skip: (input) => void input.skip(2),
  write(output, given) {
    const { value = given, $stored = 0 } = given as { value?: number; $stored?: string };
    output.bytes(Uint8Array.of(Number(value), Number($stored)));
  },
};

test("parts left alone keep their stored form, wherever they move", () => {
  const stored = fromHex("00 00 00 02 01 aa 02 bb");
  expect(toHex(encodeEdit(listCodec(firstByte), [3, 2, 1], stored))).toBe("00 00 00 03 03 00 02 bb 01 aa");
});

test("a stored value that does not encode back is not edited", () => {
  const lossy: Codec = { ...firstByte, read: (input) => firstByte.read(input) };
  expect(() => encodeEdit(lossy, 2, fromHex("01 aa"))).toThrow("does not encode back");
});

describe("opaque bytes", () => {
  const sealed = opaqueCodec("x.Sealed", "It is sealed.");
  const record = recordCodec([
    { name: "name", codec: stringCodec },
    { name: "sealed", codec: sealed },
  ]);
  const stored = fromHex("02 61 01 02");

  test("stay beside an edited field, or come from a sibling", () => {
    const value = { name: "b", sealed: { $opaque: "AQI=" } };
    expect(toHex(encodeEdit(record, value, stored))).toBe("02 62 01 02");
    expect(toHex(encodeEdit(record, value, undefined, [stored]))).toBe("02 62 01 02");
    expect(encodeEdit(sealed, decode(sealed, stored), undefined, [stored])).toBe(stored);
  });

  test("cannot be made up, or moved to another field", () => {
    expect(() => encodeEdit(record, { name: "a", sealed: { $opaque: "AQM=" } }, stored)).toThrow(
      "At sealed, opaque bytes",
    );
    expect(() => encodeEdit(record, { name: { $opaque: "AQI=" }, sealed: { $opaque: "AQI=" } }, stored)).toThrow(
      "At name",
    );
    expect(() => encodeEdit(sealed, { $opaque: "AQM=" }, stored)).toThrow("This state is opaque");
  });
});

test("a new key whose bytes are in doubt is refused", () => {
  expect(() => encodeNewKey({ ...stringCodec, newKeyDoubt: () => "it has two forms" }, "a", [])).toThrow("two forms");
});
