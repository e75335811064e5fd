// Key groups and rows that are larger than a sort, a batch or a piece.
import { describe, expect, test } from "vitest";
import { EntryBatch, packedSource } from "@/lib/backends/entry-batch";
import type { KeyedSource, RawEntry } from "@/lib/backends/keyed";
import { NO_BYTES, startsWith } from "@/lib/bytes/bytes";
import { FormatError } from "@/lib/bytes/errors";
import { intCodec } from "@/lib/codecs/flink/primitives";
import { stringCodec } from "@/lib/codecs/flink/string";
import { encode } from "@/lib/codecs/whole";
import { parseJson, type Row } from "@/lib/index";
import { keyedTableOutline } from "@/lib/tables/columns";
import { KeyedOperator } from "@/lib/tables/keyed-operator";
import { KeyedTable } from "@/lib/tables/keyed-table";
import { RowReader } from "@/lib/tables/row-reader";
import { expectAsDecoded } from "../support/exports";
import { BYTE, join, state, STRING } from "../support/keyed-state";
import { collect, exported } from "../support/snapshots";

const KEYS = 1500;
const [LARGE_KEY, MAP_SIZE] = [3, 21_000];
const states = [
  state("first", "VALUE", BYTE),
  { ...state("map", "MAP", STRING), entryKey: stringCodec },
  state("last", "VALUE", BYTE),
];
const keyOf = (key: number) => join(encode(intCodec, key), "00");
/** One name is a number, which its piece puts first. */
const nameOf = (index: number) => (index === 12_345 ? "1234567" : `"${String(index).padStart(5, "0")}`);
const text = "x".repeat(350);
const stored = join("00", encode(stringCodec, text));
const byKey = (a: RawEntry, b: RawEntry) => Buffer.compare(a.key, b.key);
const entries: RawEntry[] = [
  ...[0, 2].flatMap((stateId) =>
    Array.from({ length: KEYS }, (_, key) => ({ stateId, key: keyOf(key), value: Uint8Array.of(stateId) })),
  ),
  ...Array.from({ length: MAP_SIZE }, (_, index) => ({
    stateId: 1,
    key: join(keyOf(LARGE_KEY), encode(stringCodec, nameOf(index))),
    value: stored,
  })),
].sort(byKey);
const shuffled = entries.map((_, index) => entries[(index * 7919) % entries.length]);

function tableOf(isSorted: boolean, failAfter = Infinity, mapValue = stored) {
  const source: KeyedSource = {
    layout: "canonical",
    range: { first: 0, count: 1 },
    header: { compressed: false, key: { snapshot: BYTE, codec: intCodec }, states },
    entries: packedSource(
      async function* (_, { stateIds, keyPrefix = NO_BYTES } = {}) {
        const wanted = (isSorted ? entries : shuffled)
          .filter(({ stateId, key }) => stateIds?.has(stateId) && startsWith(key, keyPrefix))
          .map((entry) => (entry.stateId === 1 ? { ...entry, value: mapValue } : entry));
        for (let from = 0; from < wanted.length; from += 1000) {
          if (from > failAfter) throw new FormatError({ file: "state", offset: from, problem: "a block is damaged" });
          yield EntryBatch.of(wanted.slice(from, from + 1000));
        }
      },
      { isSorted },
    ),
  };
  const outline = keyedTableOutline("keyed", "keyed", intCodec.type, states);
  const names = states.map(({ name }) => name);
  return {
    source,
    table: new KeyedTable(outline, [], new KeyedOperator(new Map([[0, source]]), 1), names, { skipDamaged: true }),
  };
}

describe.for([true, false])("where states are sorted: %s", (isSorted) => {
  const { source, table } = tableOf(isSorted);

  test("a large map is exported as its decoded pieces are", async () => {
    await expectAsDecoded(table);
    expect(await table.count()).toBe(KEYS);
    const first = (await collect(table.export("jsonl", { limit: LARGE_KEY + 1 }))).join("");
    expect(first.match(/"key":\d|"last":2}\n/g)?.join("")).toBe(
      [0, 1, 2, 3].map((key) => `"key":${key}"last":2}\n`).join(""),
    );
  });

  test("a page has the first rows, and any stretch of a map", async () => {
    const { rows, isLast } = await table.page({ limit: 5, itemOffset: 11_000, itemLimit: 2 });
    expect([rows.map(({ cells }) => cells.key), isLast]).toEqual([[0, 1, 2, 3, 4], false]);
    expect(rows[LARGE_KEY]).toMatchObject({ cells: { first: 0, last: 2 }, truncated: { map: MAP_SIZE } });
    expect(rows[LARGE_KEY].cells.map).toEqual({ [nameOf(11_000)]: text, [nameOf(11_001)]: text });
  });

  test("rows come whole and in order through a small sort", async () => {
    const keys: number[] = [];
    for await (const batch of new RowReader(table.layoutOf(source.header), 1024 * 1024).rows(source, 0)) {
      for (let row = Number(batch.resumes); row < batch.rowCount; row++)
        keys.push(Buffer.from(batch.data.buffer).readInt32BE(batch.keyStart(batch.firstEntry(row))));
    }
    expect(keys).toEqual([...Array(KEYS).keys()]);
  });
});

test("damage in the middle of a large row still leaves whole lines, and a warning", async () => {
  const { table } = tableOf(true, 12_000);
  const rows = (await exported(table, "jsonl")).trimEnd().split("\n");
  expect(rows.map((line) => (parseJson(line) as Row).key)).toEqual([0, 1, 2, 3]);
  expect(table.warnings).toEqual([expect.stringMatching(/partial.*key group 0\. state, byte 13000/)]);
});

test("a page of a map that outgrows the sort has its first entries, and counts them all", async () => {
  const { table } = tableOf(false, Infinity, join("00", encode(stringCodec, text.repeat(10))));
  for (const key of [LARGE_KEY, undefined]) {
    const { rows } = await table.page({ key, limit: KEYS, itemOffset: 40, itemLimit: 2 });
    const row = rows.find(({ cells }) => cells.key === LARGE_KEY);
    expect(row).toMatchObject({ cells: { first: 0, last: 2 }, truncated: { map: MAP_SIZE } });
    expect(Object.keys(row?.cells.map ?? {})).toEqual([nameOf(40), nameOf(41)]);
  }
});
