import { describe, expect, test } from "vitest";
import { bytesOf } from "@/lib/bytes/writer";
import { writeFlaggedLength } from "@/lib/codecs/kryo/wire";
import { decode, encode } from "@/lib/codecs/whole";
import { describeType, supportOf } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";
import { arrayList, hashMap, int, kryo, long, text } from "./support";

const KAFKA = "org.apache.flink.streaming.connectors.kafka.internals.KafkaTopicPartition";
const opaque = (hex: string, $class?: string) => ({ $opaque: Buffer.from(fromHex(hex)).toString("base64"), $class });

// The declared class has the tag 57, unless Kryo or Flink has numbered it already.
const CASES: [name: string, declared: string, given: Value, shown: Value, kryo2: string, kryo5?: string][] = [
  ["null", "java.lang.Object", null, null, "00"],
  ["an Integer has no marker", "java.lang.Object", int(-2), -2, "02 03"],
  ["a long's ninth byte is whole", "java.lang.Object", long(-(2n ** 63n)), -(2n ** 63n), `09${" ff".repeat(9)}`],
  ["a short", "java.lang.Short", 258, 258, "08 01 02", "08 02 01"],
  ["a double", "java.lang.Double", 1, 1, "0a 3f f0 00 00 00 00 00 00", "0a 00 00 00 00 00 00 f0 3f"],
  ["ASCII marks its last byte", "java.lang.String", "ab", "ab", "03 01 61 e2"],
  ["one character has a length", "java.lang.String", "a", "a", "03 01 82 61"],
  ["other text counts units", "java.lang.String", "é😀", "é😀", "03 01 84 c3 a9 ed a0 bd ed b8 80"],
  [
    "33 characters",
    "java.lang.String",
    "x".repeat(33),
    "x".repeat(33),
    `03 01${" 78".repeat(32)} f8`,
    `03 01 a2${" 78".repeat(33)}`,
  ],
  ["a decimal", "java.math.BigDecimal", "12.50", "12.50", "57 01 03 04 e2 04"],
  [
    "an Instant",
    "java.time.Instant",
    "1970-01-01T00:00:02.000000001Z",
    "1970-01-01T00:00:02.000000001Z",
    "57 01 02 04",
    "57 01 02 01",
  ],
  ["a time", "java.time.LocalTime", "01:02", "01:02:00", "57 01 01 02 00 00", "57 01 01 fd"],
  ["an enum", "java.time.Month", "MARCH", "MARCH", "57 01 03", "57 03"],
  ["an int array", "[I", [1, -1], [1, -1], "57 01 03 02 01"],
  ["an empty list", "java.util.ArrayList", [], [], "57 01 00", "57 01 01"],
  ["one class", "java.util.ArrayList", [int(1), int(2)], [1, 2], "57 01 02 02 02 02 04", "57 01 83 02 00 02 04"],
  ["with a null", "java.util.ArrayList", [int(1), null], [1, null], "57 01 02 02 02 00", "57 01 83 02 01 01 02 00"],
  ["two classes", "java.util.ArrayList", [int(1), long(2)], [1, 2n], "57 01 02 02 02 09 04", "57 01 03 02 02 09 04"],
  [
    "a map",
    "java.util.HashMap",
    { ab: true },
    { ab: true },
    "57 01 01 03 01 61 e2 05 01",
    "57 01 02 03 01 61 e2 05 01",
  ],
  ["a comparator", "java.util.TreeSet", [int(1)], [1], "57 01 00 01 02 02", "57 01 82 00 02 00 02"],
  ["a class by name", "java.lang.Object", { $class: "int[]", value: [] }, [], "01 00 5b c9 01 01"],
  [
    "Kafka's partition",
    KAFKA,
    { topic: "abc", partition: 13 },
    { topic: "abc", partition: 13 },
    "57 01 d6 cf ec 02 1a 01 61 62 e3",
  ],
];

describe.for([1, 2] as const)("Flink %i", (major) => {
  test.for(CASES)("%s", ([, declared, given, shown, kryo2, kryo5 = kryo2]) => {
    const codec = kryo(major, declared);
    const bytes = major === 1 ? kryo2 : kryo5;
    expect(toHex(encode(codec, given))).toBe(bytes);
    expect(decode(codec, fromHex(bytes))).toEqual(shown);
    expect(toHex(encode(codec, decode(codec, fromHex(bytes), "exact")))).toBe(bytes);
  });

  const list = kryo(major, "java.util.ArrayList", {
    registered: ["java.lang.Long", "x.Order"],
    ownSerializers: ["java.util.Date"],
  });
  const mixed = (count: number) => (count + major - 1).toString(16).padStart(2, "0");

  test("a reference shows as its object, and is written back as a reference", () => {
    const bytes = `57 01 ${mixed(3)} 03 01 61 e2 02 02 03 03`;
    expect(decode(list, fromHex(bytes))).toEqual(["ab", 1, "ab"]);
    expect(toHex(encode(list, decode(list, fromHex(bytes), "exact")))).toBe(bytes);
  });

  test.for([
    ["a registered class of the job's", "58 01 02", "x.Order"],
    ["a named class of the job's", "01 00 78 2e c1 01", "x.A"],
    ["a JDK class with the job's serializer", "59 01 02", "java.util.Date"],
    ["a list that holds itself", "57 02", "java.util.ArrayList"],
    ["a class that only Scala numbers", "20 01", undefined],
  ] as const)("%s leaves the value opaque", ([, element, className]) => {
    const bytes = `57 01 ${mixed(2)} 02 02 ${element}`;
    expect(decode(list, fromHex(bytes), "plain", () => expect.unreachable())).toEqual(opaque(bytes, className));
  });

  test("a default serializer of the job's covers the classes below its own", () => {
    const codec = kryo(major, "java.util.ArrayList", { defaultSerializers: ["java.util.List"] });
    expect(supportOf(codec.type)).toMatchObject({
      level: "opaque",
      reason: expect.stringContaining("serializer of its own"),
    });
  });

  test("a user's class is opaque, with the way out, but its null is null", () => {
    const codec = kryo(major, "x.Order");
    expect(supportOf(codec.type)).toMatchObject({ level: "opaque", reason: expect.stringContaining("--codecs") });
    expect(decode(codec, fromHex("57 01 02"))).toEqual(opaque("57 01 02", "x.Order"));
    expect(decode(codec, fromHex("00"))).toBeNull();
  });

  test.for(["57 01 7f 02", "57 01 03 03 09 02 02", "01 05", "03 01 83 ff"])("%s is damage", (bytes) => {
    let damage = "";
    decode(list, fromHex(bytes), "plain", ({ problem }) => (damage = problem));
    expect(damage).not.toBe("");
  });

  test("references cannot make a few bytes stand for a vast value", () => {
    const levels = 40;
    const opening = `57 01 ${mixed(2)} `.repeat(levels);
    const closing = Array.from(
      { length: levels },
      (_, index) => `57 ${(levels - index + 2).toString(16).padStart(2, "0")}`,
    );
    expect(
      decode(list, fromHex(`${opening} 57 01 ${mixed(0)} ${closing.join(" ")}`), "plain", () => expect.unreachable()),
    ).toHaveProperty("$opaque");
  });

  test.for([
    [199, true],
    [5000, false],
  ] as const)("a chain of %i references counts towards the depth", ([links, isShown]) => {
    // A long array pays for the repeats. Each list after it holds the one before.
    const bytes = bytesOf((output) => {
      output.bytes(fromHex("57 01"));
      if (major === 1) output.varint(links + 1);
      else writeFlaggedLength(output, false, links + 1);
      output.bytes(fromHex("01 00 5b c2 01"));
      output.varint(400_001);
      output.zeros(400_000);
      output.bytes(fromHex(`57 01 ${mixed(0)}`));
      for (let link = 1; link < links; link++) {
        output.bytes(fromHex(`57 01 ${mixed(1)} 57`));
        output.varint(link + 3);
      }
    });
    expect(Array.isArray(decode(list, bytes, "plain", () => expect.unreachable()))).toBe(isShown);
  });

  test.for([
    ["java.time.LocalDate", "57 01 00 01 00 0d 02", "57 01 01 0d 01"],
    ["java.time.LocalTime", "57 01 18 00 00 00", "57 01 e7"],
    ["java.time.LocalDateTime", "57 01 00 00", "57 01 01 02 1e ff"],
    ["java.time.Instant", "57 01 01 00", "57 01 00 ff ff ff ff 0f"],
    ["java.time.ZoneOffset", "57 01 80 80 10", "57 01 50"],
    ["java.sql.Timestamp", "51 01 00 ff ff ff ff 0f", "51 01 00 ff ff ff ff 0f"],
  ])("a %s that Java cannot hold is damage", ([declared, ...bytes]) => {
    let damage = "";
    decode(kryo(major, declared), fromHex(bytes[major - 1]), "plain", ({ problem }) => (damage = problem));
    expect(damage).toMatch(/Java cannot hold|does not exist|18 hours/);
  });

  test("a map that would pass for a class and its value shows as pairs", () => {
    const codec = kryo(major);
    const pairs = [
      { key: "$class", value: "java.lang.Long" },
      { key: "value", value: "five" },
    ];
    expect(decode(codec, encode(codec, hashMap(pairs)))).toEqual(pairs);
    expect(decode(codec, encode(codec, arrayList(text("5"))))).toEqual(["5"]);
  });
});

test.for([
  ["java.util.List", "list<Object>"],
  ["java.util.TreeMap", "map<Object, Object>"],
  ["java.util.UUID", "string"],
  ["[J", "list<long>"],
  ["java.lang.Object", "Object"],
])("a declared %s is a %s", ([declared, label]) => {
  expect(describeType(kryo(2, declared).type)).toBe(label);
  expect(kryo(2, declared).type.manyForms).toBe(true);
});

test("a UUID hashes as in Java", () => {
  expect(kryo(2, "java.util.UUID").hashCode?.("00000001-0000-0002-0000-000400000008")).toBe(15);
});

test("an exception is a Java object stream, which is only read", () => {
  const codec = kryo(1, "java.lang.Throwable");
  const stream = "ac ed 00 05 73 72 00 03 78 2e 45 00 00 00 00 00 00 00 01 02 00 01 49 00 01 6e 78 70 00 00 00 07";
  const bytes = fromHex(`01 00 78 2e c5 01 ${stream}`);
  expect(decode(codec, bytes)).toEqual({ $class: "x.E", n: 7 });
  expect(toHex(encode(codec, decode(codec, bytes, "exact")))).toBe(toHex(bytes));
  expect(decode(codec, fromHex("57 01 02"))).toHaveProperty("$opaque");
  expect(supportOf(codec.type).level).toBe("read-only");
});
