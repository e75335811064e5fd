// What flink/triage's CustomersJob holds for the keys from 0 to `keys` - 1, and the snapshots that Flink 2.2 takes of it.
import { createWriteStream, renameSync } from "node:fs";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { type Request, type Step, last, withFlink } from "../../tests/flink/support/flink";
import { cachedFolder } from "./data";

export const OPERATOR = "customers";
export const CUSTOMER_CLASS = "savescope.triage.CustomersJob$Customer";
/** Every number of keys is a multiple of this. */
export const KEY_STEP = 10_000;

const SEED = 12_345;
const COUNTRIES = ["DE", "FR", "GB", "IN", "JP", "NG", "US"];
const PARALLELISM = 4;
const JVM_FLAGS = ["-Xmx6g", "-XX:TieredStopAtLevel=4"];
const REVISITED = { from: 3, every: 10 };

/** A row of the `keyed` table, as JSON. */
export interface CustomerRow {
  key: number;
  customer: { active: boolean; cents: number; country: string; visits: number };
  orders: number[] | null;
  points: Record<string, number> | null;
}

export function customerRow(key: number): CustomerRow {
  const country = COUNTRIES[key % COUNTRIES.length];
  const visits = key % REVISITED.every === REVISITED.from ? 2 : 1;
  return {
    key,
    customer: { active: key % 4 !== 0, cents: (key * 7919 + SEED) % 1_000_003, country, visits },
    orders: key % 10 === 0 ? [key, key + 1, key + 2] : null,
    points: key % 20 === 0 ? { earned: key % 1000, spent: key % 300 } : null,
  };
}

export function* customerRows(keys: number): Generator<CustomerRow> {
  for (let key = 0; key < keys; key++) yield customerRow(key);
}

/** How many keys the `later` savepoint has gained, lost and changed. */
export function laterCounts(keys: number): { added: number; removed: number; changed: number } {
  return { added: keys / 2000, removed: keys / 10_000, changed: keys / 1000 };
}

const visit = (keys: number): Step => ({ input: { from: 0, to: keys, every: 1 } });
const revisit = (keys: number): Step => ({ input: { ...REVISITED, to: keys } });

async function takeSnapshots(request: Request, options: { crowd?: number } = {}): Promise<string[]> {
  const whole = { parallelism: PARALLELISM, maxParallelism: 128, options: { seed: SEED, devices: true, ...options } };
  const job = "savescope.triage.CustomersJob";
  return (await withFlink("triage", "2.2", (flink) => flink.call(job, { ...whole, ...request }), JVM_FLAGS)).snapshots;
}

export interface RocksSnapshots {
  savepoint: string;
  /** The folder that holds the checkpoint's `chk-2` and `shared`. */
  checkpoints: string;
  checkpoint: string;
}

/** A canonical savepoint and an incremental checkpoint of the same state. The checkpoint overwrites a tenth of the keys. */
export async function rocksSnapshots(keys: number): Promise<RocksSnapshots> {
  const folder = await cachedFolder(`rocksdb-${keys}`, async (directory) => {
    const config = {
      "execution.checkpointing.incremental": true,
      "execution.checkpointing.num-retained": 1,
      "execution.checkpointing.create-subdir": false,
      "execution.checkpointing.timeout": "2 h",
      "state.backend.rocksdb.memory.managed": false,
    };
    const checkpoint: Step = { snapshot: "checkpoint" };
    const steps: Step[] = [visit(keys), checkpoint, revisit(keys), checkpoint, { snapshot: "canonical" }];
    const snapshots = await takeSnapshots({ directory, backend: "rocksdb", config, steps });
    renameSync(last(snapshots), path.join(directory, "savepoint"));
  });
  const checkpoints = path.join(folder, "checkpoints");
  return { savepoint: path.join(folder, "savepoint"), checkpoints, checkpoint: path.join(checkpoints, "chk-2") };
}

/** The same state from the heap backend, which leaves key groups unsorted, and the job's next savepoint. */
export async function heapSavepoints(keys: number, maxParallelism = 128): Promise<{ first: string; later: string }> {
  const { added, removed, changed } = laterCounts(keys);
  const steps: Step[] = [
    visit(keys),
    revisit(keys),
    { snapshot: "canonical" },
    { input: { from: keys, to: keys + added, every: 1 } },
    { input: { from: 0, to: keys, every: keys / removed, forget: true } },
    { input: { from: 1, to: keys, every: keys / changed } },
    { snapshot: "canonical" },
  ];
  const folder = await cachedFolder(`heap-${keys}-in-${maxParallelism}`, async (directory) => {
    const parallelism = Math.min(PARALLELISM, maxParallelism);
    const [first, later] = await takeSnapshots({ directory, parallelism, maxParallelism, steps });
    renameSync(first, path.join(directory, "first"));
    renameSync(later, path.join(directory, "later"));
  });
  return { first: path.join(folder, "first"), later: path.join(folder, "later") };
}

/** A savepoint of `KEY_STEP` keys, in which key 0 has `entries` more points: "offer-N" → N. */
export async function crowdedSavepoint(entries: number): Promise<string> {
  const folder = await cachedFolder(`map-${entries}`, async (directory) => {
    const steps: Step[] = [visit(KEY_STEP), revisit(KEY_STEP), { snapshot: "canonical" }];
    renameSync(last(await takeSnapshots({ directory, steps }, { crowd: entries })), path.join(directory, "savepoint"));
  });
  return path.join(folder, "savepoint");
}

function* csvPieces(keys: number): Generator<string> {
  yield "key,active,cents,country,visits\n";
  for (let start = 0; start < keys; start += KEY_STEP) {
    const rows = Array.from({ length: KEY_STEP }, (_, index) => customerRow(start + index));
    yield rows.map(({ key, customer }) => `${key},${Object.values(customer).join(",")}\n`).join("");
  }
}

/** Each key's `customer` as a line of CSV. */
export async function customersCsv(keys: number): Promise<string> {
  const fileIn = (folder: string): string => path.join(folder, "customers.csv");
  return fileIn(
    await cachedFolder(`csv-${keys}`, (folder) => pipeline(csvPieces(keys), createWriteStream(fileIn(folder)))),
  );
}
