import { expect, test } from "vitest";
import { blankOf, enteredOf, keyOf, valueOf } from "@/components/values/entered";
import { formatJson } from "@/lib/values/json";
import type { ValueType } from "@/lib/values/type";
import { sameValue, type Value } from "@/lib/values/value";
import { openSnapshot } from "@/lib/tables/snapshot";

const TIME: ValueType = { kind: "long", unit: "epoch-ms" };
const typed = (type: ValueType, text: string) => valueOf(type, { form: "text", text });

test.for<{ type: ValueType; text: string; value: Value }>([
  { type: { kind: "long" }, text: " 9223372036854775807 ", value: 9223372036854775807n },
  { type: { kind: "int" }, text: "+007", value: 7 },
  { type: { kind: "double" }, text: "-0", value: -0 },
  { type: { kind: "double" }, text: ".5e1", value: 5 },
  { type: { kind: "double" }, text: "9007199254740993", value: 9007199254740993n },
  { type: { kind: "float" }, text: "-Infinity", value: "-Infinity" },
  { type: { kind: "decimal" }, text: "12.50", value: "12.50" },
  { type: { kind: "string" }, text: " null ", value: " null " },
  { type: { kind: "bytes" }, text: "00 FFa0", value: { $bytes: "AP+g" } },
  { type: TIME, text: "1970-01-01 00:00:01.5 UTC", value: 1500 },
  { type: TIME, text: "1970-01-01T00:01Z", value: 60_000 },
])("$type.kind typed as $text", ({ type, text, value }) => {
  expect(typed(type, text)).toEqual(value);
});

test.for<{ type: ValueType; text: string }>([
  { type: { kind: "long" }, text: "" },
  { type: { kind: "long" }, text: "1.0" },
  { type: { kind: "int" }, text: "0x10" },
  { type: { kind: "double" }, text: "" },
  { type: { kind: "double" }, text: "1,5" },
  { type: { kind: "double" }, text: "1e999" },
  { type: { kind: "bytes" }, text: "abc" },
  { type: TIME, text: "2025-01-31 12:00:00" },
  { type: TIME, text: "2025-02-30 12:00:00 UTC" },
])("$type.kind refuses $text", ({ type, text }) => {
  expect(() => typed(type, text)).toThrow(/^Expected .* but found/);
});

test.for(["a\r\nb", "\ud800", "nul\0"])("%j is edited as JSON, which a text box cannot spoil", (text) => {
  expect(enteredOf({ kind: "string" }, text)).toEqual({ form: "json", text: JSON.stringify(text) });
});

test("a refusal points at the field, and a new value with a time to live is not born expired", () => {
  const fields = [
    { name: "value", type: { kind: "int" } },
    { name: "lastAccess", type: { kind: "long" } },
  ] as const;
  const type: ValueType = { kind: "record", role: "ttl", fields: [...fields] };
  const before = Date.now();
  const blank = blankOf(type);
  expect(() => valueOf(type, blank)).toThrow(expect.objectContaining({ path: ["value"] }));
  const lastAccess = blank.form === "fields" && valueOf(TIME, blank.fields[1]);
  expect(lastAccess).toBeGreaterThanOrEqual(before);
});

test("a string key is taken as typed, and a record key as JSON", () => {
  expect(keyOf({ kind: "string" }, "42")).toBe("42");
  expect(keyOf({ kind: "record", fields: [] }, '{"f0": 42}')).toEqual({ f0: 42 });
});

test.for([
  "basics/2.2-rocksdb-plain-files",
  "types/values-2.2-rocksdb",
  "types/keys-2.2-hashmap",
  "types/scala-1.20-hashmap",
  "sql/2.2-hashmap-records",
])("every cell of %s comes out of its editor as it went in", async (fixture) => {
  const snapshot = await openSnapshot(`tests/fixtures/${fixture}/savepoint`);
  const spoiled: string[] = [];
  let cells = 0;
  for (const { hash, tables } of (await snapshot.outline()).operators) {
    for (const { name, columns } of tables) {
      for await (const row of (await snapshot.table(hash, name)).rows()) {
        for (const { name: column, type } of columns) {
          cells++;
          const edited = valueOf(type, enteredOf(type, row[column]));
          if (!sameValue(edited, row[column]) && formatJson(edited) !== formatJson(row[column]))
            spoiled.push(`${column}: ${formatJson(edited)}`);
        }
      }
    }
  }
  expect(spoiled).toEqual([]);
  expect(cells).toBeGreaterThan(10);
});
