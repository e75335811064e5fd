import fc from "fast-check";
import { expect, test } from "vitest";
import { doubleValue, expectDouble, expectFloat, expectInt, expectLong, floatValue } from "@/lib/values/expect";
import { formatJson, parseJson } from "@/lib/values/json";
import { replaceAt } from "@/lib/values/path";

test("every float and double reads back from its JSON to the same bits", () => {
  fc.assert(
    fc.property(fc.float(), fc.double(), (float, double) => {
      expect(expectFloat(parseJson(formatJson(floatValue(float))))).toBe(float);
      expect(expectDouble(parseJson(formatJson(doubleValue(double))))).toBe(double);
    }),
    { seed: 2, numRuns: 2000 },
  );
});

test.for([
  { check: expectLong, json: "9223372036854775808", cause: "to 9223372036854775807" },
  { check: expectLong, json: "9007199254740993.0", cause: "with all its digits" },
  { check: expectInt, json: "1.5", cause: "a whole number" },
  { check: expectInt, json: "true", cause: "a whole number" },
  { check: expectDouble, json: "9007199254740993", cause: "the nearest is 9007199254740992" },
  { check: expectFloat, json: "16777217", cause: "the nearest is 16777216" },
  { check: expectFloat, json: "1e39", cause: "float cannot hold" },
])("$json is refused rather than rounded", ({ check, json, cause }) => {
  expect(() => check(parseJson(json))).toThrow(cause);
});

test("a long may be given as a string", () => {
  expect(expectLong("-9223372036854775808")).toBe(-(2n ** 63n));
});

test("replaceAt changes a copy, and may append to a list", () => {
  const whole = { tags: ["a"], id: 1 };
  expect(replaceAt(whole, ["tags", 1], "b")).toEqual({ tags: ["a", "b"], id: 1 });
  expect(whole.tags).toEqual(["a"]);
  expect(() => replaceAt(whole, ["tags", 2], "c")).toThrow("tags[2], there is no such element");
  expect(() => replaceAt(whole, ["tag", 0], "c")).toThrow('the fields are "tags", "id"');
});
