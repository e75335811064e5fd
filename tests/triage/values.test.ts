import fc from "fast-check";
import { expect, test } from "vitest";
import type { Codec } from "@/lib/codecs/codec";
import { listCodec, mapCodec, setCodec } from "@/lib/codecs/flink/collections";
import { intCodec, longCodec } from "@/lib/codecs/flink/primitives";
import { stringCodec } from "@/lib/codecs/flink/string";
import { namedFields, recordCodec } from "@/lib/codecs/record";
import { encode } from "@/lib/codecs/whole";
import { pairEntries } from "@/lib/triage/diff/pair-entries";
import { typeChanges } from "@/lib/triage/diff/schema";
import { identityOf } from "@/lib/triage/diff/shape";
import { decodePart, diffParts } from "@/lib/triage/diff/value-diff";
import { excerpts, formatDiffPath } from "@/lib/triage/diff/wording";
import type { Value } from "@/lib/values/value";
import { arrayList, hashMap, int, kryo, text } from "../codecs/kryo/support";

const part = (codec: Codec, value: Value) => decodePart(codec, encode(codec, value));

function changedPaths(codecs: Codec | [Codec, Codec], before: Value, after: Value) {
  const [a, b] = Array.isArray(codecs) ? codecs : [codecs, codecs];
  const [old, now] = [part(a, before), part(b, after)];
  const paths = [...diffParts(old, now, ["v"])].map(({ path }) => formatDiffPath(path));
  expect(identityOf(old) === identityOf(now)).toBe(paths.length === 0);
  return paths;
}

const hashSet = (...items: number[]) => ({ $class: "java.util.HashSet", value: items.map(int) });
const pairs = (...keys: number[]) => keys.map((key) => ({ key, value: `${key}` }));
const kryoPairs = (...keys: number[]) => hashMap(keys.map((key) => ({ key: int(key), value: hashSet(...keys) })));
const KRYOS: [Codec, Codec] = [kryo(1), kryo(2)];

test("the order of a set or a map is no difference, but that of a list is", () => {
  expect(changedPaths(setCodec(intCodec), [1, 2, null], [null, 2, 1])).toEqual([]);
  expect(changedPaths(setCodec(intCodec), [1, 2], [2, 3])).toEqual(["v{}", "v{}"]);
  expect(changedPaths(mapCodec(intCodec, stringCodec), pairs(1, 2), pairs(2, 1))).toEqual([]);
  expect(changedPaths(mapCodec(intCodec, stringCodec), pairs(1, 2), pairs(3, 1))).toEqual(["v[2]", "v[3]"]);
  expect(changedPaths(listCodec(intCodec), [1, 2], [2, 1])).toEqual(["v[0]", "v[1]"]);
  const entries = listCodec(recordCodec(namedFields({ key: intCodec, value: stringCodec })));
  expect(changedPaths(entries, pairs(1, 2), pairs(2, 1))).not.toEqual([]);
});

test("a map compares by key, whether it shows as an object or as pairs", () => {
  const withNull = [
    { key: null, value: 0 },
    { key: "a", value: 1 },
  ];
  expect(changedPaths(mapCodec(stringCodec, intCodec), { a: 1 }, withNull)).toEqual(["v[null]"]);
});

test("Kryo's sets and maps are known by their classes, at any depth and in both of its generations", () => {
  expect(changedPaths(KRYOS, arrayList(hashSet(1, 2)), arrayList(hashSet(2, 1)))).toEqual([]);
  expect(changedPaths(KRYOS, kryoPairs(1, 2), kryoPairs(2, 1))).toEqual([]);
  const named = (...items: number[]) =>
    hashMap([
      { key: text("b"), value: hashSet(...items) },
      { key: text("2"), value: arrayList(...items.map(int)) },
    ]);
  expect(changedPaths(KRYOS, named(1, 2), named(2, 1))).toEqual(['v["2"][0]', 'v["2"][1]']);
  const inRecord = recordCodec(namedFields({ tags: mapCodec(stringCodec, kryo(2)) }));
  expect(changedPaths(inRecord, { tags: { a: hashSet(1, 2) } }, { tags: { a: hashSet(2, 1) } })).toEqual([]);
  expect(changedPaths([kryo(1), setCodec(intCodec)], hashSet(1, 2), [2, 1])).toEqual([]);
});

test("two lists differ exactly if their items do", () => {
  const items = fc.array(fc.nat(3), { maxLength: 6 });
  fc.assert(
    fc.property(
      items,
      items,
      (a, b) => (changedPaths(listCodec(intCodec), a, b).length === 0) === (a.join() === b.join()),
    ),
    { seed: 1, numRuns: 500 },
  );
});

test("entries without keys are paired only where that is clear", () => {
  const codec = recordCodec(namedFields({ topic: stringCodec, partition: intCodec, offset: intCodec }));
  const entries = (...rows: number[][]) =>
    rows.map(([partition, offset]) => part(codec, { topic: "t", partition, offset }));
  const [removed, added] = [entries([0, 5], [1, 6], [2, 7]), entries([3, 9], [1, 9], [0, 9])];
  expect(pairEntries(removed, added)).toEqual([
    [removed[0], added[2]],
    [removed[1], added[1]],
    [removed[2], undefined],
    [undefined, added[0]],
  ]);
});

test("a type's changes are told field by field", () => {
  const pojo = (name: string, fields: Record<string, Codec>) =>
    listCodec(recordCodec(namedFields(fields), { role: "pojo", name })).type;
  const before = pojo("a.Order", { id: intCodec, note: stringCodec, tags: kryo(1, "java.util.List") });
  const after = pojo("b.Order", { id: longCodec, paid: intCodec, tags: listCodec(stringCodec) });
  expect(typeChanges(before, after, "orders")).toEqual([
    { path: "orders[]", before: "a.Order", after: "b.Order" },
    { path: "orders[].id", before: "int", after: "long" },
    { path: "orders[].note", before: "string", after: null },
    { path: "orders[].paid", before: null, after: "int" },
  ]);
});

test("of two long values, the stretch where they differ is shown", () => {
  const around = (middle: string) => `${"a".repeat(100)}${middle}${"z".repeat(100)}`;
  expect(excerpts([around("1"), around("2")], 8)).toEqual(["…aa1zzzzz…", "…aa2zzzzz…"]);
});
