import { expect, test } from "vitest";
import { GroupEncoder } from "@/lib/backends/canonical/writer";
import { EntryBatch } from "@/lib/backends/entry-batch";
import type { RawEntry } from "@/lib/backends/keyed";
import type { KeyedState } from "@/lib/backends/keyed-header";
import { joinStateKey, joinTimerKey, splitStateKey } from "@/lib/backends/state-key";
import { listElementEnds } from "@/lib/backends/state-value";
import { voidNamespaceCodec } from "@/lib/codecs/flink/namespaces";
import { intCodec } from "@/lib/codecs/flink/primitives";
import { stringCodec } from "@/lib/codecs/flink/string";
import { opaqueCodec } from "@/lib/codecs/opaque";
import { encode } from "@/lib/codecs/whole";
import { fromHex, toHex } from "../support/hex";

async function encoded(batches: RawEntry[][], keyGroup: number, maxParallelism: number) {
  async function* source() {
    yield* batches.map((batch) => EntryBatch.of(batch));
  }
  const pieces: Uint8Array[] = [];
  for await (const piece of new GroupEncoder(maxParallelism, false).encode(source(), keyGroup))
    pieces.push(piece.slice());
  return Buffer.concat(pieces).toString("hex");
}

const entry = (stateId: number, key: string, value: string) => ({ stateId, key: fromHex(key), value: fromHex(value) });

test("only the last entry of each run is flagged, also across batches", async () => {
  const bytes = await encoded([[entry(2, "0a", "01")], [], [entry(2, "0b", ""), entry(1, "0c", "02")]], 5, 128);
  const expected = "0002 00000002 05 0a 00000001 01  00000002 85 0b 00000000  0001 00000002 85 0c 00000001 02  ffff";
  expect(bytes).toBe(expected.replaceAll(" ", ""));
});

test("a group of megabytes has the same bytes however it is cut into batches", async () => {
  const entries = Array.from({ length: 12 }, (_, index) => ({
    ...entry(index >> 2, "0a", ""),
    value: new Uint8Array(100_000).fill(index),
  }));
  const whole = await encoded([entries], 5, 128);
  expect(whole.length / 2).toBe(entries.reduce((sum, { value }) => sum + 10 + value.length, 4 * 2));
  expect(
    (await encoded(
      entries.map((one) => [one]),
      5,
      128,
    )) === whole,
  ).toBe(true);
});

test("above 128 groups the prefix takes two bytes", async () => {
  expect(await encoded([[entry(0, "0a", "")]], 0x1a3, 512)).toBe(
    "0000 00000003 81a3 0a 00000000 ffff".replaceAll(" ", ""),
  );
});

test("an empty group has no bytes, since a lone end mark fails a restore", async () => {
  expect(await encoded([[]], 5, 128)).toBe("");
});

const stateOf = (fields: Partial<KeyedState>) =>
  ({ kind: "value", namespace: voidNamespaceCodec, ...fields }) as KeyedState;

test.for([
  { name: "no namespace", key: "hi", state: stateOf({}), namespace: "00", entryKey: "", bytes: "036869 00" },
  {
    name: "lengths follow a key and a namespace that both vary",
    key: "hi",
    state: stateOf({ kind: "map", namespace: stringCodec, entryKey: intCodec }),
    namespace: "026e",
    entryKey: "00000005",
    bytes: "036869 03 026e 02 00000005",
  },
  {
    name: "a length over 255 takes two bytes, low first",
    key: "a".repeat(300),
    state: stateOf({ namespace: stringCodec }),
    namespace: "01",
    entryKey: "",
    bytes: `ad02 ${"61".repeat(300)} 2e01 01 01`,
  },
])("state key: $name", ({ key, state, namespace, entryKey, bytes }) => {
  const parts = { key: encode(stringCodec, key), namespace: fromHex(namespace), entryKey: fromHex(entryKey) };
  expect(joinStateKey(stringCodec, state, parts)).toEqual(fromHex(bytes));
  expect(splitStateKey(stringCodec, state, fromHex(bytes))).toEqual(parts);
});

test("an undecodable key ends where the rest fits, and takes in all the rest if that is not one place", () => {
  const unknown = opaqueCodec(undefined, "Unknown.");
  const keyOf = (state: KeyedState, bytes: string) => toHex(splitStateKey(unknown, state, fromHex(bytes)).key);
  expect(keyOf(stateOf({ kind: "map", entryKey: intCodec }), "0a 00 0b 00 00000005")).toBe("0a 00 0b");
  expect(keyOf(stateOf({ kind: "map", entryKey: stringCodec }), "0a 00 03 00 01")).toBe("0a 00 03 00 01");
});

test("a timer's timestamp has its sign bit flipped", () => {
  const bytes = joinTimerKey({ timestamp: -1n, key: fromHex("0a"), namespace: fromHex("00") });
  expect(toHex(bytes)).toBe("7f ff ff ff ff ff ff ff 0a 00");
});

test("a comma inside an element does not split a list", () => {
  expect(listElementEnds(intCodec, fromHex("00000001 2c 0000002c"))).toEqual([4, 9]);
  expect(listElementEnds(opaqueCodec(undefined, "Unknown."), fromHex("01 2c 02"))).toBeUndefined();
});
