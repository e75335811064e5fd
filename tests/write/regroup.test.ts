import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { BlockSender, entriesInBlock } from "@/lib/backends/entry-blocks";
import { binaryRowHash } from "@/lib/codecs/sql/row-key";
import { isSqlKey, KeyHasher } from "@/lib/codecs/hash-bytes";
import { decode, encode } from "@/lib/codecs/whole";
import { openSnapshot, type Change } from "@/lib/index";
import { keyPlacement } from "@/lib/tables/key-hash";
import { keyedOperatorOf } from "@/lib/tables/keyed-operator";
import type { Value } from "@/lib/values/value";
import { base, codecOf, tuple } from "../support/codecs";
import { Random } from "../support/random";
import { BASICS, FIXTURES } from "../support/snapshots";
import { distantRunner, written } from "../support/units";

test("a key's hash from its bytes is that of the decoded key, and no cut key has one", async () => {
  const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" });
  const kinds = new Set<string>();
  for (const file of files.filter((name) => /^(types\/keys|sql\/|basics\/2).*_metadata$/.test(name))) {
    for (const operator of (await openSnapshot(dirname(join(FIXTURES, file)))).operators) {
      const keyed = keyedOperatorOf((await operator.keyed()).sources, operator.state.maxParallelism);
      const serializer = keyed && [...keyed.sources.values()][0].header.key;
      const hasher = serializer && KeyHasher.of(serializer);
      if (!hasher) continue;
      const { codec, snapshot } = serializer;
      for (const { bytes } of (await keyPlacement(keyed)).sample) {
        const hash = isSqlKey(snapshot) ? binaryRowHash(bytes) : codec.hashCode?.(decode(codec, bytes));
        expect([hasher.read(bytes, 0, bytes.length), hasher.hash]).toEqual([bytes.length, hash]);
        expect(hasher.read(bytes, 0, bytes.length - 1)).toBe(-1);
        kinds.add(isSqlKey(snapshot) ? "sql" : codec.type.kind);
      }
    }
  }
  expect([...kinds]).toEqual(expect.arrayContaining(["int", "long", "sql", "string"]));
});

test.for<[Uint8Array, Value]>([
  [base("Boolean"), true],
  [base("Byte"), -3],
  [base("Short"), -300],
  [base("Long"), -(2n ** 40n) - 5n],
  [base("String"), "é€\u{1f600}"],
  [tuple(base("String"), tuple(base("Boolean"), base("Int"))), { f0: null, f1: { f0: false, f1: -7 } }],
])("the same holds for a key that no fixture has, case %#", ([snapshot, key]) => {
  const codec = codecOf(snapshot);
  const [bytes, hasher] = [encode(codec, key), KeyHasher.of({ codec, snapshot })];
  expect([hasher?.read(bytes, 0, bytes.length), hasher?.hash]).toEqual([bytes.length, codec.hashCode?.(key)]);
});

test("blocks bring each key group its entries in order, whatever their sizes", async () => {
  const random = new Random("blocks");
  const bytes = Uint8Array.from({ length: 3000 }, (_, index) => index * 7);
  const [sent, received] = [new Map<number, unknown[]>(), new Map<number, unknown[]>()];
  const note = (all: typeof sent, keyGroup: number, entries: unknown[]) =>
    void all.set(keyGroup, [...(all.get(keyGroup) ?? []), ...entries]);
  const sender = new BlockSender(32768, async (keyGroup, block) =>
    note(received, keyGroup, entriesInBlock(block.slice()).entries()),
  );
  for (let count = 0; count < 200; count++) {
    const [keyGroup, stateId] = [random.pick([0, 1, 32767]), random.pick([0, 127, 128, 40000])];
    const [start, keyLength, valueLength] = random.list(3, () => random.pick([0, 1, 3, 4, 9, 130, 490, 900]));
    const [keyEnd, end] = [start + keyLength, start + keyLength + 5 + valueLength];
    sender.add(keyGroup, stateId, bytes, start, keyEnd, keyEnd + 5, end);
    note(sent, keyGroup, [{ stateId, key: bytes.subarray(start, keyEnd), value: bytes.subarray(keyEnd + 5, end) }]);
  }
  await sender.finish();
  expect(received).toEqual(sent);
});

test("units elsewhere regroup and merge as this thread does", async () => {
  const changes: Change[] = [
    { op: "copyOperator", operator: "ints", uid: "counts", states: ["count"] },
    { op: "renameState", operator: "counts", state: "count", to: "copied" },
    { op: "setMaxParallelism", operator: "ints", value: 9 },
    { op: "mergeOperator", operator: "counts", into: "ints" },
    { op: "setMaxParallelism", operator: "longs", value: 1 },
  ];
  expect(await written(BASICS, changes, { runner: distantRunner(2) })).toEqual(await written(BASICS, changes));
});
