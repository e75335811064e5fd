import { expect } from "vitest";
import type { Change, OpenOptions } from "@/lib/index";
import { type Json, type Row, comparableRows } from "./exact-json";
import { type Flink, type Report, type Request, last } from "./flink";
import { rewrite } from "./rewrite";
import { numbers } from "./types";

export function set(operator: string, key: Json, state: string, value: Json, more: object = {}): Change {
  return { op: "set", operator, key, state, value, ...more };
}

/** Runs a job on its first `count` numbers. The report also covers as many numbers that it was not given. */
export async function filled(flink: Flink, job: string, count: number, request: Partial<Request> = {}) {
  const steps = [{ input: numbers(count) }, { snapshot: "canonical" as const }, { report: numbers(2 * count) }];
  const { snapshots, reports } = await flink.call(job, { ...request, steps });
  return { source: last(snapshots), before: last(reports) };
}

/** Has each key take the values of the next, in a ring, and also copies every row to a key that is new. */
export function moveValues(operator: string, rows: Row[], count: number) {
  const after = rows.map((row) => ({ ...row }));
  const changes: Change[] = [];
  for (const state of Object.keys(rows[0]).filter((name) => name !== "key")) {
    const holders = after.filter((row) => row[state] !== null);
    const values = holders.map((row) => row[state]);
    expect(values.length, `${operator}.${state} needs two values to swap`).toBeGreaterThan(1);
    holders.forEach((row, index) => {
      row[state] = values[(index + 1) % values.length];
      changes.push(set(operator, row.key, state, row[state]));
      changes.push(set(operator, Number(row.key) + count, state, values[index]));
    });
  }
  return { changes, rows: [...after, ...rows.map((row) => ({ ...row, key: Number(row.key) + count }))] };
}

/** Stores a number under each key that the job named and that holds none, and changes those that the others hold. */
export function numberEveryKey(operator: string, rows: Row[]) {
  const after = rows.map(({ key }, index) => ({ key, number: 1000 + index }));
  return { changes: after.map(({ key, number }) => set(operator, key, "number", number)), rows: after };
}

/** As `numberEveryKey`, where no key can be added. */
export function numberStoredKeys(operator: string, rows: Row[]) {
  const stored = numberEveryKey(
    operator,
    rows.filter(({ number }) => number !== null),
  );
  return { changes: stored.changes, rows: [...stored.rows, ...rows.filter(({ number }) => number === null)] };
}

/** Restores the edits on each backend, with another parallelism, and compares what the job finds through keyBy. */
export async function expectSeen(
  flink: Flink,
  job: string,
  source: string,
  count: number,
  edits: Record<string, { changes: Change[]; rows: Row[] }>,
  codecs?: OpenOptions["codecs"],
) {
  const restore = await rewrite(
    flink,
    source,
    Object.values(edits).flatMap(({ changes }) => changes),
    { codecs },
  );
  for (const backend of ["hashmap", "rocksdb"] as const) {
    const request = { restore, backend, parallelism: 3, steps: [{ report: numbers(2 * count) }] };
    const seen: Report = last((await flink.call(job, request)).reports);
    for (const [operator, { rows }] of Object.entries(edits)) {
      expect.soft(seen[operator].keyed, `${operator} on ${backend}`).toEqual(comparableRows(rows));
    }
  }
}
