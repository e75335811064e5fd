// The costly operations that the comparison leaves out. The heap backend wrote their source, so key groups are unsorted.
import assert from "node:assert/strict";
import path from "node:path";
import type { SnapshotDiff, SnapshotSizes } from "../lib/index";
import { printedRows } from "./support/answers";
import { AGGREGATE, type Revision, checkAggregate, checkCustomers, checkExport } from "./support/checks";
import { type Command, exportTable, query, savescope } from "./support/commands";
import { OPERATOR, customerRow, customerRows, heapSavepoints, laterCounts } from "./support/customers";
import type { Output } from "./support/measure";
import type { Bench, Suite } from "./support/suite";
import { SQL_MEMORY_MB, atMost, withinMemory } from "./support/targets";

const DIFFERENT = 1;
const CLIENT =
  "POJO<'com.example.Client', active BOOLEAN NOT NULL, cents DECIMAL, home STRING, visits BIGINT NOT NULL>";

const RETYPED: Revision = (row) => {
  const { active, cents, country, visits } = row.customer;
  return { ...row, customer: { active, cents: String(cents), home: country, visits } };
};

function checkSizes({ head }: Output, keys: number): void {
  const customers = (JSON.parse(head) as SnapshotSizes).operators.find((operator) => operator.keys === keys);
  assert.deepEqual(
    customers?.states.filter(({ kind }) => kind !== "timers").map((state) => [state.name, state.keys, state.entries]),
    [
      ["customer", keys, keys],
      ["orders", keys / 10, (3 * keys) / 10],
      ["points", keys / 20, (2 * keys) / 20],
    ],
  );
}

function checkSort(output: Output, keys: number): void {
  let richest = customerRow(0);
  for (const row of customerRows(keys)) if (row.customer.cents > richest.customer.cents) richest = row;
  assert.deepEqual([output.lines, printedRows(output, 1)], [keys, [richest]]);
}

function diff(bench: Bench, task: string, before: string, after: string): Promise<void> {
  const isSame = before === after;
  const command = savescope(["diff", before, after, "--json", "--limit", "1"], { status: isSame ? 0 : DIFFERENT });
  const { added, ...others } = laterCounts(bench.keys);
  // Every tenth new key logs in from a new device.
  const known = isSame ? { added: 0, removed: 0, changed: 0 } : { added: added + Math.ceil(added / 10), ...others };
  return bench.bound(task, bench.keys, command, ({ head }) => {
    const { added, removed, changed } = JSON.parse(head) as SnapshotDiff;
    assert.deepEqual({ added, removed, changed }, known);
  });
}

async function repeatedAggregate(bench: Bench, source: string): Promise<void> {
  const command: Command = { ...query(source, AGGREGATE), env: { SAVESCOPE_CACHE: path.join(bench.folder, "cache") } };
  const first = await bench.ask(command);
  const repeated = await bench.time("sql-again", bench.keys, command, (output) => checkAggregate(output, bench.keys));
  const share = atMost("share of the first query's time", repeated.seconds / first.seconds, 0.05);
  bench.judge("sql-again", share, withinMemory(repeated, SQL_MEMORY_MB));
}

export const run: Suite = async (bench) => {
  const { keys, out } = bench;
  const [{ first, later }, inOneGroup] = [await heapSavepoints(keys), (await heapSavepoints(keys, 1)).first];
  const table = `${OPERATOR}.keyed`;

  await bench.bound("export-unsorted", keys, exportTable(first, OPERATOR, out), () => checkExport(out, keys));
  for (const [task, source] of Object.entries({ sizes: first, "sizes-one-group": inOneGroup })) {
    await bench.bound(task, keys, savescope(["sizes", source, "--json"]), (output) => checkSizes(output, keys));
  }
  await diff(bench, "diff-same", first, first);
  await diff(bench, "diff", first, later);
  await diff(bench, "diff-regrouped", inOneGroup, later);

  const retype = { op: "changeType", operator: OPERATOR, state: "customer", type: CLIENT, rename: { country: "home" } };
  await bench.bound("retype", keys, bench.apply(first, [retype]), () => checkCustomers(bench, keys, RETYPED));
  // With a subquery, the matches are sorted too.
  const deletion = bench.apply(first, [{ op: "delete", operator: OPERATOR, where: "key % 100 NOT IN (SELECT 0)" }]);
  const survivor: Revision = (row) => (row.key % 100 === 0 ? row : undefined);
  await bench.bound("delete", keys, deletion, () => checkCustomers(bench, keys, survivor), SQL_MEMORY_MB);

  if (bench.wants("sql-again")) await repeatedAggregate(bench, first);
  const sort = query(first, `FROM ${table} ORDER BY customer.cents DESC, key`);
  await bench.bound("sql-sort", keys, sort, (output) => checkSort(output, keys), SQL_MEMORY_MB);
  const parquet = query(first, `FROM ${table}`, "parquet");
  await bench.bound("sql-parquet", keys, parquet, ({ head }) => assert.match(head, /^PAR1/), SQL_MEMORY_MB);
  const search = savescope(["search", first, String(keys - 1), "--json"]);
  const hit = `"identity":{"key":${keys - 1}}`;
  await bench.bound("search", keys, search, ({ head }) => assert.ok(head.includes(hit)), SQL_MEMORY_MB);
};
