import fc from "fast-check";
import { expect, test } from "vitest";
import { formatJson, parseJson } from "@/lib/values/json";
import { sameValue, type Value } from "@/lib/values/value";

test.for([
  "9223372036854775807",
  "-9007199254740993",
  "-0.0",
  "1e+21",
  '"\\ud800 \\u0000"',
  '{"__proto__":{"a":1},"constructor":[]}',
])("%s survives as it is", (text) => {
  expect(formatJson(parseJson(text))).toBe(text);
});

test("a whole number may be spelled with a point or an exponent", () => {
  expect(parseJson("[100.0, 1.5E3, -0.0, 0e5, 1200e-2]")).toEqual([100, 1500, -0, 0, 12]);
});

test("agrees with JSON.parse on all that it keeps exact, compact or indented", () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), fc.constantFrom("", "  "), (value, indent) => {
      const text = formatJson(value, indent);
      expect(JSON.parse(text)).toEqual(value);
      expect(formatJson(parseJson(text), indent)).toBe(text);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test.for([
  { text: '{"a": 1,\n "b": 2,}', cause: "line 2, column 9: expected a field name" },
  { text: '{"a": 1, "a": 2}', cause: 'the field "a" is given twice' },
  { text: "[1] // note", cause: "expected the end" },
  { text: '"open', cause: "not closed" },
  { text: "1e999", cause: "too large" },
  { text: "4503599627370497.5", cause: "would become 4503599627370498" },
  { text: "1.0000000000000000001", cause: "would become 1" },
  { text: "1e-400", cause: "would become 0" },
  { text: "007", cause: "expected the end" },
  { text: "[".repeat(100_000), cause: "nested more than" },
  { text: "", cause: "expected a value but found the end" },
])("refuses bad JSON: $cause", ({ text, cause }) => {
  expect(() => parseJson(text, "changes.json")).toThrow(cause);
});

test.for<[Value, Value, boolean]>([
  [5, 5n, true],
  [0, -0, false],
  [-0, 0n, false],
  [2 ** 53, 2n ** 53n + 1n, false],
  [{ a: 1, b: 2 }, { b: 2, a: 1 }, true],
  [{ a: null }, { b: null }, false],
])("sameValue(%o, %o) is %s", ([a, b, same]) => {
  expect(sameValue(a, b)).toBe(same);
});
