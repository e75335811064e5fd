// Two canonical savepoints of one run of flink/triage's CustomersJob on Flink 2.2, and what they are known to hold.
// The heap backend writes them, so their key groups are unsorted: the harder case.
import { mkdirSync, renameSync } from "node:fs";
import path from "node:path";
import { type Step, withFlink } from "../../tests/flink/support/flink";
import { cachedFolder } from "./data";

/** The keys are the longs from 0 to KEYS - 1. BENCH_KEYS=200000 gives a trial; it must be a multiple of 10,000. */
export const KEYS = Number(process.env.BENCH_KEYS ?? 10_000_000);
export const OPERATOR = "customers";
export const PARALLELISM = 4;

const SEED = 12_345;
const COUNTRIES = ["DE", "FR", "GB", "IN", "JP", "NG", "US"];
const JVM_FLAGS = ["-Xms5g", "-Xmx5g", "-XX:TieredStopAtLevel=4"];

/** A row of the `keyed` table, as JSON. */
export interface CustomerRow {
  key: number;
  customer: { active: boolean; cents: number; country: string; visits: number };
  orders: number[] | null;
  points: Record<string, number> | null;
}

export function customerRow(key: number): CustomerRow {
  const country = COUNTRIES[key % COUNTRIES.length] as string;
  return {
    key,
    customer: { active: key % 4 !== 0, cents: (key * 7919 + SEED) % 1_000_003, country, visits: 1 },
    orders: key % 10 === 0 ? [key, key + 1, key + 2] : null,
    points: key % 20 === 0 ? { earned: key % 1000, spent: key % 300 } : null,
  };
}

/** Every row of `tenMillion()`, for working out what an answer must be. */
export function* customerRows(): Generator<CustomerRow> {
  for (let key = 0; key < KEYS; key++) yield customerRow(key);
}

/** How many keys `tenMillionLater()` has gained, lost, and has with `customer.visits` at 2. */
export const LATER = { added: KEYS / 2000, removed: KEYS / 10_000, changed: KEYS / 1000 };

const STEPS: Step[] = [
  { input: { from: 0, to: KEYS, every: 1 } },
  { snapshot: "canonical" },
  { input: { from: KEYS, to: KEYS + LATER.added, every: 1 } },
  { input: { from: 0, to: KEYS, every: KEYS / LATER.removed, forget: true } },
  { input: { from: 1, to: KEYS, every: KEYS / LATER.changed } },
  { snapshot: "canonical" },
];

function savepoints(maxParallelism: number): Promise<string> {
  if (!(KEYS > 0 && KEYS % 10_000 === 0)) throw new Error("BENCH_KEYS must be a multiple of 10,000.");
  return cachedFolder(`customers-${KEYS}-in-${maxParallelism}`, async (directory) => {
    const parallelism = Math.min(PARALLELISM, maxParallelism);
    const request = { directory, parallelism, maxParallelism, options: { seed: SEED }, steps: STEPS };
    const job = "savescope.triage.CustomersJob";
    const { snapshots } = await withFlink("triage", "2.2", (flink) => flink.call(job, request), JVM_FLAGS);
    const both = path.join(directory, "both");
    mkdirSync(both);
    snapshots.forEach((snapshot, index) => renameSync(snapshot, path.join(both, index === 0 ? "first" : "later")));
    return both;
  });
}

/** The folder of the savepoint, made on first use. */
export async function tenMillion(maxParallelism = 128): Promise<string> {
  return path.join(await savepoints(maxParallelism), "first");
}

/** The same job's next savepoint, which differs as `LATER` says. */
export async function tenMillionLater(maxParallelism = 128): Promise<string> {
  return path.join(await savepoints(maxParallelism), "later");
}
