import { expect, test } from "vitest";
import { encodeEdit } from "@/lib/codecs/edit";
import { decode } from "@/lib/codecs/whole";
import { supportOf } from "@/lib/values/type";
import { type Pinned, base, codecOf, composite, expectPinned, list, map, snapshot } from "@/tests/support/codecs";
import { fromHex } from "@/tests/support/hex";

const [INT, TEXT] = ["Int", "String"].map(base);
const UTILITIES = "table.runtime.typeutils";
const view = (name: string, ...nested: Uint8Array[]) =>
  composite(`table.dataview.${name}SerializerSnapshot`, 1, nested);
const binaryRow = (arity: number) =>
  snapshot(`${UTILITIES}.BinaryRowDataSerializer$BinaryRowDataSerializerSnapshot`, 3, (output) => output.int32(arity));
const opaque = (hex: string) => ({ $opaque: Buffer.from(fromHex(hex)).toString("base64") });

const FORTY_TWO = "2a00000000000000";
const ROW = `0000000000000000 ${FORTY_TWO}`;
const RETRACTION = `0101000000000000 0000000000000000 ${FORTY_TWO}`;
const SHOWN_ROW = { f0: opaque(FORTY_TWO), $row: opaque(ROW) };

test.for<Pinned>([
  ["a ListView", view("ListView", list(INT)), [1, -1], "00000002 00000001 ffffffff"],
  ["a MapView", view("MapView", map(TEXT, INT)), { a: 1, b: null }, "00000002 0261 00 00000001 0262 01"],
  ["a null-aware map", view("NullAwareMap", TEXT, INT), { a: null }, "00000001 00 0261 01"],
  [
    "a MapView with a null key",
    view("MapView", view("NullAwareMap", TEXT, INT)),
    [{ key: null, value: 7 }],
    "00000001 01 00 00000007",
  ],
  [
    "a row with no types",
    binaryRow(2),
    { $kind: "-U", f0: null, f1: opaque(FORTY_TWO), $row: opaque(RETRACTION) },
    `00000018 ${RETRACTION}`,
  ],
  [
    "a WindowKey",
    composite(`${UTILITIES}.WindowKeySerializer$WindowKeySerializerSnapshot`, 1, [binaryRow(1)]),
    { window: 10_000n, key: SHOWN_ROW },
    `0000000000002710 00000010 ${ROW}`,
  ],
])("%s", (pinned) => {
  expectPinned(pinned);
  expect(codecOf(pinned[1]).length).toBe(-1);
});

test("a row with no types hashes as its bytes do, and cannot be edited", () => {
  const codec = codecOf(binaryRow(1));
  expect(codec.hashCode?.(SHOWN_ROW)).toBe(907821237);
  expect(supportOf(codec.type).level).toBe("read-only");
  expect(() => encodeEdit(codec, { ...SHOWN_ROW, f0: null }, fromHex(`00000010 ${ROW}`))).toThrow("read-only");
});

test("a row with no types that is too short for its fields is damage", () => {
  let damage = "";
  decode(codecOf(binaryRow(2)), fromHex(`00000010 ${ROW}`), "plain", ({ problem }) => (damage = problem));
  expect(damage).toContain("too short");
  expect(() => codecOf(binaryRow(2 ** 31 - 1))).toThrow("cannot have");
});
