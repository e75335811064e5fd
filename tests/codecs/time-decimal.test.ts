import fc from "fast-check";
import { expect, test } from "vitest";
import { expectDecimal, formatDecimal, fromTwosComplement, rescale, toTwosComplement } from "@/lib/values/decimal";
import { dateOfEpochDay, epochDayOf, expectEpochMillis, expectInstant, formatInstant } from "@/lib/values/time";
import { instantOfMillis, isValidDate } from "@/lib/values/time";

const SEEDED = { seed: 3, numRuns: 2000 };

test("agrees with JavaScript's calendar, as far as that goes", () => {
  fc.assert(
    fc.property(fc.date({ noInvalidDate: true }), (date) => {
      const millis = BigInt(date.getTime());
      expect(expectEpochMillis(date.toISOString())).toBe(millis);
      const expected = date
        .toISOString()
        .replace(/^([+-])0{0,2}/, "$1")
        .replace(".000", "");
      expect(formatInstant(instantOfMillis(millis))).toBe(expected);
    }),
    SEEDED,
  );
});

test("every epoch day of Java's range is one date", () => {
  fc.assert(
    fc.property(fc.integer({ min: -365_243_219_162, max: 365_241_780_471 }), (day) => {
      expect(isValidDate(dateOfEpochDay(day))).toBe(true);
      expect(epochDayOf(dateOfEpochDay(day))).toBe(day);
    }),
    SEEDED,
  );
});

test.for([
  ["2024-01-01T01:30+01:30", "2024-01-01T00:00:00Z"],
  ["2023-12-31 19:00:00.5-05", "2024-01-01T00:00:00.500Z"],
  ["+1000000000-12-31T23:59:59.999999999Z", "+1000000000-12-31T23:59:59.999999999Z"],
])("the instant %s is %s", ([given, shown]) => {
  expect(formatInstant(expectInstant(given))).toBe(shown);
});

test.for([
  "2024-01-01",
  "2024-04-31T00:00Z",
  "1900-02-29T00:00Z",
  "2016-12-31T23:59:60Z",
  "2024-01-01T00:00:00.0000000001Z",
  "+1000000001-01-01T00:00Z",
  0,
])("%s is not an instant", (given) => {
  expect(() => expectInstant(given)).toThrow("an instant with its zone");
});

test.for([
  ["5", "5"],
  [".5", "0.5"],
  ["+1.50e1", "15.0"],
  ["-12e2", "-1.2E+3"],
  ["0e-3", "0.000"],
  ["1e-2000000000", "1E-2000000000"],
])("the decimal %s is %s", ([given, shown]) => {
  expect(formatDecimal(expectDecimal(given))).toBe(shown);
});

test.for(["", ".", "1,5", "1e", "NaN", 0.5, 12, null])("%j is not a decimal", (given) => {
  expect(() => expectDecimal(given)).toThrow("a decimal in a string");
});

test("rescaling loses no digit, and does not spell out a huge exponent", () => {
  const rescaled = ["1.5", "1.500", "1.505", "1e2000000000"].map((text) => rescale(expectDecimal(text), 2));
  expect(rescaled).toEqual([150n, 150n, undefined, undefined]);
});

test("two's complement reads back, and has no byte to spare", () => {
  fc.assert(
    fc.property(fc.oneof(fc.bigInt(), fc.bigInt(-70_000n, 70_000n)), (value) => {
      const bytes = toTwosComplement(value);
      expect(fromTwosComplement(bytes)).toBe(value);
      if (bytes.length > 1) expect(fromTwosComplement(bytes.subarray(1))).not.toBe(value);
    }),
    SEEDED,
  );
});
