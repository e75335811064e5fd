import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { measureSizes, openSnapshot, operatorHash, type Change, type SnapshotSizes } from "@/lib/index";
import { DAY } from "@/lib/triage/sizes/duration";
import { timesIn } from "@/lib/triage/sizes/figures";
import { findingsOf } from "@/lib/triage/sizes/findings";
import { TimeCounter } from "@/lib/triage/sizes/histogram";
import { parseLines, printExact, type Json, type Row } from "../flink/support/exact-json";
import type { Manifest } from "../flink/support/fixture";
import { BASICS, copyOf, edited, EXAMPLE, FIXTURES, keyedFileOf } from "../support/snapshots";

const sum = (amounts: number[]) => amounts.reduce((a, b) => a + b, 0);
const sizesOf = async (path: string) => measureSizes(await openSnapshot(path));

function operatorIn({ operators }: SnapshotSizes, uid: string) {
  const operator = operators.find(({ hash }) => hash === uid || hash === operatorHash(uid));
  if (!operator) throw new Error(`No operator ${uid}.`);
  return operator;
}

function stateIn(sizes: SnapshotSizes, uid: string, name: string) {
  const state = operatorIn(sizes, uid).states.find((each) => each.name === name);
  if (!state) throw new Error(`No state ${name}.`);
  return state;
}

function itemsOf(kind: string, cell: Json): Json[] {
  if ((kind !== "list" && kind !== "map") || Object.hasOwn(cell as Row, "$opaque")) return [cell];
  if (!Array.isArray(cell)) return Object.values(cell as Row);
  return kind === "map" ? cell.map((pair) => (pair as Row).value) : cell;
}

const distinctKeys = (rows: Row[]) => new Set(rows.map(({ key }) => printExact(key))).size;

const fixtures = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" })
  .filter((file) => /^(basics\/(1.18|2.2)|snapshots|types|kryo\/2).*manifest\.json$/.test(file))
  .map(dirname);

test.for(fixtures)("%s: keys, entries and times are those that the job held", async (name) => {
  const read = (file: string) => readFileSync(join(FIXTURES, name, file), "utf8");
  const manifest = JSON.parse(read("manifest.json")) as Manifest;
  const path = join(FIXTURES, name, manifest.snapshot);
  const sizes = await sizesOf(path);
  expect(sizes.warnings).toEqual([]);
  for (const { operator: uid, table, file } of manifest.tables) {
    const rows = parseLines(read(file));
    const states = operatorIn(sizes, uid).states.filter((state) => state.table === table);
    expect(states).not.toEqual([]);
    for (const { name: state, kind, keys, entries, timers, lastAccess } of states) {
      const own =
        kind === "timers"
          ? rows.filter(({ domain, service }) => state === `_timer_state/${domain}_${service}`)
          : rows.filter((row) => keys === undefined || row[state] !== null);
      const items = kind === "timers" || keys === undefined ? own : own.flatMap((row) => itemsOf(kind, row[state]));
      expect
        .soft({ keys, entries }, `${uid} ${state}`)
        .toEqual({ keys: keys === undefined ? keys : distinctKeys(own), entries: items.length });
      const times = (items as (Row | null)[])
        .map((item) => item?.[timers ? "timestamp" : "lastAccess"])
        .filter((time) => time !== undefined);
      const histogram = timers ?? lastAccess;
      expect.soft(histogram ? timesIn(histogram) : 0, `times of ${uid} ${state}`).toBe(times.length);
      histogram?.counts.forEach((count, index) => {
        const from = histogram.start + index * histogram.width;
        expect(count).toBe(
          times.filter((time) => Number(time) >= from && Number(time) < from + histogram.width).length,
        );
      });
    }
  }
  for (const { bytes, states, subtasks, keyGroupBytes } of sizes.operators) {
    const bytesOf = (wanted: typeof states) => sum(wanted.map((state) => state.bytes));
    expect(sum(keyGroupBytes)).toBe(bytesOf(states.filter(({ keys }) => keys !== undefined)));
    expect(sum(subtasks.map((subtask) => subtask.bytes))).toBe(
      bytes - bytesOf(states.filter(({ kind }) => kind === "coordinator")),
    );
  }
  expect(sum(sizes.metadata.parts.map(({ bytes }) => bytes))).toBe(statSync(join(path, "_metadata")).size);
  expect(sizes.metadata.parts.find(({ kind }) => kind === "other")?.bytes).toBeLessThan(2500);
});

test("bytes are those of the serialized keys and values, opaque ones too", async () => {
  const sizes = await sizesOf(BASICS);
  // The key, a byte for no namespace, and a long.
  expect(stateIn(sizes, "longs", "total")).toMatchObject({ keys: 11, entries: 11, bytes: 11 * (8 + 1 + 8) });
  expect(stateIn(sizes, "sealed", "b")).toMatchObject({ keys: 5, entries: 5, bytes: 5 * (4 + 1 + 8) });
  expect(operatorIn(sizes, "ints").keys).toBe(7);
  expect(operatorIn(sizes, "strings").largestKeys[0].key).toBe("k".repeat(200));
  expect(sizes.findings.map(({ kind }) => kind)).not.toContain("subtask-skew");
});

test("a hot key stands on top, and its list and map are the largest", async () => {
  const limits = Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`k${1000 + index}`, index]));
  const sizes = await measureSizes(
    await edited(BASICS, [
      { op: "set", operator: "longs", key: 5, state: "limits", value: limits },
      { op: "set", operator: "longs", key: 3, state: "events", value: new Array<string>(400).fill("abc") },
    ]),
  );
  const longs = operatorIn(sizes, "longs");
  const mapBytes = 3000 * (8 + 1 + 6 + 1 + 8);
  expect(longs.largestMaps[0]).toEqual({ table: "keyed", state: "limits", key: 5n, entries: 3000, bytes: mapBytes });
  expect(longs.largestLists[0]).toEqual({
    table: "keyed",
    state: "events",
    key: 3n,
    entries: 400,
    bytes: 9 + 400 * 5 - 1,
  });
  expect(longs.largestKeys.slice(0, 2)).toMatchObject([
    { key: 5n, state: "limits" },
    { key: 3n, state: "events" },
  ]);
  expect(longs.largestKeys).toHaveLength(10);
  const hot = sizes.findings.find(({ kind }) => kind === "hot-key");
  expect(hot).toMatchObject({ operator: longs.hash, table: "keyed", key: 5n });
  expect(hot?.text).toBe('One key holds >99% of the state "limits" of longs: 5, with 70.3 KB in 3,000 entries.');
  expect(sizes.findings.map(({ kind }) => kind)).toContain("subtask-skew");
});

test("a key's windows add up, and each large list names its own window", async () => {
  const path = join(FIXTURES, "snapshots/1.20-heap-snappy/job/chk-7");
  const grow = (window: string, length: number): Change => {
    return {
      op: "set",
      operator: "visits",
      key: "account-0",
      window,
      state: "pages",
      value: new Array<number>(length).fill(1),
    };
  };
  const sizes = await measureSizes(await edited(path, [grow("tag-0", 100), grow("tag-1", 200), grow("tag-2", 300)]));
  expect(stateIn(sizes, "visits", "pages").largestKeys[0]).toMatchObject({ key: "account-0", entries: 600 });
  expect(operatorIn(sizes, "visits").largestLists[1]).toMatchObject({
    table: "windows",
    window: "tag-1",
    entries: 200,
  });
});

test("a missing file makes it partial, and the rest is still measured", async () => {
  const copy = copyOf(BASICS);
  const file = await keyedFileOf(copy, "longs");
  const { size } = statSync(file);
  rmSync(file);
  const sizes = await sizesOf(copy);
  expect(sizes).toMatchObject({ partial: true, warnings: [expect.stringContaining("is missing")] });
  expect(sizes.operators.filter(({ partial }) => partial)).toEqual([operatorIn(sizes, "longs")]);
  expect(stateIn(sizes, "longs", "unread keyed state").subtaskBytes).toEqual([size, 0]);
  expect(stateIn(sizes, "longs", "total").subtaskBytes).toEqual([0, expect.toSatisfy((bytes) => bytes > 0)]);
});

test("says what fills _metadata", async () => {
  const inline = await sizesOf(join(FIXTURES, "basics/2.2-hashmap-snappy-inline/savepoint"));
  expect(inline.metadata.parts[0].kind).toBe("inline-keyed");
  const { metadata } = await sizesOf(BASICS);
  expect(metadata.parts.map(({ kind }) => kind)).not.toContain("inline-keyed");
  expect(metadata.parts).toContainEqual(
    expect.objectContaining({ what: expect.stringContaining('"members"'), bytes: 5 * 8 }),
  );
});

test("it stops when it is told to", async () => {
  const signal = AbortSignal.abort(new Error("enough"));
  await expect(measureSizes(await openSnapshot(EXAMPLE), { signal })).rejects.toThrow("enough");
});

describe("times", () => {
  const NOW = Date.parse("2026-01-01T00:00:00Z");
  function histogramOf(times: number[]) {
    const counter = new TimeCounter();
    for (const time of times) counter.add(time);
    return counter.histogram();
  }
  const spread = (length: number, step: number) => Array.from({ length }, (_, index) => NOW + index * step);

  test("more distinct times than it keeps are still counted exactly, and strays stand apart", () => {
    const histogram = histogramOf([0, 2 ** 63, -(2 ** 63), ...spread(20 * 1440, 60_000), NOW + 9000 * DAY]);
    expect(histogram).toMatchObject({ start: NOW, width: DAY / 2, earlier: 2, later: 1, never: 1, earliest: 0 });
    expect(histogram?.counts).toEqual(new Array(40).fill(720));
    expect(histogramOf([])).toBeUndefined();
  });

  test("findings tell of stale entries, endless timers, dead data, union state and a large _metadata", async () => {
    const sizes = await sizesOf(EXAMPLE);
    const accounts = operatorIn(sizes, "accounts");
    Object.assign(accounts, { keyedLayout: "rocksdb", sizeBytes: 2 ** 30 });
    stateIn(sizes, "accounts", "balance").lastAccess = histogramOf(spread(20, DAY));
    stateIn(sizes, "accounts", "_timer_state/event_user-timers").timers = histogramOf([2 ** 63, 2 ** 63]);
    Object.assign(stateIn(sizes, "exchange-rates", "rates"), { kind: "union", bytes: 2 ** 25 });
    sizes.metadata.parts[0].bytes = sizes.metadata.sizeBytes = 2 ** 24;
    expect(
      findingsOf(sizes)
        .slice(1)
        .map(({ text }) => text),
    ).toEqual([
      expect.stringMatching(/^The files of accounts take 1.0 GB, but its live state is \d+ KB/),
      expect.stringMatching(/^On a restore, each of 2 subtasks gets all of the state "rates".*64.0 MB in all/),
      expect.stringMatching(/^_metadata takes 16.0 MB.*100% of it is keyed state stored inline/),
      expect.stringMatching(/^At least 60% of the entries of the state "balance".*over 7 days before its newest/),
      expect.stringMatching(/^2 of the timers .* after the year 9999/),
    ]);
  });
});
