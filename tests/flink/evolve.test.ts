// A job written for the new shape restores each way of evolving a savepoint, and says where its state came from.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { applyChanges, openSnapshot, type Change, type ChangeSet } from "@/lib/index";
import { emptySnapshot } from "@/lib/tables/snapshot";
import { type Json, type Row, comparableRows } from "./support/exact-json";
import { timerRow } from "./support/expected-state";
import { type Flink, type Release, type Report, type Request, last, startFlink } from "./support/flink";
import { numbers } from "./support/types";

const JOB = "savescope.evolve.ShapedJob";
const KEYS = 60;
const SOURCE_PARALLELISM = 3;

/** A state of the new job: its kind, and the "UID.NAME" that it had when it was filled. */
type States = Record<string, [kind: string, origin: string]>;
type Shape = Record<string, "sessions" | { key?: "long" | "account"; states: States; timersOf?: string[] }>;

const SOURCE: Shape = {
  accounts: { key: "account", states: { owner: ["value", "accounts.owner"] }, timersOf: ["accounts"] },
  orders: {
    key: "long",
    states: { items: ["list", "orders.items"], last: ["value", "orders.last"], tags: ["map", "orders.tags"] },
    timersOf: ["orders"],
  },
  returns: { key: "long", states: { last: ["value", "returns.last"] }, timersOf: ["returns"] },
  reader: {
    states: {
      offsets: ["split", "reader.offsets"],
      members: ["union", "reader.members"],
      rules: ["broadcast", "reader.rules"],
    },
  },
  writer: { states: { pending: ["split", "writer.pending"], unused: ["split", "writer.unused"] } },
  visits: "sessions",
};

function optionsOf(shape: Shape): Json {
  const kindsOf = (states: States) => Object.fromEntries(Object.entries(states).map(([name, [kind]]) => [name, kind]));
  return Object.fromEntries(
    Object.entries(shape).map(([uid, own]) => [
      uid,
      own === "sessions" ? own : { key: own.key ?? "", states: kindsOf(own.states) },
    ]),
  );
}

function keyedTables(key: string, states: States, timersOf: string[]): Record<string, Row[]> {
  const keyOf = (number: number): Json => (key === "long" ? number : { bank: `bank ${number % 3}`, number });
  const cell = (kind: string, text: string): Json => {
    if (kind !== "map") return kind === "list" ? [text, text] : text;
    return [text, "second"].map((value, index) => ({ key: index + 1, value }));
  };
  const cells = (number: number) =>
    Object.entries(states).map(([name, [kind, origin]]) => [name, cell(kind, `${origin} ${number}`)]);
  const times = timersOf.length > 0 ? [1000, ...timersOf.map((uid) => 2000 + uid.charCodeAt(0))] : [];
  const timers = numbers(KEYS).flatMap((number) => times.map((time) => timerRow(keyOf(number), "event", time)));
  const keyed = numbers(KEYS).map((number) => ({ key: keyOf(number), ...Object.fromEntries(cells(number)) }));
  return { keyed, ...(timers.length > 0 && { fired: timers }) };
}

/** A split list is dealt out. Every subtask sees all of the others. */
function listTables(states: States, parallelism: number): Record<string, Row[]> {
  const inEach = (values: string[]) => numbers(parallelism).flatMap(() => values);
  const tables = Object.entries(states).map(([name, [kind, origin]]) => {
    const values =
      kind === "broadcast" ? [origin] : numbers(SOURCE_PARALLELISM).map((subtask) => `${origin} ${subtask}`);
    return [name, kind === "split" ? values : inEach(values)] as const;
  });
  const all = [...tables, ["names", inEach(Object.keys(states))] as const];
  return Object.fromEntries(all.map(([name, values]) => [name, values.map((value) => ({ value }))]));
}

function expectedOf(shape: Shape, parallelism: number): Report {
  const fired = numbers(KEYS).map((number) => ({
    key: `user ${number}`,
    window: { start: number, end: number + 15_000 },
    contents: [number, number],
  }));
  return Object.fromEntries(
    Object.entries(shape).map(([uid, own]) => {
      if (own === "sessions") return [uid, { fired: comparableRows(fired) }];
      const tables = own.key
        ? keyedTables(own.key, own.states, own.timersOf ?? [])
        : listTables(own.states, parallelism);
      return [uid, Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, comparableRows(rows)]))];
    }),
  );
}

const setMax = (operator: string, value: number): Change => ({ op: "setMaxParallelism", operator, value });

describe.for<Release>(["1.20", "2.2"])("Flink %s", (release) => {
  let flink: Flink;
  /** A canonical savepoint of the heap backend, and a checkpoint of RocksDB with another max parallelism. */
  let [savepoint, checkpoint] = ["", ""];

  beforeAll(async () => {
    flink = await startFlink("evolve", release);
    const take = async (snapshot: "canonical" | "checkpoint", request: Partial<Request>) => {
      const common = { options: optionsOf(SOURCE), parallelism: SOURCE_PARALLELISM };
      return last((await flink.call(JOB, { ...common, ...request, steps: [{ input: KEYS }, { snapshot }] })).snapshots);
    };
    savepoint = await take("canonical", { maxParallelism: 128 });
    checkpoint = await take("checkpoint", { backend: "rocksdb", maxParallelism: 200 });
  });
  afterAll(() => flink.close());

  async function write(source: string | undefined, changeSet: Omit<ChangeSet, "version">) {
    const snapshot = source === undefined ? emptySnapshot() : await openSnapshot(source);
    return (await applyChanges(snapshot, { version: 1, ...changeSet }, { to: flink.newPath() })).location;
  }

  /** Every timer and window fires before the report. Gives the savepoint that the job then takes. */
  async function expectRestored(restore: string, shape: Shape, request: Partial<Request> & { parallelism: number }) {
    const steps = [{ watermark: 100_000 }, { report: KEYS }, { snapshot: "canonical" as const }];
    const { reports, snapshots } = await flink.call(JOB, { ...request, restore, options: optionsOf(shape), steps });
    expect(last(reports)).toEqual(expectedOf(shape, request.parallelism));
    return openSnapshot(last(snapshots));
  }

  test("finds every key, window and timer under a greater max parallelism, and goes on from the ID", async () => {
    const restore = await write(savepoint, { checkpointId: 5000, changes: [setMax("*", 32768)] });
    const next = await expectRestored(restore, SOURCE, { backend: "rocksdb", parallelism: 4, maxParallelism: 32768 });
    expect(next.metadata.checkpointId).toBe(5002n);
  });

  test("takes a max parallelism below the old parallelism from the savepoint", async () => {
    const restore = await write(checkpoint, { changes: [setMax("*", 2)] });
    const next = await expectRestored(restore, SOURCE, { parallelism: 2 });
    expect(next.operator("orders").state.maxParallelism).toBe(2);
  });

  test("fails on a stateless operator that is left on the old value", async () => {
    const changes = [setMax("*", 100), setMax("after-orders", 128)];
    const request = { restore: await write(savepoint, { changes }), options: optionsOf(SOURCE), steps: [] };
    await expect(flink.call(JOB, { ...request, maxParallelism: 100 })).rejects.toThrow(/[Mm]ax(imum)? parallelism/);
  });

  test.for(["hashmap", "rocksdb"] as const)("sees renamed, removed, split and merged state on %s", async (backend) => {
    const changes: Change[] = [
      { op: "copyOperator", operator: "orders", uid: "labels", states: ["tags"] },
      { op: "removeState", operator: "orders", state: "tags" },
      { op: "copyOperator", operator: "visits", uid: "second-visits" },
      { op: "copyOperator", operator: "returns", uid: "returns-elsewhere", from: checkpoint },
      { op: "renameState", operator: "returns-elsewhere", state: "last", to: "last return" },
      { op: "mergeOperator", operator: "returns-elsewhere", into: "orders" },
      { op: "removeState", operator: "returns", state: "user-timers" },
      { op: "removeState", operator: "writer", state: "unused" },
      { op: "renameState", operator: "reader", state: "rules", to: "règles" },
      { op: "copyOperator", operator: "reader", uid: "positions", states: ["offsets"] },
      // So that its one subtask is merged into three.
      setMax("reader", 1),
      { op: "mergeOperator", operator: "reader", into: "writer" },
      { op: "removeOperator", operator: "after-reader" },
    ];
    const shape: Shape = {
      accounts: SOURCE.accounts,
      orders: {
        key: "long",
        states: {
          items: ["list", "orders.items"],
          last: ["value", "orders.last"],
          "last return": ["value", "returns.last"],
        },
        timersOf: ["orders", "returns"],
      },
      labels: { key: "long", states: { tags: ["map", "orders.tags"] } },
      returns: { key: "long", states: { last: ["value", "returns.last"] } },
      positions: { states: { offsets: ["split", "reader.offsets"] } },
      writer: {
        states: {
          pending: ["split", "writer.pending"],
          offsets: ["split", "reader.offsets"],
          members: ["union", "reader.members"],
          règles: ["broadcast", "reader.rules"],
        },
      },
      visits: "sessions",
      "second-visits": "sessions",
    };
    const parallelism = backend === "hashmap" ? SOURCE_PARALLELISM : 2;
    const next = await expectRestored(await write(savepoint, { changes }), shape, { backend, parallelism });
    // Flink carries along a state that no job asks for, so its own next savepoint would still have one that was left.
    const { columns } = (await next.table("orders", "keyed")).outline;
    expect(columns.map(({ name }) => name).sort()).toEqual(["items", "key", "last", "last return"]);
  });

  test("restores a savepoint made from nothing but operators of two others", async () => {
    const changes: Change[] = [
      { op: "copyOperator", operator: "accounts", from: checkpoint },
      { op: "copyOperator", operator: "reader", from: savepoint },
      { op: "copyOperator", operator: "visits", from: savepoint },
      setMax("*", 77),
    ];
    const { accounts, reader, visits } = SOURCE;
    const restore = await write(undefined, { flink: release, changes });
    await expectRestored(restore, { accounts, reader, visits }, { parallelism: 3, maxParallelism: 77 });
  });
});
