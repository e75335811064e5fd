import { readdirSync } from "node:fs";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { compareEntries, sortEntries } from "@/lib/tables/sort";
import { collect, scratchFolder } from "../support/snapshots";

afterEach(() => vi.unstubAllEnvs());

const entries = fc
  .record({
    column: fc.nat(300),
    key: fc.uint8Array({ max: 3, maxLength: 4 }),
    rowEnd: fc.nat(4),
    value: fc.uint8Array(),
  })
  .map((entry) => ({ ...entry, rowEnd: Math.min(entry.rowEnd, entry.key.length) }));

test("sorts alike in memory and through runs on disk", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(entries)), fc.constantFrom(1, 200, 1e6), async (batches, budget) => {
      const sorted = (await collect(sortEntries(batches, budget))).flat();
      expect(sorted).toEqual(batches.flat().sort(compareEntries));
    }),
    { seed: 3, numRuns: 60 },
  );
});

test("sorts many keys with long shared starts, and keeps the order of equal ones, through merged runs too", async () => {
  const many = fc.sample(entries, { seed: 5, numRuns: 3000 }).map((entry, index) => {
    const key = Uint8Array.of(...new Array<number>(index % 3 ? 9 : 0).fill(255), ...entry.key);
    return {
      column: entry.column % 2,
      rowEnd: key.length - entry.key.length + entry.rowEnd,
      key,
      value: Uint8Array.of(index),
    };
  });
  const batches = Array.from({ length: 150 }, (_, index) => many.slice(20 * index, 20 * (index + 1)));
  const spelled = (sorted: typeof many) => sorted.map((entry) => Object.values(entry).join(" "));
  for (const budget of [1, 1e6]) {
    expect(spelled((await collect(sortEntries(batches, budget))).flat() as typeof many)).toEqual(
      spelled(many.toSorted(compareEntries)),
    );
  }
});

test("merges stretches that are in order already, and keeps the order of equal keys", async () => {
  const bytes = (maxLength: number) => fc.array(fc.constantFrom(0, 255), { maxLength, size: "max" });
  const stretch = fc.array(fc.tuple(bytes(9), fc.nat(1), bytes(5)), { maxLength: 40, size: "max" });
  await fc.assert(
    fc.asyncProperty(fc.array(stretch, { maxLength: 11, size: "max" }), async (stretches) => {
      const batches = stretches.map((own, number) =>
        [...own, ...(stretches[0] ?? []).slice(0, 3)]
          .map(([row, column, entry], index) => {
            return {
              column,
              rowEnd: row.length,
              key: Uint8Array.of(...row, ...entry),
              value: Uint8Array.of(number, index),
            };
          })
          .sort(compareEntries),
      );
      expect((await collect(sortEntries(batches))).flat()).toEqual(batches.flat().sort(compareEntries));
    }),
    { seed: 6, numRuns: 150 },
  );
});

test("entries larger than a read, in runs of several batches, come back whole", async () => {
  const batches = [3, 1, 2].map((run) =>
    [0, 1, 2].map((index) => ({
      column: 0,
      rowEnd: 2,
      key: Uint8Array.of(index, run),
      value: new Uint8Array(300_000).fill(run),
    })),
  );
  const sorted = (await collect(sortEntries(batches, 1))).flat();
  const summary = sorted.map(({ key, value }) => `${key.join("")}:${value.length}:${value.at(-1)}`);
  expect(summary).toEqual([0, 1, 2].flatMap((index) => [1, 2, 3].map((run) => `${index}${run}:300000:${run}`)));
});

test("the files on disk go when the reader stops early", async () => {
  const folder = scratchFolder();
  vi.stubEnv("TMPDIR", folder);
  const sorted = sortEntries(fc.sample(fc.array(entries, { minLength: 1 }), { seed: 4, numRuns: 5 }), 1);
  await sorted.next();
  expect(readdirSync(folder)).toHaveLength(1);
  await sorted.return(undefined);
  expect(readdirSync(folder)).toEqual([]);
});
