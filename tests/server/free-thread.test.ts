// Each story runs twice: with all reading in this thread, and as a running server has it.
import { rmSync } from "node:fs";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import type { Change, Value } from "@/lib/index";
import { Operator } from "@/lib/tables/operator";
import { formatJson } from "@/lib/values/json";
import { keepThisThreadFree } from "@/lib/work/free-thread";
import { StoredKeys } from "@/lib/write/stored-keys";
import { fileWith } from "../bootstrap/support";
import { Client } from "./support";

const PAYMENTS = "examples/payments";
const KEYS = "tests/fixtures/types/keys-2.2-hashmap/savepoint";
const KRYO = "tests/fixtures/kryo/2.2/savepoint";
const COMPRESSED = "tests/fixtures/basics/2.2-hashmap-snappy-inline/savepoint";

afterEach(() => void vi.restoreAllMocks());

/** Counts how often this thread reads a key group, or an operator state that it has opened. */
function watchReads() {
  const reads = { entries: 0, elements: 0 };
  const { openEach } = Operator.prototype;
  vi.spyOn(Operator.prototype, "openEach").mockImplementation(async function (open) {
    const opened = await openEach.call(this, open);
    for (const source of opened.sources.values()) {
      const method = "entries" in source ? "entries" : "elements";
      const read = source[method].bind(source);
      source[method] = (...given) => (reads[method]++, read(...given));
    }
    return opened;
  });
  return reads;
}

type Story = (client: Client) => Promise<unknown>;

async function tell(source: string, story: Story) {
  const client = new Client(source);
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const reads = watchReads();
  await client.open();
  Object.assign(reads, { entries: 0, elements: 0 });
  const seen = formatJson((await story(client)) as Value).replaceAll(client.folder, "");
  vi.restoreAllMocks();
  return { seen, reads };
}

async function expectLeftToThreads(source: string, kind: "entries" | "elements", story: Story) {
  const here = await tell(source, story);
  expect(here.reads[kind]).toBeGreaterThan(0);
  const release = keepThisThreadFree();
  const served = await tell(source, story).finally(release);
  expect(served.seen).toEqual(here.seen);
  expect(served.reads).toMatchObject({ entries: 0, [kind]: 0 });
}

async function exportOf(client: Client, operator: string, table: string) {
  const response = await client.download("export", { operator, table, format: "jsonl" });
  expect(response.status).toBe(200);
  return response.text();
}

/** Stages the changes one by one, looks at the table, writes, and exports it from the result. */
function editing(operator: string, table: string, changes: object[]): Story {
  return async (client) => {
    for (const change of changes) await client.call("stage", { changes: [{ operator, ...change } as Change] });
    const { plan, problem } = await client.call("draft");
    expect(problem).toBeUndefined();
    const base = plan?.reshaped.findLast((reshaped) => reshaped.table === table)?.stamp;
    const shown = base && (await client.call("rows", { operator, table, base, limit: 5 }));
    await client.writeAndOpen();
    return [plan?.previews, shown ?? null, await exportOf(client, operator, table)];
  };
}

const LOMBOK_KEY = { active: true, id: 98765432101230n, price: "-1.1000033E+8", tenant: null };

test("a table's pages, count, bytes and export, and a key that must be looked for", () =>
  expectLeftToThreads(KEYS, "entries", async (client) => {
    const table = { operator: "lombok", table: "keyed" };
    const { rows } = await client.call("rows", { ...table, key: LOMBOK_KEY, limit: 1 });
    expect(rows).toHaveLength(1);
    return [
      rows,
      await client.call("bytes", { ...table, rowId: rows[0].id, column: "number" }),
      await client.until("count", ({ done }) => done, table),
      await exportOf(client, "lombok", "keyed"),
    ];
  }));

test("operator state: its pages, count, bytes and export, the doctor's look at it, and writing it uncompressed", () =>
  expectLeftToThreads(COMPRESSED, "elements", async (client) => {
    const table = { operator: "operator-states", table: "profiles" };
    const { rows } = await client.call("rows", { ...table, limit: 2 });
    const seen = [
      rows,
      await client.call("bytes", { ...table, rowId: rows[0].id, column: "value" }),
      await client.until("count", ({ done }) => done, table),
      await client.call("diagnose"),
    ];
    await client.writeAndOpen();
    return [...seen, await exportOf(client, table.operator, table.table)];
  }));

test("a connector's state", () =>
  expectLeftToThreads("tests/fixtures/connectors/kafka-source", "elements", (client) =>
    client.call("connector", { operator: "source" }),
  ));

test("the trial of a class", () =>
  expectLeftToThreads(KRYO, "entries", (client) => {
    const classes = [{ name: "savescope.kryo.shop.Ticket", source: "String seat\nlong price\nboolean used" }];
    return client.call("check-codec", { operator: "shop", state: "ticket", proposal: { kind: "classes", classes } });
  }));

test("changes that read whole tables, and the edit of a key after them", () =>
  expectLeftToThreads(
    PAYMENTS,
    "entries",
    editing("accounts", "keyed", [
      { op: "delete", where: "balance.cents < (SELECT median(balance.cents) FROM keyed) AND key <> 1039" },
      { op: "update", where: '"$size" > 300', set: { "balance.frozen": "true" } },
      { op: "set", key: 1039, state: "balance", path: ["cents"], value: 7 },
    ]),
  ));

test("an import of timers", () => {
  const file = fileWith("key,timestamp\n1039,5\n77,6\n");
  const change = { op: "import", table: "timers", domain: "event", file };
  return expectLeftToThreads(PAYMENTS, "entries", editing("accounts", "timers", [change]));
});

test("an import of windows", () => {
  const file = fileWith("key,timestamp,value\na,1,1\na,12,4\n");
  const windows = { assigner: "tumbling", size: 20, type: "INT", aggregate: "sum(value)", kind: "reducing" };
  const story = editing("fraud-check", "windows", [{ op: "importWindows", file, ...windows }]);
  return expectLeftToThreads(PAYMENTS, "entries", story);
});

test("the proof of a key's hash, and the edit of a key that has moved", () =>
  expectLeftToThreads(
    KEYS,
    "entries",
    editing("lombok", "keyed", [
      { op: "setMaxParallelism", value: 48 },
      { op: "set", key: LOMBOK_KEY, state: "number", value: 7 },
    ]),
  ));

test("the stored values that lend Java classes to new ones", () =>
  expectLeftToThreads(
    KRYO,
    "entries",
    editing("nested", "keyed", [
      { op: "set", key: "new", state: "basket", value: { aisles: [1], owner: "new", quantities: {} } },
      { op: "update", set: { "basket.owner": "upper(basket.owner)" } },
      { op: "set", key: "newer", state: "basket", value: { aisles: [2], owner: "newer", quantities: {} } },
    ]),
  ));

test("the search of a map that is too large to load", () => {
  const { memoryBudget } = StoredKeys;
  StoredKeys.memoryBudget = 1 << 10;
  onTestFinished(() => void (StoredKeys.memoryBudget = memoryBudget));
  const owner = { key: 1039, state: "spending" };
  const value = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`shop-${1000 + index}`, index]));
  return expectLeftToThreads(PAYMENTS, "entries", async (client) => {
    await client.call("stage", { changes: [{ op: "set", operator: "accounts", ...owner, value }] });
    await client.writeAndOpen("with-large-map");
    const seen = await editing("accounts", "keyed", [{ op: "removeEntry", ...owner, entryKey: "shop-1299" }])(client);
    expect(seen[0]).toMatchObject([{ before: 299 }]);
    return seen;
  });
});

test("a new value's Java classes depend neither on the thread, nor on a plan that was only previewed", async () => {
  const basket = (key: string, aisles: Value[]) => ({
    key,
    state: "basket",
    value: { aisles, owner: key, quantities: {} },
  });
  const onlyLongsLeft = [
    { op: "set", ...basket("long", [{ $class: "java.lang.Long", value: 1 }]) },
    { op: "set", ...basket("bare", []) },
    { op: "delete", where: "key NOT IN ('long', 'bare')" },
  ].map((change) => ({ operator: "nested", ...change }));
  const update = { operator: "nested", op: "update", where: "key = 'bare'", set: { "basket.aisles": "[5]" } };
  const bytesAfter =
    (changes: object[], previewed = changes): Story =>
    async (client) => {
      await client.call("preview-stage", { changes: previewed });
      await client.call("stage", { changes });
      await client.writeAndOpen();
      const table = { operator: "nested", table: "keyed" };
      const { rows } = await client.call("rows", { ...table, key: "bare", limit: 1 });
      return client.call("bytes", { ...table, rowId: rows[0].id, column: "basket" });
    };
  await expectLeftToThreads(KRYO, "entries", bytesAfter([...onlyLongsLeft, update]));

  const alone = await tell(KRYO, bytesAfter([update]));
  onTestFinished(keepThisThreadFree());
  expect((await tell(KRYO, bytesAfter([update], [...onlyLongsLeft, update]))).seen).toEqual(alone.seen);
});
