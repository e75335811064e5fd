// Real Flink restores savepoints that Savescope made from nothing but files.
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { applyChanges, openSnapshot, parseChangeSet } from "@/lib/index";
import { SqlDatabase } from "@/lib/sql/database";
import { exportQuery } from "@/lib/sql/export";
import { emptySnapshot } from "@/lib/tables/snapshot";
import { collect, exported } from "../support/snapshots";
import { EXPECTED_STATES, KEYS, STATE_CHANGES, STATE_FILES, TOTALS_QUERY } from "./support/bootstrap-states";
import {
  EARLY_CLICKS,
  EVENT_WINDOWS,
  LATE_CLICKS,
  PROCESSING_WINDOWS,
  windowChanges,
} from "./support/bootstrap-windows";
import { type Row, comparableRows, parseLines, printExact } from "./support/exact-json";
import { timerRow } from "./support/expected-state";
import { type Flink, type Release, type Report, last, startFlink } from "./support/flink";

const STATES_JOB = "savescope.bootstrap.StatesJob";
const WINDOWS_JOB = "savescope.bootstrap.WindowsJob";
const WATERMARK = 49;

const csvOf = (clicks: unknown[][]) => ["user,page,at", ...clicks].join("\n");

/** Every table of these operators. Flink leaves the order of a merging set open. */
async function tablesOf(folder: string, operators: string[]) {
  const snapshot = await openSnapshot(folder);
  const tables: Record<string, Row[]> = {};
  for (const operator of operators) {
    for (const { table } of await snapshot.catalog(snapshot.operator(operator))) {
      const rows = parseLines(await exported(table, "jsonl"));
      for (const row of rows)
        if (row["merging-window-set"]) row["merging-window-set"] = comparableRows(row["merging-window-set"] as Row[]);
      tables[`${operator} ${table.outline.name}`] = comparableRows(rows);
    }
  }
  return tables;
}

describe.for<Release>(["1.20", "2.2"])("Flink %s", (release) => {
  let flink: Flink;
  beforeAll(async () => {
    flink = await startFlink("bootstrap", release);
  });
  afterAll(() => flink.close());

  async function bootstrap(changes: unknown[], files: Record<string, string | Uint8Array>, from?: string) {
    const folder = flink.newPath();
    mkdirSync(folder);
    for (const [name, content] of Object.entries(files)) writeFileSync(path.join(folder, name), content);
    const changeSet = parseChangeSet(printExact({ version: 1, flink: release, changes }));
    const source = from ? await openSnapshot(from) : emptySnapshot();
    return (await applyChanges(source, changeSet, { folder, to: flink.newPath() })).location;
  }

  /** A timer of processing time fires soon after the restore, but in no order with a report. */
  function firedIn(reports: Report[], operator: string) {
    return comparableRows(reports.flatMap((report) => report[operator]?.fired ?? []));
  }

  test("sees every kind of state, fires the timers, and sees rows merged into its own savepoint", async () => {
    const database = await SqlDatabase.open();
    const parquet = Buffer.concat(
      await collect(exportQuery(database, TOTALS_QUERY, "parquet")).finally(() => database.close()),
    );
    const restore = await bootstrap(STATE_CHANGES, { ...STATE_FILES, "totals.parquet": parquet });
    const steps = [
      { report: KEYS },
      { watermark: 1_700_000_000_000 },
      { report: [] },
      { snapshot: "canonical" as const },
    ];
    let written = "";
    for (const backend of ["hashmap", "rocksdb"] as const) {
      const { reports, snapshots } = await flink.call(STATES_JOB, { restore, backend, steps });
      const { fired: _fired, timers, ...accounts } = reports[0].accounts;
      expect({ ...reports[0], accounts }).toEqual(EXPECTED_STATES);
      expect(timers).toEqual(expect.arrayContaining(comparableRows([timerRow(1, "event", 1_700_000_000_000)])));
      expect(firedIn(reports, "accounts")).toEqual(
        comparableRows([timerRow(1, "event", 1_700_000_000_000), timerRow(-7, "processing", 1000)]),
      );
      expect(reports[1].accounts.timers).toEqual(
        comparableRows([timerRow(1, "event", 1_700_000_000_001), timerRow(-7, "processing", 4e12)]),
      );
      written = last(snapshots);
    }

    const more = [
      {
        op: "import",
        operator: "accounts",
        table: "keyed",
        file: "more.csv",
        onDuplicate: { total: "sum", tags: "append", prices: "last" },
      },
      { op: "import", operator: "accounts", table: "timers", file: "timer.csv", domain: "event" },
      { op: "import", operator: "lists", table: "rates", file: "rates.csv", replace: true },
    ];
    const files = {
      "more.csv": 'key,total,tags[],prices\n1,5,new,"{""z"":1}"\n99,6,,',
      "timer.csv": "key,timestamp\n99,5",
      "rates.csv": "key,value\nCHF,2",
    };
    const merged = await bootstrap(more, files, written);
    const [report] = (await flink.call(STATES_JOB, { restore: merged, parallelism: 3, steps: [{ report: [1, 99] }] }))
      .reports;
    const empty = { account: null, last: null, tags: null, prices: null, mean: null, token: null };
    const first = EXPECTED_STATES.accounts.keyed.find(({ key }) => key === 1);
    expect(report.accounts.keyed).toEqual(
      comparableRows([
        { ...first, total: 15, tags: ["a,b", "", "new"], prices: { z: 1 } },
        { ...empty, key: 99, total: 6 },
      ]),
    );
    expect(report.accounts.timers).toContainEqual(comparableRows([timerRow(99, "event", 5)])[0]);
    expect(report.lists.rates).toEqual([0, 1, 2].map((subtask) => ({ key: "CHF", subtask, value: 2 })));
  });

  test("windows from events are the ones that it builds itself, and fire as those do", async () => {
    const operators = Object.keys(EVENT_WINDOWS);
    const later = [{ input: LATE_CLICKS }, { watermark: 1000 }, { report: [] }];
    const own = await flink.call(WINDOWS_JOB, {
      options: EVENT_WINDOWS,
      steps: [
        { input: EARLY_CLICKS },
        { snapshot: "canonical" },
        { report: [] },
        { watermark: WATERMARK },
        { snapshot: "canonical" },
        { report: [] },
        ...later,
      ],
    });
    const files = { "clicks.csv": csvOf(EARLY_CLICKS) };
    const fresh = await bootstrap(windowChanges(EVENT_WINDOWS), files);
    const aged = await bootstrap(windowChanges(EVENT_WINDOWS, { watermark: WATERMARK }), files);
    expect(await tablesOf(fresh, operators)).toEqual(await tablesOf(own.snapshots[0], operators));
    expect(await tablesOf(aged, operators)).toEqual(await tablesOf(own.snapshots[1], operators));
    expect(Object.keys(last(own.reports)).sort()).toEqual(operators.toSorted());

    const steps = [{ watermark: WATERMARK }, { report: [] }, ...later];
    const fromFresh = await flink.call(WINDOWS_JOB, { options: EVENT_WINDOWS, restore: fresh, steps });
    expect(fromFresh.reports).toEqual(own.reports.slice(1));
    const fromAged = await flink.call(WINDOWS_JOB, {
      options: EVENT_WINDOWS,
      restore: aged,
      backend: "rocksdb",
      parallelism: 3,
      steps,
    });
    expect(fromAged.reports).toEqual([{}, last(own.reports)]);
  });

  test("windows of processing time fire once it is restored", async () => {
    const clicks = [
      ["ann", 1, 5],
      ["ann", 2, 12],
      ["ann", 4, 4e12],
    ];
    const restore = await bootstrap(windowChanges(PROCESSING_WINDOWS), { "clicks.csv": csvOf(clicks) });
    const { reports } = await flink.call(WINDOWS_JOB, {
      options: PROCESSING_WINDOWS,
      restore,
      steps: [{ report: [] }, { report: [] }],
    });
    const fired = (...windows: number[][]) =>
      comparableRows(windows.map(([start, end, sum]) => ({ key: "ann", window: { start, end }, contents: [sum] })));
    expect(firedIn(reports, "tumbling")).toEqual(fired([0, 10, 1], [10, 20, 2]));
    expect(firedIn(reports, "sliding")).toEqual(fired([-10, 10, 1], [0, 20, 3], [10, 30, 2]));
    expect(firedIn(reports, "session")).toEqual(fired([5, 22, 3]));
  });
});
