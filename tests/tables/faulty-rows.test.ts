// Rows from entries that are damaged or cannot be told apart, where a state comes sorted as RocksDB gives it.
import { expect, test } from "vitest";
import { EntryBatch, packedSource } from "@/lib/backends/entry-batch";
import type { KeyedSource } from "@/lib/backends/keyed";
import type { KeyedState } from "@/lib/backends/keyed-header";
import { bytesOf } from "@/lib/bytes/writer";
import { opaqueCodec } from "@/lib/codecs/opaque";
import { intCodec } from "@/lib/codecs/flink/primitives";
import { stringCodec } from "@/lib/codecs/flink/string";
import { FormatError, formatJson } from "@/lib/index";
import { keyedTableOutline } from "@/lib/tables/columns";
import { ITEMS_PER_PIECE } from "@/lib/tables/export";
import { KeyedOperator } from "@/lib/tables/keyed-operator";
import { KeyedTable } from "@/lib/tables/keyed-table";
import { BYTE, join, state, STRING } from "../support/keyed-state";
import { BASICS, collect, edited, exported } from "../support/snapshots";

const MAP: KeyedState = { ...state("limits", "MAP", BYTE), entryKey: stringCodec };
const FAULT = new FormatError({ file: "7.sst", offset: 9, problem: "a block fails its checksum" });

const text = (value: string) => bytesOf((output) => stringCodec.write(output, value));
const int = (value: number) => bytesOf((output) => output.int32(value));

/** One key group of one state. */
function tableOf(
  own: KeyedState,
  entries: [key: Uint8Array, value: Uint8Array][],
  { codec = intCodec, isSorted = true, skipDamaged = false, fault = undefined as Error | undefined } = {},
) {
  async function* read() {
    yield EntryBatch.of(entries.map(([key, value]) => ({ stateId: 0, key, value })));
    if (fault) throw fault;
  }
  const source: KeyedSource = {
    layout: "rocksdb",
    range: { first: 0, count: 1 },
    header: { compressed: false, key: { codec, snapshot: new Uint8Array() }, states: [own] },
    entries: packedSource(read, { isSorted }),
  };
  const outline = keyedTableOutline("keyed", "keyed", codec.type, [own]);
  return new KeyedTable(outline, [], new KeyedOperator(new Map([[0, source]]), 1), [own.name], { skipDamaged });
}

test("a count and the pages agree on the rows before a damaged block", async () => {
  const entries = Array.from({ length: 400 }, (_, key): [Uint8Array, Uint8Array] => [
    join(int(key), "00"),
    text("x".repeat(1000)),
  ]);
  const open = () => tableOf(state("name", "VALUE", STRING), entries, { skipDamaged: true, fault: FAULT });
  // The last row may have had more to come.
  expect([await open().count(), (await open().page({ limit: 1000 })).rows.length]).toEqual([399, 399]);
});

test("a key that cannot be decoded keeps its map in one row, around an entry that may belong elsewhere", async () => {
  const entries = ["a", "\0\x01", "abc"].map((name): [Uint8Array, Uint8Array] => [
    join("aa 00", text(name)),
    join("00 01"),
  ]);
  const codec = opaqueCodec(undefined, "It is the job's own.");
  const rows = await collect(tableOf(MAP, entries, { codec }).rows());
  expect(rows).toEqual(await collect(tableOf(MAP, entries, { codec, isSorted: false }).rows()));
  expect(rows[0].limits).toEqual({ a: 1, abc: 1 });
});

test.for([0, 3])(
  "skipDamaged leaves out a key that is not text, %i entries into a map's second piece",
  async (more) => {
    const names = Array.from({ length: ITEMS_PER_PIECE + more }, (_, index) => `k${10_000 + index}`);
    const entries = [...names.map(text), join("7f 61")].map((name): [Uint8Array, Uint8Array] => [
      join(int(1), "00", name),
      join("00 01"),
    ]);
    await expect(exported(tableOf(MAP, entries), "jsonl")).rejects.toThrow('key of the map "limits" is not text');

    const table = tableOf(MAP, entries, { skipDamaged: true });
    const limits = JSON.stringify(Object.fromEntries(names.map((name) => [name, 1])));
    expect(await exported(table, "jsonl")).toBe(`{"key":1,"limits":${limits}}\n`);
    expect(await exported(table, "csv")).toBe(`key,limits\r\n1,"${limits.replaceAll('"', '""')}"\r\n`);
    expect(table.warnings).toEqual([expect.stringMatching(/partial.*key group 0.*not text/)]);
  },
);

test("one key's line is its row as the library gives it, though its map has several pieces", async () => {
  const value = Object.fromEntries(Array.from({ length: ITEMS_PER_PIECE + 1 }, (_, index) => [`k${index}`, 1]));
  const change = { op: "set" as const, operator: "longs", key: 0, state: "limits", value: { ...value, 1234567: 2 } };
  const snapshot = await edited(BASICS, [change]);
  const pieces = await collect((await snapshot.keyedTable("longs")).exportKey(0));
  expect(Buffer.concat(pieces).toString()).toBe(`${formatJson((await snapshot.get("longs", 0)) ?? null)}\n`);
});
