// What the answers about the customers must be, worked out from the formula that made them.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import path from "node:path";
import { type Digest, digestOfFiles, digestOfRows, printedRows } from "./answers";
import { exportTable, getKey } from "./commands";
import { type CustomerRow, OPERATOR, customerRow, customerRows } from "./customers";
import type { Output } from "./measure";
import type { Bench } from "./suite";

/** A row after a change, or undefined if it is gone. */
export type Revision = (row: CustomerRow) => object | undefined;

export const UNCHANGED: Revision = (row) => row;
export const AGGREGATE = `SELECT customer.country, count(*) AS keys, sum(customer.cents) AS cents FROM ${OPERATOR}.keyed GROUP BY 1 ORDER BY 1`;

const digests = new WeakMap<Revision, Map<number, Digest>>();

function knownDigest(keys: number, revise: Revision): Digest {
  function* revised(): Generator<object> {
    for (const row of customerRows(keys)) {
      const after = revise(row);
      if (after) yield after;
    }
  }
  const bySize = digests.get(revise) ?? new Map<number, Digest>();
  const digest = bySize.get(keys) ?? digestOfRows(revised());
  digests.set(revise, bySize.set(keys, digest));
  return digest;
}

export async function checkExport(location: string, keys: number, revise = UNCHANGED): Promise<void> {
  assert.deepEqual(
    await digestOfFiles(location),
    knownDigest(keys, revise),
    "the exported rows are not the known ones",
  );
}

async function withExport(bench: Bench, operator: string, check: (file: string) => Promise<void>): Promise<void> {
  const file = path.join(bench.scratch, "state.jsonl");
  await bench.ask(exportTable(bench.out, operator, file));
  await check(file);
  rmSync(file);
}

/** Checks every customer of the savepoint at `bench.out`, and that one is found in the key group of its hash. */
export async function checkCustomers(bench: Bench, keys: number, revise: Revision, uid = OPERATOR): Promise<void> {
  await withExport(bench, uid, (file) => checkExport(file, keys, revise));
  const key = keys - 100;
  assert.deepEqual(printedRows(await bench.ask(getKey(bench.out, uid, key))), [revise(customerRow(key))]);
}

export function checkDevices(bench: Bench, keys: number): Promise<void> {
  function* devices(): Generator<object> {
    for (let owner = 0; owner < keys; owner += 10) yield { key: `device-${owner}`, owner };
  }
  return withExport(bench, "devices", async (file) =>
    assert.deepEqual(await digestOfFiles(file), digestOfRows(devices())),
  );
}

/** Any rows will do for a first page: the State Processor API has no order. */
export function checkPage(output: Output, count: number): void {
  const rows = printedRows<CustomerRow>(output);
  assert.deepEqual([rows.length, new Set(rows.map(({ key }) => key)).size], [count, count]);
  for (const row of rows) assert.deepEqual(row, customerRow(row.key));
}

export function checkAggregate(output: Output, keys: number): void {
  const totals: Record<string, { country: string; keys: number; cents: number }> = {};
  for (const { customer } of customerRows(keys)) {
    const total = (totals[customer.country] ??= { country: customer.country, keys: 0, cents: 0 });
    total.keys++;
    total.cents += customer.cents;
  }
  assert.deepEqual(
    printedRows(output),
    Object.values(totals).sort((a, b) => a.country.localeCompare(b.country)),
  );
}
