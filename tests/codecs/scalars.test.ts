import { describe, expect, test, vi } from "vitest";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { type Pinned, base, codecOf, enumOf, expectPinned, snapshot, utf } from "../support/codecs";
import { fromHex, toHex } from "../support/hex";

const of = (type: string, value: Value, hex: string): Pinned => [type, base(type), value, hex];

test.for<Pinned>([
  of("Boolean", true, "01"),
  of("Byte", -128, "80"),
  of("Short", -2, "fffe"),
  of("Char", "\ud800", "d800"),
  of("Int", -(2 ** 31), "80000000"),
  of("Long", 2n ** 53n + 1n, "0020000000000001"),
  of("Float", 0.1, "3dcccccd"),
  of("Float", "NaN", "7fc00000"),
  of("Double", -0, "8000000000000000"),
  of("Double", "-Infinity", "fff0000000000000"),
  of("Void", null, "00"),
  of("String", null, "00"),
  of("String", "", "01"),
  of("String", "aé😀", "05 61 e901 bdb003 80bc03"),
  of("BigInt", null, "00000000"),
  of("BigInt", 0n, "00000001"),
  of("BigInt", 1n, "00000002"),
  of("BigInt", 10n, "00000003"),
  of("BigInt", 127n, "00000005 7f"),
  of("BigInt", 128n, "00000006 0080"),
  of("BigInt", -128n, "00000005 80"),
  of("BigInt", -129n, "00000006 ff7f"),
  of("BigDec", null, "00000000"),
  of("BigDec", "12.50", "00000006 04e2 00000002"),
  of("BigDec", "1E+3", "00000002 fffffffd"),
  of("BigDec", "-0.005", "00000005 fb 00000003"),
  of("BigDec", "7E-2147483647", "00000005 07 7fffffff"),
  of("BigDec", "1.2E+2147483649", "00000005 0c 80000000"),
  of("Date", null, "8000000000000000"),
  of("Date", "1969-12-31T23:59:59.999Z", "ffffffffffffffff"),
  of("SqlDate", "1970-01-02T00:00:00Z", "0000000005265c00"),
  of("SqlTime", "1970-01-01T00:00:01Z", "00000000000003e8"),
  of("SqlTimestamp", "1969-12-31T23:59:59.999999999Z", "ffffffffffffffff 3b9ac9ff"),
  of("Instant", null, "8000000000000000 80000000"),
  of("Instant", "1970-01-01T00:00:01.000002Z", "0000000000000001 000007d0"),
  of("LocalDate", null, "80000000 8000"),
  of("LocalDate", "2024-02-29", "000007e8 02 1d"),
  of("LocalDate", "-999999999-01-01", "c4653601 01 01"),
  of("LocalTime", null, "80 8000 80000000"),
  of("LocalTime", "10:15:00", "0a 0f 00 00000000"),
  of("LocalDateTime", null, "80000000 8000 80 8000 80000000"),
  of("LocalDateTime", "+10000-01-02T03:04:05.000000006", "00002710 01 02 03 04 05 00000006"),
  of("BooleanValue", false, "00"),
  of("ByteValue", 1, "01"),
  of("ShortValue", 1, "0001"),
  of("CharValue", "a", "0061"),
  of("IntValue", 1, "00000001"),
  of("LongValue", 1n, "0000000000000001"),
  of("FloatValue", 1, "3f800000"),
  of("DoubleValue", 1, "3ff0000000000000"),
  of("StringValue", "é", "01 e901"),
  of("NullValue", {}, ""),
  ["an enum, by its place in the snapshot", enumOf("RED", "BLUE"), "BLUE", "00000001"],
  [
    "a Long of Flink 1.7",
    snapshot("api.common.typeutils.base.LongSerializer$LongSerializerSnapshot", 2, utf("LongSerializer")),
    5n,
    "0000000000000005",
  ],
])("%s (%#)", expectPinned);

test.for<[string, Value, RegExp]>([
  ["Byte", 128, /from -128 to 127/],
  ["Int", null, /has no null/],
  ["Long", 2n ** 63n, /to 9223372036854775807/],
  ["Float", 0.123456789, /float cannot hold/],
  ["Char", "😀", /single UTF-16 character/],
  ["BigInt", 1.5, /whole number/],
  ["BigDec", 0.1, /in a string/],
  ["BigDec", "1E-2147483648", /scale fits in 32 bits/],
  ["Date", "-292275055-05-16T16:47:04.192Z", /within 292 million years/],
  ["Date", "2024-01-01T00:00:00.0001Z", /whole milliseconds/],
  ["SqlTimestamp", "-292275055-05-16T16:47:04.192000001Z", /within 292 million years/],
  ["SqlTimestamp", "+292278995-01-01T00:00:00Z", /within 292 million years/],
  ["SqlTimestamp", null, /has no null/],
  ["Instant", "2024-01-01T00:00:00", /with its zone/],
  ["LocalDate", "2023-02-29", /a date that exists/],
  ["LocalDate", "-2147483648-01-01", /a date that exists/],
  ["LocalTime", "24:00:00", /time of day/],
  ["LocalDateTime", "2024-01-01T00:00:00Z", /no zone/],
  ["StringValue", null, /has no null/],
  ["NullValue", { a: 1 }, /Expected \{\}/],
])("%s refuses %o", ([type, value, message]) => {
  expect(() => encode(codecOf(base(type)), value)).toThrow(message);
});

test("an enum refuses a name that its snapshot lacks", () => {
  expect(() => encode(codecOf(enumOf("RED")), "red")).toThrow('one of "RED"');
});

test.for<[string, Uint8Array, string]>([
  ["a boolean of 2", base("Boolean"), "02"],
  ["a big number with no digits", base("BigInt"), "00000004"],
  ["a big number longer than its bytes", base("BigInt"), "7fffffff 01"],
  ["the 30th of February", base("LocalDate"), "000007e8 02 1e"],
  ["a time with too many nanoseconds", base("LocalTime"), "00 00 00 3b9aca00"],
  ["a date with a null time", base("LocalDateTime"), "000007e8 02 1d 80 8000 80000000"],
  ["an instant out of range", base("Instant"), "7fffffffffffffff 00000000"],
  ["a timestamp at odds with itself", base("SqlTimestamp"), "0000000000000005 00000000"],
  ["an enum past its last constant", enumOf("RED"), "00000001"],
])("%s is reported as damage and shown as bytes", ([, type, hex]) => {
  const onDamage = vi.fn();
  expect(decode(codecOf(type), fromHex(hex), "plain", onDamage)).toHaveProperty("$opaque");
  expect(onDamage).toHaveBeenCalledOnce();
});

describe.for(["value", "key"] as const)("as a %s", (role) => {
  test.for<[string, Value, string]>([
    ["BigInt", 0n, "00000001"],
    ["BigInt", 0n, "00000005 00"],
    ["BigInt", 10n, "00000005 0a"],
    ["BigDec", "1.0", "00000003 00000001"],
    ["BigDec", "1.0", "00000005 0a 00000001"],
    ["SqlTimestamp", null, "8000000000000000 00000000"],
  ])("the exact form of %s %o keeps the bytes %s", ([type, value, hex]) => {
    const [codec, bytes] = [codecOf(base(type), { role }), fromHex(hex)];
    expect(decode(codec, bytes)).toBe(value);
    expect(toHex(encode(codec, decode(codec, bytes, "exact")))).toBe(toHex(bytes));
  });
});

test("a key is refused if a big number in it has two forms", () => {
  const codec = codecOf(base("BigDec"), { role: "key" });
  expect(codec.type.manyForms).toBe(true);
  expect(() => encode(codec, "0.10")).toThrow("either of two ways");
  expect(toHex(encode(codec, "0.11"))).toBe("00 00 00 05 0b 00 00 00 02");
});
