// The tasks that both Savescope and the State Processor API do.
import assert from "node:assert/strict";
import { openSnapshot } from "../../lib/tables/snapshot";
import { printedRows } from "./answers";
import {
  AGGREGATE,
  type Revision,
  UNCHANGED,
  checkAggregate,
  checkCustomers,
  checkDevices,
  checkExport,
  checkPage,
} from "./checks";
import { type Command, exportTable, firstPage, getKey, query } from "./commands";
import { CUSTOMER_CLASS, type CustomerRow, OPERATOR, customerRow, customersCsv, rocksSnapshots } from "./customers";
import type { Output } from "./measure";
import type { Bench } from "./suite";
import { SQL_MEMORY_MB } from "./targets";

export interface Task {
  name: string;
  /** The file or folder that it reads. */
  source: string;
  ours: Command;
  /** The arguments of flink/baseline. */
  theirs: (string | number)[];
  /** The same for both. */
  check(output: Output): unknown;
  /** The heap backend cannot restore an incremental RocksDB checkpoint. */
  needsRocksDb?: boolean;
  /** The targets. `faster` is against the API, `copies` against `cp -r`, and `growth` for ten times the keys. */
  faster?: number;
  copies?: number;
  growth?: number;
  memoryMb?: number;
  /** It decodes every key, so two cores should nearly halve its time. */
  usesCores?: boolean;
}

const PAGE_ROWS = 200;
/** It has all three states. */
const KEY = 3460;
const NEW_CENTS = 123_456_789;
const NEW_UID = "clients";
/** No multiple of the old 128, so that every key moves. */
const NEW_MAX_PARALLELISM = 720;
const CUSTOMER_TYPE = `POJO<'${CUSTOMER_CLASS}', active BOOLEAN NOT NULL, cents BIGINT NOT NULL, country STRING, visits INT NOT NULL>`;

const withCents = (row: CustomerRow, cents: number): CustomerRow => ({ ...row, customer: { ...row.customer, cents } });
const EDITED: Revision = (row) => (row.key === KEY ? withCents(row, NEW_CENTS) : row);
export const UPDATED: Revision = (row) => withCents(row, row.customer.cents + 1);
const IMPORTED: Revision = ({ key, customer }) => ({ key, customer });

async function readTasks({ out }: Bench, keys: number): Promise<Task[]> {
  const { savepoint: source, checkpoint, checkpoints } = await rocksSnapshots(keys);
  return [
    {
      name: "page",
      source,
      ours: firstPage(source, OPERATOR, PAGE_ROWS),
      theirs: ["page", source, PAGE_ROWS],
      check: (output) => checkPage(output, PAGE_ROWS),
      faster: 100,
      growth: 2,
    },
    {
      name: "get",
      source,
      ours: getKey(source, OPERATOR, KEY),
      theirs: ["get", source, KEY],
      check: (output) => assert.deepEqual(printedRows(output), [customerRow(KEY)]),
      faster: 100,
      growth: 2,
    },
    {
      name: "export",
      source,
      ours: exportTable(source, OPERATOR, out),
      theirs: ["export", source, out],
      check: () => checkExport(out, keys),
      faster: 10,
      usesCores: true,
    },
    {
      name: "export-checkpoint",
      source: checkpoints,
      ours: exportTable(checkpoint, OPERATOR, out),
      theirs: ["export", checkpoint, out],
      check: () => checkExport(out, keys),
      needsRocksDb: true,
      faster: 5,
      usesCores: true,
    },
    {
      name: "aggregate",
      source,
      ours: query(source, AGGREGATE),
      theirs: ["aggregate", source],
      check: (output) => checkAggregate(output, keys),
      faster: 5,
      memoryMb: SQL_MEMORY_MB,
      usesCores: true,
    },
  ];
}

async function writeTasks(bench: Bench, keys: number): Promise<Task[]> {
  const [{ savepoint: source }, csv, { out }] = [await rocksSnapshots(keys), await customersCsv(keys), bench];
  const apply = (from: string | undefined, ...changes: object[]): Command =>
    bench.apply(
      from,
      changes.map((change) => ({ operator: OPERATOR, ...change })),
    );
  async function checkState(revise: Revision, { uid = OPERATOR, maxParallelism = 128 } = {}): Promise<void> {
    await checkCustomers(bench, keys, revise, uid);
    await checkDevices(bench, keys);
    const written = await openSnapshot(out);
    for (const one of [uid, "devices"]) assert.equal(written.operator(one).state.maxParallelism, maxParallelism);
  }
  return [
    {
      name: "edit",
      source,
      ours: apply(source, { op: "set", key: KEY, state: "customer", path: ["cents"], value: NEW_CENTS }),
      theirs: ["edit", source, out, KEY, NEW_CENTS],
      check: () => checkState(EDITED),
      faster: 20,
      copies: 2,
    },
    {
      name: "remap",
      source,
      ours: apply(source, { op: "renameOperator", uid: NEW_UID }),
      theirs: ["remap", source, out, NEW_UID],
      check: () => checkState(UNCHANGED, { uid: NEW_UID }),
      copies: 1.5,
    },
    {
      name: "update",
      source,
      ours: apply(source, { op: "update", set: { "customer.cents": "customer.cents + 1" } }),
      theirs: ["update", source, out],
      check: () => checkState(UPDATED),
      faster: 5,
      memoryMb: SQL_MEMORY_MB,
      usesCores: true,
    },
    {
      name: "rescale",
      source,
      ours: apply(source, { op: "setMaxParallelism", operator: "*", value: NEW_MAX_PARALLELISM }),
      theirs: ["rescale", source, out, NEW_MAX_PARALLELISM],
      check: () => checkState(UNCHANGED, { maxParallelism: NEW_MAX_PARALLELISM }),
      faster: 5,
      usesCores: true,
    },
    {
      name: "bootstrap",
      source: csv,
      ours: apply(
        undefined,
        { op: "addOperator", maxParallelism: 128, keyType: "BIGINT" },
        { op: "addState", state: "customer", kind: "value", type: CUSTOMER_TYPE },
        { op: "import", table: "keyed", file: csv },
      ),
      theirs: ["bootstrap", csv, out, 128],
      check: () => checkCustomers(bench, keys, IMPORTED),
      faster: 5,
      usesCores: true,
    },
  ];
}

export async function tasksAt(bench: Bench, keys: number): Promise<Task[]> {
  return [...(await readTasks(bench, keys)), ...(await writeTasks(bench, keys))];
}
