// Shapes that tempt a reader to hold everything in memory: one huge map, one key group, and one huge `_metadata`.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import type { PageRow } from "../lib/tables/model";
import type { RowsView } from "../server/protocol";
import { printedRows } from "./support/answers";
import { AGGREGATE, checkAggregate, checkExport, checkPage } from "./support/checks";
import { type Command, exportTable, firstPage, getKey, query, savescope } from "./support/commands";
import {
  type CustomerRow,
  KEY_STEP,
  OPERATOR,
  crowdedSavepoint,
  customerRow,
  heapSavepoints,
} from "./support/customers";
import { cachedFolder } from "./support/data";
import { LARGE_METADATA, writeLargeMetadata } from "./support/large-metadata";
import { peakMbOf } from "./support/machine";
import type { Output } from "./support/measure";
import { millisecondsOf, withSession } from "./support/serving";
import { rounded } from "./support/statistics";
import type { Bench, Suite } from "./support/suite";
import { SQL_MEMORY_MB, withinMemory } from "./support/targets";

const MAP_ENTRIES = 5_000_000;
/** With the two points that key 0 has anyway. */
const ALL_ENTRIES = MAP_ENTRIES + 2;
const ITEM_LIMIT = 50;
const PAGE_ROWS = 200;
const KEY = 3460;
const NEW_CENTS = 123_456_789;

function printsRows(...rows: unknown[]): (output: Output) => void {
  return (output) => assert.deepEqual(printedRows(output), rows);
}

function printsLines(count: number): (output: Output) => void {
  return ({ lines }) => assert.equal(lines, count);
}

function editOneKey(
  bench: Bench,
  task: string,
  keys: number,
  source: string,
  operator: string,
  state: string,
): Promise<void> {
  const change = { op: "set", operator, key: KEY, state, path: ["cents"], value: NEW_CENTS };
  return bench.bound(task, keys, bench.apply(source, [change]), async () => {
    assert.equal(JSON.parse((await bench.ask(getKey(bench.out, operator, KEY))).head)[state].cents, NEW_CENTS);
  });
}

function checkCrowdedExport(file: string): void {
  const lines = readFileSync(file, "utf8").trimEnd().split("\n");
  const crowded = lines.find((line) => line.startsWith('{"key":0,')) ?? "";
  let offers = 0;
  for (const [, name, value] of crowded.matchAll(/"offer-(\d+)":(\d+)/g)) offers += Number(name === value);
  assert.deepEqual([lines.length, offers], [KEY_STEP, MAP_ENTRIES]);
}

function pageThroughMap(bench: Bench, source: string): Promise<void> {
  return withSession(bench, source, async ({ post, server }) => {
    const row = { operator: OPERATOR, table: "keyed", key: 0, itemLimit: ITEM_LIMIT };
    const [{ id, truncated }] = (await post<RowsView>("rows", { ...row, limit: 1 })).rows;
    assert.deepEqual(truncated, { points: ALL_ENTRIES });
    const seen = new Set<string>();
    const times: string[] = [];
    for (const itemOffset of [0, MAP_ENTRIES / 2, ALL_ENTRIES - ITEM_LIMIT]) {
      const milliseconds = await millisecondsOf(async () => {
        const { cells } = await post<PageRow>("row", { ...row, rowId: id, itemOffset });
        for (const name of Object.keys(cells.points as NonNullable<CustomerRow["points"]>)) seen.add(name);
      });
      times.push(rounded(milliseconds / 1000));
    }
    assert.equal(seen.size, 3 * ITEM_LIMIT);
    bench.note(
      "map-paged",
      `the server gave the first, middle and last ${ITEM_LIMIT} entries in ${times.join(", ")} s.`,
    );
    bench.judge("map-paged", withinMemory({ peakMb: peakMbOf(server.pid) }));
  });
}

async function hugeMap(bench: Bench): Promise<void> {
  const [source, { out }] = [await crowdedSavepoint(MAP_ENTRIES), bench];
  await bench.bound("map-export", KEY_STEP, exportTable(source, OPERATOR, out), () => checkCrowdedExport(out));
  await bench.bound("map-get", KEY_STEP, getKey(source, OPERATOR, 0), printsLines(1));
  await editOneKey(bench, "map-edit", KEY_STEP, source, OPERATOR, "customer");
  if (bench.wants("map-paged")) await pageThroughMap(bench, source);
  const entries = query(source, `SELECT max(cardinality(points)) AS entries FROM ${OPERATOR}.keyed`);
  await bench.bound("map-sql", KEY_STEP, entries, printsRows({ entries: ALL_ENTRIES }), SQL_MEMORY_MB);
}

async function oneKeyGroup(bench: Bench): Promise<void> {
  const { keys, out } = bench;
  const source = (await heapSavepoints(keys, 1)).first;
  await bench.bound("group-page", keys, firstPage(source, OPERATOR, PAGE_ROWS), (output) =>
    checkPage(output, PAGE_ROWS),
  );
  await bench.bound("group-get", keys, getKey(source, OPERATOR, KEY), printsRows(customerRow(KEY)));
  await bench.bound("group-export", keys, exportTable(source, OPERATOR, out), () => checkExport(out, keys));
  await editOneKey(bench, "group-edit", keys, source, OPERATOR, "customer");
  await bench.bound(
    "group-sql",
    keys,
    query(source, AGGREGATE),
    (output) => checkAggregate(output, keys),
    SQL_MEMORY_MB,
  );
}

async function hugeMetadata(bench: Bench): Promise<void> {
  const { keys, subtasks, unionEntries } = LARGE_METADATA;
  const savepointIn = (folder: string): string => path.join(folder, "savepoint");
  const source = savepointIn(await cachedFolder("large-metadata", (folder) => writeLargeMetadata(savepointIn(folder))));
  const exported = (operator: string, table: string): Command =>
    savescope(["export", source, "--operator", operator, "--table", table]);
  await bench.bound("metadata-inspect", keys, savescope(["inspect", source]), ({ head }) =>
    assert.match(head, /keyed-9/),
  );
  await bench.bound("metadata-export", keys, exported("keyed-9", "keyed"), printsLines(keys));
  await bench.bound("metadata-union", keys, exported("union", "seen"), printsLines(subtasks * unionEntries));
  await editOneKey(bench, "metadata-edit", keys, source, "keyed-9", "account");
}

export const run: Suite = async (bench) => {
  for (const [prefix, shape] of Object.entries({ group: oneKeyGroup, metadata: hugeMetadata, map: hugeMap })) {
    if (bench.options.tasks?.some((task) => task.startsWith(`${prefix}-`)) ?? true) await shape(bench);
  }
};
