// Flink hashes a SQL key by its bytes. A key in the wrong group would start its count again.
import { expect, test } from "vitest";
import { type Json, comparableRows } from "./support/exact-json";
import { type Release, last, withFlink } from "./support/flink";
import { rewrite } from "./support/rewrite";
import { SQL_JOB, VIEWS, WINDOW_SUMS } from "./support/sql";
import { numbers } from "./support/types";

// A watermark goes to both feeds, so a query must read each.
const queries = {
  changes: "SELECT k FROM c",
  counts: "SELECT k, COUNT(*) FROM e GROUP BY k, wide, fine",
  window: WINDOW_SUMS,
};
const keys = numbers(40).map((number) => `${"long key ".repeat(number % 3)}${number}`);
/** A null decimal or timestamp has two stored forms, so these keys cannot be hashed from their values. */
const events: Json[] = keys.map((key, index) => [1000, key, index % 2 === 0 ? null : "7", null]);

test.for<Release>(["1.20", "2.2"])("Flink %s goes on with a query under a new max parallelism", async (release) => {
  const options = { views: VIEWS, queries };
  const report = await withFlink("sql", release, async (flink) => {
    const steps = [{ input: { events } }, { snapshot: "canonical" as const }];
    const source = last((await flink.call(SQL_JOB, { options, steps })).snapshots);
    const restore = await rewrite(flink, source, [{ op: "setMaxParallelism", operator: "*", value: 360 }]);
    const after = [{ input: { events } }, { watermark: 20_000 }, { report: {} }];
    const request = { options, restore, backend: "rocksdb" as const, parallelism: 3, maxParallelism: 360 };
    return last((await flink.call(SQL_JOB, { ...request, steps: after })).reports);
  });
  const counts = keys.flatMap((key) => [{ row: ["-U", key, 1] }, { row: ["+U", key, 2] }]);
  expect(report.counts.output).toEqual(comparableRows(counts));
  const sums = keys.map((key, index) => ({ row: index % 2 === 0 ? ["+I", key, null, 0] : ["+I", key, 14, 1] }));
  expect(report.window.output).toEqual(comparableRows(sums));
});
