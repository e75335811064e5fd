import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatJson, openSnapshot, searchSnapshot, type SearchOptions, type Snapshot } from "@/lib/index";
import { Matcher } from "@/lib/sql/search-match";
import { formatPath } from "@/lib/values/value";
import { BASICS, collect, copyOf, edited, FIXTURES, keyedFileOf } from "../support/snapshots";

async function places(source: Snapshot | string, term: string, options?: SearchOptions) {
  const snapshot = typeof source === "string" ? await openSnapshot(source) : source;
  const hits = await collect(searchSnapshot(snapshot, term, options));
  return hits
    .map(
      ({ uid, table, identity, column, path }) =>
        `${uid} ${table} ${formatJson(Object.values(identity)[0])} ${formatPath([column, ...path])}`,
    )
    .sort();
}

test.for<[string, string[], SearchOptions?]>([
  ["CLOSE-4", ["longs keyed 4 events[3]"]],
  ["zoë", ['strings keyed "Zoë" key']],
  ["zoë", [], { exact: true }],
  ["21106", ["longs keyed 6 profile.address.zip"]],
  ["1.080", ['operator-states rates "USD" value']],
  ["1002", ["ints timers 2 timestamp"], { operator: "ints" }],
  [
    "9007199254740993",
    ["keyed", "timers", "timers"].map((table) => `longs ${table} 9007199254740993 key`),
    { operator: "longs" },
  ],
  ["9007199254740992", [], { operator: "longs" }],
  ["partition-1-2", ["operator-states offsets 1 value.f0"]],
  ["zip", []],
])("%s is found where the job put it (%#)", async ([term, expected, options]) => {
  expect(await places(BASICS, term, options)).toEqual(expected);
});

test("a map's keys are searched, and a very long list is counted through", async () => {
  const value = Array.from({ length: 12_000 }, (_, index) => (index === 11_000 ? "needle" : ""));
  const snapshot = await edited(BASICS, [
    { op: "set", operator: "longs", key: 2, state: "events", value },
    { op: "putEntry", operator: "longs", key: 2, state: "limits", entryKey: "a needle", value: 1 },
  ]);
  expect(await places(snapshot, "needle", { operator: "longs" })).toEqual([
    "longs keyed 2 events[11000]",
    'longs keyed 2 limits["a needle"]',
  ]);
});

test("what cannot be decoded is searched as bytes", () => {
  const found = (term: string, hex: string) =>
    new Matcher(term, {}).find({ $opaque: Buffer.from(hex, "hex").toString("base64") }, { kind: "opaque" }).length;
  expect([
    found("Bob", "01626f62"),
    found("bob", "01626fe2"),
    found("bob", "0062006f0062"),
    found("bob", "626f"),
  ]).toEqual([1, 1, 1, 0]);
  expect([found("100000", "00000000000186a0"), found("100001", "00000000000186a0"), found("5", "00000005")]).toEqual([
    1, 0, 0,
  ]);
});

test("Kryo state is searched inside", async () => {
  expect(await places(join(FIXTURES, "kryo/2.2/savepoint"), "tea", { operator: "nested", exact: true })).toContain(
    'nested keyed "ann" basket.quantities.tea',
  );
});

test("what could not be searched is said", async () => {
  const [folder, warnings] = [copyOf(BASICS), [] as string[]];
  rmSync(await keyedFileOf(folder, "ints"));
  expect(await places(folder, "close-4", { onWarning: (warning) => warnings.push(warning) })).toHaveLength(1);
  expect(warnings.join()).toMatch(/Operator ints: .*partial/);
});
