import { describe, expect, test } from "vitest";
import { bytesOf } from "@/lib/bytes/writer";
import type { Codec } from "@/lib/codecs/codec";
import { encodeEdit, encodeNewKey } from "@/lib/codecs/edit";
import { longCodec, voidCodec } from "@/lib/codecs/flink/primitives";
import { stringCodec } from "@/lib/codecs/flink/string";
import { opaqueCodec } from "@/lib/codecs/opaque";
import { maskedListCodec } from "@/lib/codecs/sql/linked-list";
import type { LogicalType } from "@/lib/codecs/sql/logical-type";
import { untypedRowCodec } from "@/lib/codecs/sql/untyped-row";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";
import {
  FINE_TIMESTAMP,
  INT,
  STRING,
  WIDE_DECIMAL,
  codecOf,
  keyOf,
  nested,
  notNull,
  raw,
  rowOf,
  type,
} from "./sql-types";

const ZEROS = "0000000000000000";
const FIRST_IS_NULL = "0001000000000000";
const DOUBLE = type("DOUBLE");

const sized = (hex: string) => bytesOf((output) => output.sizedBytes(fromHex(hex)));

function expectBothWays(codec: Codec, value: Value, bytes: Uint8Array) {
  expect(decode(codec, bytes)).toEqual(value);
  expect(toHex(encode(codec, value))).toBe(toHex(bytes));
}

describe("a row of one field", () => {
  test.for<[string, LogicalType, Value, string]>([
    ["BOOLEAN", type("BOOLEAN"), true, "0100000000000000"],
    ["TINYINT has no sign extension", type("TINYINT"), -1, "ff00000000000000"],
    ["SMALLINT", type("SMALLINT"), -2, "feff000000000000"],
    ["INT", INT, -2, "feffffff00000000"],
    ["BIGINT", type("BIGINT"), -(2n ** 63n), "0000000000000080"],
    ["FLOAT", type("FLOAT"), 0.1, "cdcccc3d00000000"],
    ["DOUBLE", DOUBLE, -0, "0000000000000080"],
    ["DATE", type("DATE"), "1969-12-31", "ffffffff00000000"],
    ["TIME", type("TIME_WITHOUT_TIME_ZONE"), "00:00:01.003", "eb03000000000000"],
    ["INTERVAL in months", type("INTERVAL_YEAR_MONTH"), 14, "0e00000000000000"],
    ["INTERVAL in milliseconds", type("INTERVAL_DAY_TIME"), -1n, "ffffffffffffffff"],
    ["an empty string", STRING, "", "0000000000000080"],
    ["seven bytes fit the slot", STRING, "abcdeé", "6162636465c3a987"],
    ["eight bytes do not", STRING, "abcdefgh", "0800000010000000 6162636465666768"],
    ["a byte order mark is kept", STRING, "\ufeff", "efbbbf0000000083"],
    ["BINARY", type("BINARY", 2), { $bytes: "AP8=" }, "00ff000000000082"],
    ["a compact DECIMAL", type("DECIMAL", 18, 2), "-0.01", "ffffffffffffffff"],
    ["a wide DECIMAL", WIDE_DECIMAL, "1.28", `0200000010000000 0080000000000000 ${ZEROS}`],
    ["a compact TIMESTAMP_LTZ", type("TIMESTAMP_WITH_LOCAL_TIME_ZONE", 3), "1970-01-01T00:00:01Z", "e803000000000000"],
    ["a fine TIMESTAMP", FINE_TIMESTAMP, "1969-12-31T23:59:59.999000005", "0500000010000000 ffffffffffffffff"],
    ["a nested ROW", nested("ROW", INT), { f0: 1 }, `1000000010000000 ${ZEROS} 0100000000000000`],
    ["an ARRAY", nested("ARRAY", type("SMALLINT")), [1, null], "1000000010000000 0200000002000000 0100000000000000"],
    [
      "a MULTISET",
      nested("MULTISET", STRING),
      { a: 2 },
      "2400000010000000 10000000 0100000000000000 6100000000000081 0100000000000000 0200000000000000 00000000",
    ],
    ["RAW", raw(stringCodec), "a", "0200000010000000 0261000000000000"],
    ["a view with a state of its own", raw(voidCodec), null, `0100000010000000 ${ZEROS}`],
  ])("%s", ([, field, f0, bytes]) => expectBothWays(rowOf(field), { f0 }, sized(ZEROS + bytes)));

  test.for<[LogicalType, Value, string]>([
    [notNull(INT), null, "At f0, expected a value, as the type is NOT NULL"],
    [type("TINYINT"), 128, "from -128 to 127"],
    [type("DECIMAL", 4, 2), "100.00", "at most 2 digits before the point and 2 after"],
    [WIDE_DECIMAL, "0.001", "and 2 after"],
    [type("VARCHAR", 2), "abc", "at most 2 characters"],
    [STRING, "\ud800", "half a surrogate pair"],
    [type("TIMESTAMP_WITHOUT_TIME_ZONE", 0), "2024-01-01T00:00:00.5", "at most 0 digits"],
    [type("TIMESTAMP_WITHOUT_TIME_ZONE", 3), "2024-01-01T00:00:00.0001", "at most 3 digits"],
    [FINE_TIMESTAMP, "+999999999-01-01T00:00:00", "stored in 64 bits"],
    [type("DATE"), "+9999999-01-01", "stored in 32 bits"],
    [nested("ARRAY", notNull(INT)), [1, null], "At f0[1]"],
    [nested("MAP", INT, INT), [1, "1"].map((key) => ({ key, value: 0 })), "a key twice"],
  ])("refuses what the type cannot hold: %#", ([field, f0, message]) => {
    expect(() => encode(rowOf(field), { f0 })).toThrow(message);
  });

  test.for([
    ["a pointer beyond the row", STRING, `${ZEROS} 0900000010000000 ${ZEROS}`],
    ["a pointer into the slots", STRING, `${ZEROS} 0800000008000000 ${ZEROS}`],
    ["an unknown kind", INT, `0400000000000000 ${ZEROS}`],
    ["a missing slot", INT, ZEROS],
    ["two billion elements", nested("ARRAY", INT), `${ZEROS} 0800000010000000 ffffff7f00000000`],
  ] as const)("reports damage: %s", ([, field, bytes]) => {
    const faults: unknown[] = [];
    expect(decode(rowOf(field), sized(bytes), "plain", (fault) => faults.push(fault))).toHaveProperty("$opaque");
    expect(faults).toHaveLength(1);
  });
});

test("the kind is in the first byte, and the 57th field's null bit in a second word", () => {
  const fields = Array.from({ length: 57 }, (_, index) => [`f${index}`, index === 56 ? null : 0]);
  const bytes = sized(`0300000000000000 0100000000000000 ${ZEROS.repeat(57)}`);
  expectBothWays(rowOf(...fields.map(() => INT)), { $kind: "-D", ...Object.fromEntries(fields) }, bytes);
});

describe("keys", () => {
  test("hash as their bytes", () => {
    expect(keyOf(type("BIGINT")).hashCode?.({ f0: 42 })).toBe(907821237);
  });

  test("reserve space for a wide null, which other rows do not", () => {
    expectBothWays(keyOf(WIDE_DECIMAL), { f0: null }, sized(`${FIRST_IS_NULL} 0000000010000000 ${ZEROS} ${ZEROS}`));
    expectBothWays(keyOf(FINE_TIMESTAMP), { f0: null }, sized(`${FIRST_IS_NULL} 0000000010000000 ${ZEROS}`));
    expectBothWays(rowOf(WIDE_DECIMAL), { f0: null }, sized(FIRST_IS_NULL + ZEROS));
  });

  test("have no hash where equal ones may differ in bytes", () => {
    expect(keyOf(nested("ROW", WIDE_DECIMAL)).hashCode).toBeUndefined();
    expect(keyOf(nested("ROW", notNull(WIDE_DECIMAL))).hashCode).toBeDefined();
  });

  test.for<[Codec, Value, Value, string]>([
    [rowOf(WIDE_DECIMAL), "1.00", null, "in two ways"],
    [keyOf(DOUBLE), 1.5, "NaN", "many bit patterns"],
    [rowOf(nested("MAP", STRING, INT)), { a: 1 }, { a: 1, b: 2 }, "any order"],
  ])("are refused as new ones if the job might write other bytes: %#", ([codec, certain, doubtful, message]) => {
    expect(decode(codec, encodeNewKey(codec, { f0: certain }, []))).toEqual({ f0: certain });
    expect(() => encodeNewKey(codec, { f0: doubtful }, [])).toThrow(message);
  });
});

describe("an edit of one field", () => {
  const SEALED = raw(opaqueCodec("com.example.Sealed", "It is the job's own."));
  const one = "0100000000000000";
  const two = "0200000000000000";

  test.for<[string, LogicalType, Value, (second: string) => string]>([
    ["a reserved null", FINE_TIMESTAMP, null, (n) => `${FIRST_IS_NULL} 0000000018000000 ${n} ${ZEROS}`],
    ["a null in a NOT NULL field", notNull(INT), null, (n) => `${FIRST_IS_NULL} ${ZEROS} ${n}`],
    ["the bits of a NaN", DOUBLE, "NaN", (n) => `${ZEROS} 000000000000f8ff ${n}`],
    ["a null inside a RAW", raw(stringCodec), null, (n) => `${ZEROS} 0100000018000000 ${n} ${ZEROS}`],
    ["a string longer than declared", type("VARCHAR", 1), "ab", (n) => `${ZEROS} 6162000000000082 ${n}`],
    ["a string that is not UTF-8", STRING, { $opaque: "/w==" }, (n) => `${ZEROS} ff00000000000081 ${n}`],
    [
      "a time before midnight",
      type("TIME_WITHOUT_TIME_ZONE"),
      { $opaque: "GPz//w==" },
      (n) => `${ZEROS} 18fcffff00000000 ${n}`,
    ],
    [
      "an undecodable RAW",
      SEALED,
      { $opaque: "Kg==", $class: "com.example.Sealed" },
      (n) => `${ZEROS} 0100000018000000 ${n} 2a00000000000000`,
    ],
  ])("keeps %s beside it", ([, first, f0, layout]) => {
    const codec = rowOf(first, INT);
    expect(decode(codec, sized(layout(one)))).toEqual({ f0, f1: 1 });
    expect(toHex(encodeEdit(codec, { f0, f1: 2 }, sized(layout(one))))).toBe(toHex(sized(layout(two))));
  });

  test("is allowed in a row with stale padding, whose exact form has the stored bytes", () => {
    const codec = rowOf(INT, INT);
    const stored = sized(`${ZEROS} 07000000aaaaaaaa ${one}`);
    const exact = decode(codec, stored, "exact") as { $stored: string; value: Value };
    expect(toHex(encode(codec, exact))).toBe(toHex(stored));
    expect(decode(codec, encode(codec, { ...exact, value: { f0: 1, f1: 1 } }))).toEqual({ f0: 1, f1: 1 });
    expect(decode(codec, encodeEdit(codec, { f0: 7, f1: 2 }, stored))).toEqual({ f0: 7, f1: 2 });
  });
});

test.for<[string, Codec, Value, string]>([
  ["a compact decimal", codecOf(type("DECIMAL", 5, 1)), "-0.1", "ffffffffffffffff"],
  ["a wide decimal", codecOf(WIDE_DECIMAL), "-1.29", "00000002 ff7f"],
  ["a fine timestamp", codecOf(FINE_TIMESTAMP), "1970-01-01T00:00:00.001000002", "0000000000000001 00000002"],
  ["an array", codecOf(nested("ARRAY", INT)), [], "00000008 0000000000000000"],
  ["a linked list", maskedListCodec(longCodec), [null, 5n, null], "00000003 a0 0000000000000005"],
])("outside a row: %s", ([, codec, value, bytes]) => expectBothWays(codec, value, fromHex(bytes)));

test("a row with no types shows its kind and its nulls, and stays as it is", () => {
  const codec = untypedRowCodec(2);
  const stored = sized(`0101000000000000 ${ZEROS} 2a00000000000000`);
  const shown = {
    $kind: "-U",
    f0: null,
    f1: { $opaque: "KgAAAAAAAAA=" },
    $row: { $opaque: "AQEAAAAAAAAAAAAAAAAAACoAAAAAAAAA" },
  };
  expectBothWays(codec, shown, stored);
  expect(() => encode(codec, { ...shown, f1: null })).toThrow("can only stay as it is stored");
  expect(() => encodeEdit(codec, { ...shown, f1: null }, stored)).toThrow("read-only");
});
