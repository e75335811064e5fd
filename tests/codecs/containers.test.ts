import { expect, test } from "vitest";
import { encodeEdit } from "@/lib/codecs/edit";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import {
  CUSTOM,
  type Pinned,
  ROW,
  array,
  base,
  bool,
  codecOf,
  composite,
  either,
  expectPinned,
} from "../support/codecs";
import {
  list,
  map,
  orNull,
  pojo,
  row,
  set,
  snapshot,
  streamRecord,
  ttl,
  tuple,
  utf,
  writeNested,
} from "../support/codecs";
import { fromHex, toHex } from "../support/hex";

const [BYTE, TEXT] = [base("Byte"), base("String")];
const ONE = "0000000000000001";
const TWO = "0000000000000002";
const SHAPE = pojo("A", { x: BYTE }, { B: pojo("B", { x: BYTE, y: BYTE }) }, { C: pojo("C", {}), K: CUSTOM });
const UNION = composite("streaming.api.datastream.CoGroupedStreams$UnionSerializerSnapshot", 2, [BYTE, TEXT]);
const KAFKA = "streaming.connectors.kafka.FlinkKafkaProducer";

const windowOf = (where: string, name: string) => snapshot(`${where}.${name}$Serializer$${name}SerializerSnapshot`, 3);
const streamWindow = (name: string) => windowOf("streaming.api.windowing.windows", name);
const tableWindow = (name: string) => windowOf("table.runtime.operators.window", name);
const kafka = (name: string) => snapshot(`${KAFKA}$${name}Serializer$${name}SerializerSnapshot`, 3);
const twoPhase = (sink: string, version: number, outer?: ReturnType<typeof bool>) =>
  composite(
    `streaming.api.functions.${sink}.TwoPhaseCommitSinkFunction$StateSerializerSnapshot`,
    version,
    [BYTE, TEXT],
    outer,
  );
const transaction = { handle: 7, startTime: 1n };

test.for<Pinned>([
  ["a list has no null flags", list(TEXT), [null, "a"], "00000002 00 0261"],
  ["an ArrayList", composite("runtime.state.ArrayListSerializerSnapshot", 1, [BYTE]), [1], "00000001 01"],
  ["elements of no bytes", list(tuple(base("NullValue"))), [{ f0: {} }, { f0: {} }], "00000002"],
  ["a set flags null with true", set(BYTE), [null, 5], "00000002 01 0005"],
  ["an object array flags null with false", array(BYTE), [null, 5], "00000002 00 0105"],
  ["a map by strings", map(TEXT, BYTE), { a: null, b: 5 }, "00000002 0261 01 0262 0005"],
  ["a map with a null key", map(TEXT, BYTE), [{ key: null, value: 5 }], "00000001 00 0005"],
  ["a map by numbers", map(BYTE, BYTE), [{ key: 1, value: 2 }], "00000001 01 0002"],
  ["byte[]", base("array.BytePrimitiveArray"), { $bytes: "/wA=" }, "00000002 ff00"],
  ["boolean[]", base("array.BooleanPrimitiveArray"), [true], "00000001 01"],
  ["short[]", base("array.ShortPrimitiveArray"), [-1], "00000001 ffff"],
  ["char[]", base("array.CharPrimitiveArray"), ["a"], "00000001 0061"],
  ["int[]", base("array.IntPrimitiveArray"), [], "00000000"],
  ["long[]", base("array.LongPrimitiveArray"), [1n], `00000001 ${ONE}`],
  ["float[]", base("array.FloatPrimitiveArray"), [2], "00000001 40000000"],
  ["double[]", base("array.DoublePrimitiveArray"), [2], "00000001 4000000000000000"],
  ["String[]", base("array.StringArray"), ["", null], "00000002 01 00"],
  [
    "an object array of Flink 1.7",
    snapshot("api.common.typeutils.base.GenericArraySerializerConfigSnapshot", 2, (output) => {
      output.utf("java.lang.Byte");
      writeNested(output, [BYTE]);
    }),
    [5],
    "00000001 0105",
  ],
  ["a tuple", tuple(BYTE, TEXT), { f0: 1, f1: null }, "01 00"],
  ["Tuple0", snapshot("api.java.typeutils.runtime.Tuple0SerializerSnapshot", 3), {}, "2a"],
  ["a row", row(BYTE, BYTE), { f0: null, f1: 1 }, "20 01"],
  ["a row to retract", row(base("Int"), BYTE), { $kind: "-U", f0: 1, f1: null }, "90 00000001"],
  ["an updated row", row(), { $kind: "+U" }, "40"],
  [
    "a row whose mask takes two bytes",
    row(...Array<Uint8Array>(7).fill(BYTE)),
    { $kind: "-D", f0: null, f1: null, f2: null, f3: null, f4: null, f5: 5, f6: null },
    "fe80 05",
  ],
  ["a row of Flink 1.10", composite(ROW, 2, [BYTE, BYTE]), { f0: null, f1: 1 }, "80 01"],
  ["a row of Flink 1.11", composite(ROW, 3, [BYTE]), { $kind: "-U", f0: 1 }, "80 01"],
  ["an old row, saved again", composite(ROW, 4, [BYTE], bool(false)), { f0: null }, "80"],
  ["left", either(BYTE, TEXT), { left: 5 }, "01 05"],
  ["right", either(BYTE, TEXT), { right: "" }, "00 01"],
  [
    "an Either of Flink 1.7",
    snapshot("api.java.typeutils.runtime.EitherSerializerSnapshot", 2, (output) => writeNested(output, [BYTE, TEXT])),
    { left: 5 },
    "01 05",
  ],
  ["a nullable value", orNull(BYTE), 5, "00 05"],
  ["a null", orNull(BYTE), null, "01"],
  ["a padded null", orNull(base("Short"), 2), null, "01 0000"],
  ["a null POJO", SHAPE, null, "01"],
  ["a POJO", SHAPE, { x: 5 }, "02 0005"],
  ["a registered subclass", SHAPE, { $class: "B", x: null, y: 5 }, "08 00 02 01 0005"],
  ["another subclass", SHAPE, { $class: "C" }, "04 000143 02"],
  ["a time to live", ttl(BYTE), { value: 5, lastAccess: 1n }, `${ONE} 05`],
  [
    "a null map value with one",
    map(TEXT, ttl(TEXT)),
    { "": { value: null, lastAccess: 1n } },
    `00000001 01 00 ${ONE} 00`,
  ],
  ["the same in the asynchronous API", map(TEXT, ttl(BYTE, "v2.")), { "": null }, "00000001 01 01"],
  [
    "TtlAware adds nothing",
    snapshot("runtime.state.ttl.TtlAwareSerializerSnapshot", 1, (output) =>
      output.bytes(Uint8Array.of(1, ...ttl(BYTE))),
    ),
    { value: 5, lastAccess: 1n },
    `${ONE} 05`,
  ],
  ["no namespace", snapshot("runtime.state.VoidNamespaceSerializer$VoidNamespaceSerializerSnapshot", 3), null, "00"],
  ["a time window", streamWindow("TimeWindow"), { start: 1n, end: 2n }, ONE + TWO],
  ["the global window", streamWindow("GlobalWindow"), "global", "00"],
  ["a table's time window", tableWindow("TimeWindow"), { start: 1n, end: 2n }, ONE + TWO],
  ["a table's count window", tableWindow("CountWindow"), { id: 1n }, ONE],
  ["a table's global window", tableWindow("GlobalWindow"), "global", "00"],
  ["a stream record", streamRecord(BYTE), { value: 5, timestamp: 1n }, `00 ${ONE} 05`],
  ["a stream record with no time", streamRecord(BYTE), { value: 5, timestamp: null }, "01 05"],
  ["a watermark", streamRecord(BYTE), { $opaque: "AgAAAAAAAAAB", $class: "Watermark" }, `02 ${ONE}`],
  ["the first side of a join", UNION, { one: 5 }, "01 05"],
  ["the second side of a join", UNION, { two: "" }, "02 01"],
  [
    "an entry of an interval join",
    composite("streaming.api.operators.co.IntervalJoinOperator$BufferEntrySerializerSnapshot", 2, [BYTE]),
    { hasBeenJoined: true, element: 5 },
    "01 05",
  ],
  [
    "two-phase commit",
    twoPhase("sink.legacy", 4, bool(true)),
    { pendingTransaction: null, pendingCommitTransactions: [transaction], context: "" },
    `00 00000001 07 ${ONE} 01 01`,
  ],
  [
    "two-phase commit with a flag and no outer field",
    twoPhase("sink", 3),
    { pendingTransaction: transaction, pendingCommitTransactions: [], context: null },
    `01 07 ${ONE} 00000000 00`,
  ],
  [
    "two-phase commit with no flag",
    twoPhase("sink", 2),
    { pendingTransaction: transaction, pendingCommitTransactions: [], context: null },
    `07 ${ONE} 00000000 00`,
  ],
  [
    "a Kafka transaction",
    kafka("TransactionState"),
    { transactionalId: "é", producerId: 1n, epoch: 2 },
    `01 0002c3a9 ${ONE} 0002`,
  ],
  ["a Kafka context", kafka("ContextState"), { transactionalIds: ["a"] }, "00000001 000161"],
  [
    "a Kafka hint",
    kafka("NextTransactionalIdHint"),
    { nextFreeTransactionalId: 1n, lastParallelism: 2 },
    `${ONE} 00000002`,
  ],
  [
    "a serializer that checks its thread",
    composite(
      "api.common.typeutils.SingleThreadAccessCheckingTypeSerializer$SingleThreadAccessCheckingTypeSerializerSnapshot",
      1,
      [BYTE],
    ),
    5,
    "05",
  ],
])("%s", expectPinned);

test.for<[string, Uint8Array, Value, string]>([
  ["null in a list of numbers", list(BYTE), [1, null], "[1], expected a value, as this type has no null"],
  ["an element twice", set(base("Long")), [1, 2, "1"], "[2], the set has this element twice"],
  [
    "a key twice",
    map(BYTE, BYTE),
    [
      { key: 1, value: 1 },
      { key: 1n, value: 2 },
    ],
    "[1].key, the map has this key twice",
  ],
  ["a missing field", tuple(BYTE, BYTE), { f0: 1 }, "f1, this field is missing"],
  ["a stray field", SHAPE, { x: 1, y: 2 }, "y, there is no such field"],
  ["an unknown subclass", SHAPE, { $class: "D", x: 1 }, 'no such subclass; it knows "B", "C"'],
  ["a subclass with a serializer of its own", SHAPE, { $class: "K" }, "no such subclass"],
  ["an unknown row kind", row(), { $kind: "+D" }, "$kind, expected"],
  ["a kind in a row that has none", composite(ROW, 2, []), { $kind: "-D" }, "no such field"],
  ["both sides", either(BYTE, BYTE), { left: 1, right: 2 }, '{"left": …} or {"right": …}'],
  ["a null side", either(TEXT, TEXT), { left: null }, "has no null"],
  ["a null side of a join", UNION, { two: null }, "has no null"],
  ["a null that Flink cannot read back", tuple(base("SqlTimestamp"), BYTE), { f0: null, f1: 1 }, "has no null"],
  ["a value with no last access", ttl(BYTE), { value: 1 }, "lastAccess, this field is missing"],
  ["a null number with a time to live", ttl(BYTE), { value: null, lastAccess: 1 }, "has no null"],
  ["a bare null in a map with a time to live", map(TEXT, ttl(TEXT)), { a: null }, "has no null"],
  ["another global window", streamWindow("GlobalWindow"), "local", 'Expected "global"'],
])("refuses %s", ([, type, value, message]) => {
  expect(() => encode(codecOf(type), value)).toThrow(message);
});

const money = (base64: string) => ({ $opaque: base64, $class: "com.example.MoneySnapshot" });

test.for<[string, Uint8Array, Value, string]>([
  ["a time to live", ttl(CUSTOM), { value: money("/w=="), lastAccess: 1n }, `${ONE} ff`],
  ["a tuple with a fixed tail", tuple(CUSTOM, BYTE), { f0: money("/w=="), f1: 5 }, "ff 05"],
  ["a POJO's last field", pojo("A", { a: BYTE, b: CUSTOM }), { a: 5, b: money("/w==") }, "02 0005 00ff"],
  ["a nullable last field", pojo("A", { b: orNull(CUSTOM) }), { b: money("AP8=") }, "02 00 00ff"],
  ["a row", row(CUSTOM, TEXT, BYTE), { f0: money("/w=="), f1: null, f2: 5 }, "10 ff 05"],
  ["one side", either(CUSTOM, BYTE), { left: money("/w==") }, "01 ff"],
  ["a stream record", streamRecord(CUSTOM), { value: money("/w=="), timestamp: null }, "01 ff"],
  ["a list", list(CUSTOM), money("AAAAAf8="), "00000001 ff"],
  ["a subclass that is not described", SHAPE, { $opaque: "BAABRP8=", $class: "D" }, "04 000144 ff"],
  ["a subclass with its own serializer", SHAPE, { $opaque: "BAABS/8=", $class: "K" }, "04 00014b ff"],
  [
    "a Value class",
    snapshot("api.java.typeutils.runtime.ValueSerializer$ValueSerializerSnapshot", 2, utf("V")),
    { $opaque: "/w==", $class: "V" },
    "ff",
  ],
])("opaque bytes in %s take in as little as they can, and are written back", ([, type, value, hex]) => {
  const codec = codecOf(type);
  expect(decode(codec, fromHex(hex))).toEqual(value);
  expect(toHex(encode(codec, value))).toBe(toHex(fromHex(hex)));
});

test("a field beside opaque bytes can be edited", () => {
  const codec = codecOf(pojo("A", { a: BYTE, b: CUSTOM }));
  expect(toHex(encodeEdit(codec, { a: 6, b: money("/w==") }, fromHex("02 0005 00ff")))).toBe("02 00 06 00 ff");
});

test("a count is not believed, even for elements of no bytes", () => {
  for (const element of [BYTE, base("NullValue")]) {
    expect(decode(codecOf(list(element)), fromHex("7fffffff"))).toHaveProperty("$opaque");
  }
});

test.for<[string, Uint8Array, number]>([
  ["a tuple of fixed fields", tuple(BYTE, base("Instant")), 13],
  ["a tuple with a field of no bytes", tuple(BYTE, base("NullValue")), -1],
  ["a row", row(BYTE), -1],
  ["a padded nullable", orNull(BYTE, 1), 2],
  ["an unpadded nullable", orNull(BYTE), -1],
  ["a time to live", ttl(BYTE), 9],
])("%s has the length that Flink gives it, which decides the layout of keys", ([, type, length]) => {
  expect(codecOf(type).length).toBe(length);
});
