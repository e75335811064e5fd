import { expect, test } from "vitest";
import type { BackendContext } from "@/lib/backends/keyed";
import { readKeyedHeader } from "@/lib/backends/keyed-header";
import { bytesOf } from "@/lib/bytes/writer";
import { memorySource } from "@/lib/storage/storage";
import { describeType } from "@/lib/values/type";
import { base, composite, list, snapshot, utf } from "../support/codecs";

const LONG = base("Long");
const custom = (body: Uint8Array) => snapshot("com.example.Own", 1, (output) => output.bytes(body));
const map = (key: Uint8Array, value: Uint8Array) =>
  composite("api.common.typeutils.base.MapSerializerSnapshot", 1, [key, value]);

/** The types of a header's value states, which are named "", "s", "ss" and so on in reverse. */
async function typesOf(key: Uint8Array, ...values: Uint8Array[]) {
  const bytes = bytesOf((output) => {
    output.int32(6);
    output.bool(false);
    output.int32(2);
    output.bytes(key);
    output.uint16(values.length);
    values.forEach((value, index) => {
      output.utf("s".repeat(values.length - 1 - index));
      output.int32(0);
      output.list([["KEYED_STATE_TYPE", "VALUE"]], (texts) => texts.forEach((text) => output.utf(text)));
      output.list(["VALUE_SERIALIZER"], (role) => output.utf(role));
      output.int32(2);
      output.bytes(value);
    });
  });
  const context = { flinkMajor: 2, overrides: {} } as BackendContext;
  const { states } = await readKeyedHeader(memorySource("header", bytes), bytes.length, context);
  return states.map(({ value }) => describeType(value.type));
}

test.for<[string, Uint8Array]>([
  ["names a class", custom(bytesOf(utf("com.example.OrderId")))],
  ["embeds snapshots", custom(Uint8Array.of(...base("Int"), ...list(base("String"))))],
  ["holds a long schema", custom(bytesOf(utf('{"name": "field", "type": "string"}, '.repeat(1500))))],
  [
    "is a composite with another in its own part",
    composite("com.example.Own", 1, [LONG], (output) => output.bytes(list(base("Int")))),
  ],
])("a custom snapshot that %s hides nothing after it", async ([, own]) => {
  expect(await typesOf(own, map(own, LONG), own, list(own), own, LONG)).toEqual([
    "map<Own, long>",
    "Own",
    "list<Own>",
    "Own",
    "long",
  ]);
});
