import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ByteReader } from "@/lib/bytes/reader";
import type { Codec } from "@/lib/codecs/codec";
import { codecsFromSettings } from "@/lib/codecs/custom/from-settings";
import { type ViewSettings, parseCodecSettings } from "@/lib/codecs/custom/settings";
import { encodeEdit } from "@/lib/codecs/edit";
import { ttlCodec } from "@/lib/codecs/flink/ttl";
import { opaqueCodec } from "@/lib/codecs/opaque";
import { decode, encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";

const ADDRESS = { operator: "0".repeat(32), state: "s" };
const SEALED = opaqueCodec("x.Sealed", "It is sealed.");
const PROTO = `syntax = "proto3"; package p; import "google/protobuf/timestamp.proto";
  message M { int32 n = 1; repeated uint64 all = 2; M next = 3; oneof pick { float f = 4; bytes b = 5; }
    map<int32, bool> flags = 6; google.protobuf.Timestamp at = 7; sint64 signed_long = 8; }`;

async function viewed(view: Omit<ViewSettings, "operator" | "state">, stored = SEALED): Promise<Codec> {
  const overrides = await codecsFromSettings({
    version: 1,
    views: [{ ...ADDRESS, ...view }],
    protos: [{ source: PROTO }],
  });
  return overrides.forState?.(ADDRESS, stored) ?? expect.unreachable();
}

const message = { as: "protobuf", message: "M" } as const;

test.for<[Parameters<typeof viewed>[0], string, Value]>([
  [{ as: "utf8" }, "c3 a9", "é"],
  [{ as: "utf8", prefix: "int32" }, "00 00 00 01 61", "a"],
  [{ as: "utf8", prefix: "uint16" }, "00 01 61", "a"],
  [{ as: "json", prefix: "varint", header: "5701" }, "57 01 03 5b 31 5d", [1]],
  [
    { as: "protobuf" },
    "08 96 01 12 02 68 69",
    [
      { field: 1, varint: 150n },
      { field: 2, text: "hi" },
    ],
  ],
  [
    { as: "protobuf" },
    "1a 02 08 01 25 ff ff ff ff",
    [
      { field: 3, message: [{ field: 1, varint: 1n }] },
      { field: 4, fixed32: -1n },
    ],
  ],
  [{ as: "protobuf" }, "0a 01 ff", [{ field: 1, bytes: { $bytes: "/w==" } }]],
  [message, `08${" ff".repeat(9)} 01 40 03`, { n: -1, signed_long: -2n }],
  [message, "12 02 01 02 1a 00 25 00 00 c0 3f", { all: [1n, 2n], next: {}, f: 1.5 }],
  [message, "32 04 08 00 10 01 3a 02 08 05", { flags: [{ key: 0, value: true }], at: { seconds: 5n } }],
  [message, "08 01 78 02", { n: 1, $unknown: [{ field: 15, varint: 2n }] }],
])("%j: %s", async ([view, bytes, value]) => {
  const codec = await viewed(view);
  expect(decode(codec, fromHex(bytes))).toEqual(value);
  expect(toHex(encodeEdit(codec, value))).toBe(bytes);
});

test.for<[Parameters<typeof viewed>[0], string]>([
  [{ as: "utf8" }, "ff"],
  [{ as: "utf8", prefix: "int32" }, "61 62 63 64 65"],
  [{ as: "utf8", prefix: "varint" }, "01 61 62"],
  [{ as: "utf8", header: "57" }, "58 61"],
  [{ as: "json" }, "7b"],
  [{ as: "protobuf" }, "0b"],
  [message, "0a 00"],
])("%j leaves %s opaque, and cannot replace it", async ([view, bytes]) => {
  const codec = await viewed(view);
  expect(decode(codec, fromHex(bytes), "plain", () => expect.unreachable())).toHaveProperty("$opaque");
  expect(() => encodeEdit(codec, "a", fromHex(bytes))).toThrow("does not fit what is stored");
});

test("what does not encode back is shown, but not edited", async () => {
  const [json, stored] = [await viewed({ as: "json" }), Buffer.from('{"price":12.50}')];
  expect(decode(json, stored)).toEqual({ price: 12.5 });
  expect(() => encodeEdit(json, { price: 1 }, stored)).toThrow("does not encode back");
  expect(() => encodeEdit(json, { price: 1 }, undefined, [stored])).toThrow("does not encode back");
});

test.for<[Value, string]>([
  [{ n: 2 ** 31 }, "At n, expected a whole number from"],
  [{ next: { m: 1 } }, "At next.m, there is no such field"],
  [{ f: 1, b: { $bytes: "" } }, "Only one of"],
  [{ all: [-1] }, "At all[0]"],
])("a message refuses %j", async ([value, problem]) => {
  const codec = await viewed(message);
  expect(() => encodeEdit(codec, value)).toThrow(problem);
});

test("a time to live stays around a view", async () => {
  const codec = await viewed({ as: "utf8" }, ttlCodec(SEALED));
  const stored = fromHex("00 00 00 00 00 00 00 09 61");
  expect(toHex(encodeEdit(codec, { value: "bc", lastAccess: 9 }, stored))).toBe("00 00 00 00 00 00 00 09 62 63");
});

test("raw Protobuf reads back, and skips as far", async () => {
  const codec = await viewed({ as: "protobuf", prefix: "varint" });
  const field = fc.integer({ min: 1, max: 2 ** 29 - 1 });
  const long = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  const fields = fc.oneof(
    fc.record({ field, varint: long }),
    fc.record({ field, fixed64: long }),
    fc.record({ field, text: fc.string() }),
  );
  fc.assert(
    fc.property(fc.array(fields), (value) => {
      const bytes = encode(codec, value);
      expect(decode(codec, bytes)).toEqual(value);
      const input = new ByteReader(Buffer.concat([bytes, bytes]));
      codec.skip(input);
      expect(input.position).toBe(bytes.length);
    }),
    { seed: 3 },
  );
});

describe("settings", () => {
  test.for(["utf8", "utf16le"] as const)("may be in %s with a byte order mark", (encoding) => {
    expect(parseCodecSettings(Buffer.from('\ufeff{"version": 1}', encoding))).toEqual({ version: 1 });
  });

  test.for([
    ['{"version": 2}', "reads version 1"],
    ['{"version": 1, "jar": []}', '"jar"'],
    ['{"version": 1, "views": [{"operator": "a", "state": "b", "as": "xml"}]}', "at views[0].as"],
    ['{"version": 1, "classes": [{"name": "A"}]}', 'either "source" or "file"'],
    ['{"version": 1, "jars": ["missing.jar"]}', "missing.jar: there is no such file"],
    ['{"version": 1, "jars": ["package.json"]}', "this is not a jar"],
    ['{"version": 1, "views": [{"operator": "a", "state": "b", "as": "protobuf", "message": "M"}]}', 'no message "M"'],
    [
      '{"version": 1, "views": [{"operator": "a", "state": "b", "as": "protobuf", "message": "M"}], "protos": [{"source": "message M { X x = 1; }"}]}',
      ".proto cannot be read",
    ],
  ])("%s is refused", async ([text, problem]) => {
    await expect(async () => codecsFromSettings(parseCodecSettings(text))).rejects.toThrow(problem);
  });
});
