import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { createStorage, openSnapshot, planChanges } from "@/lib/index";
import { emptySnapshot } from "@/lib/tables/snapshot";
import { formatJson } from "@/lib/values/json";
import { GroupCells } from "@/lib/write/bootstrap/group-cells";
import { EXAMPLE, FIXTURES, collect, scratchFolder } from "../support/snapshots";
import { fileWith, importOf, operatorWith, planned } from "./support";

const ACCOUNT = "POJO<'shop.Account', id INT NOT NULL, owner STRING>";
const LIST = { kind: "list", type: "INT" };
const MAP = { kind: "map", keyType: "STRING", type: "INT" };

async function imported(states: Parameters<typeof operatorWith>[1], ...imports: [string, object?][]) {
  const changes = imports.map(([text, options]) => importOf(text, { ...options }));
  return planned([...operatorWith("INT", states), ...changes]);
}

describe("columns", () => {
  const account = [{ key: 7, account: { id: 7, owner: "ann" } }];

  test.for<[string, string, object?]>([
    ["as JSON", 'key,account\n7,"{""id"":7,""owner"":""ann""}"'],
    ["by dotted names", "key,account.id,Account Owner\n7,7,ann"],
    ["by the fields' names", "key,id,owner\n7,7,ann"],
    ["with the key as a field", "id,owner\n7,ann", { columns: { key: "id" } }],
    ["by a mapping", "no,who\n7,ann", { columns: { key: "no", "account.id": "no", "account.owner": "who" } }],
    ["by a query", "no,who\n7,ANN", { query: "SELECT no AS key, {id: no, owner: lower(who)} AS account FROM source" }],
  ])("fill a record %s", async ([, text, options]) => {
    expect(await (await imported({ account: ACCOUNT }, [text, options])).rows()).toEqual(account);
  });

  test("a field's fault names its own column", async () => {
    await expect(imported({ account: ACCOUNT }, ["key,owner,id\n7,ann,"])).rejects.toThrow(
      /line 2, column 3 \("id"\).*NOT NULL|null/,
    );
  });

  test.for<[string, object, RegExp]>([
    ["key,id,owner\n7,7,ann", {}, /could fill "account" or "former"/],
    ["key,account\n7,", { columns: { acount: "account" } }, /"columns" names "acount"/],
    ["key,account\n7,", { columns: { former: "x" } }, /no column "x"/],
    ["key\n7", {}, /no column of this file fills a state/],
    ["key,account\n7,", { query: "FROM read_csv('other.csv')" }, /read no file/],
    ["key,account\n7,", { table: "account" }, /no table "account".*columns of "keyed"/],
  ])("%j with %j is refused", async ([text, options, message]) => {
    await expect(imported({ account: ACCOUNT, former: ACCOUNT }, [text, options])).rejects.toThrow(message);
  });

  test("a state named key leaves the key its underscore", async () => {
    expect(await (await imported({ key: "INT" }, ["_key,key\n1,2"])).rows()).toEqual([{ _key: 1, key: 2 }]);
  });

  test("rows may each bring one element or entry, and repeat the rest", async () => {
    const text = "key,name,tags[],prices.key,prices.value\n1,a,5,x,1\n2,b,,y,0\n1,a,4,y,2";
    expect(await (await imported({ name: "STRING", tags: LIST, prices: MAP }, [text])).rows()).toEqual([
      { key: 1, name: "a", tags: [5, 4], prices: { x: 1, y: 2 } },
      { key: 2, name: "b", tags: null, prices: { y: 0 } },
    ]);
  });

  test("null in a map of a type that has none is refused for an empty cell, and pointed out in JSON", async () => {
    await expect(imported({ m: MAP }, ["key,m.key,m.value\n1,a,"])).rejects.toThrow(/line 2, column 3.*has no null/);
    expect((await imported({ m: MAP }, ['{"key":1,"m":{"a":null}}'])).warnings).toContain("next savepoint fails");
  });

  test("JSON Lines may name a state for the first time far down", async () => {
    const text = `${Array.from({ length: 6000 }, (_, key) => `{"key":${key},"a":1}\n`).join("")}{"key":-1,"b":2}`;
    const { rows, preview } = await imported({ a: "INT", b: "INT" }, [text]);
    expect(await rows()).toContainEqual({ key: -1, a: null, b: 2 });
    expect(preview?.count).toBe(6001);
  });

  test("a time to live starts when the change says, unless the row does", async () => {
    const states = { v: { kind: "value", type: "INT", ttl: true }, l: { ...LIST, ttl: true } };
    const text = '{"key":1,"v":5,"l":[6,{"value":7,"lastAccess":8}]}';
    expect(await (await imported(states, [text, { lastAccess: 99 }])).rows()).toEqual([
      {
        key: 1,
        v: { value: 5, lastAccess: 99n },
        l: [
          { value: 6, lastAccess: 99n },
          { value: 7, lastAccess: 8n },
        ],
      },
    ]);
  });
});

describe("duplicates", () => {
  const states = { n: "INT", l: LIST, m: MAP };
  const [FIRST, SECOND] = ['{"key":1,"n":5,"l":[1],"m":{"a":1,"b":1}}', '{"key":1,"n":3,"l":[2],"m":{"b":2}}'];

  test.for<[unknown, object]>([
    ["first", { n: 5, l: [1], m: { a: 1, b: 1 } }],
    ["last", { n: 3, l: [2], m: { b: 2 } }],
    [
      { n: "sum", l: "append", m: "append" },
      { n: 8, l: [1, 2], m: { a: 1, b: 2 } },
    ],
    [
      { n: "min", l: "first", m: "last" },
      { n: 3, l: [1], m: { b: 2 } },
    ],
    [
      { n: "max", l: "last", m: "first" },
      { n: 5, l: [2], m: { a: 1, b: 1 } },
    ],
  ])("%j merges alike in a file and with stored state", async ([onDuplicate, cells]) => {
    expect(await (await imported(states, [`${FIRST}\n${SECOND}`, { onDuplicate }])).rows()).toEqual([
      { key: 1, ...cells },
    ]);
    expect(await (await imported(states, [FIRST], [SECOND, { onDuplicate }])).rows()).toEqual([{ key: 1, ...cells }]);
  });

  test.for<[[string, object?][], RegExp]>([
    [[["key,n\n1,5\n2,5\n01,5"]], /line 4: the key 1 is a duplicate of line 2.*"onDuplicate": "first", "last", "sum"/],
    [[["key,n,l\n1,5,\n1,,[1]"]], /line 3: the key 1 is a duplicate of line 2/],
    [[["key,n,l[]\n1,5,1\n1,6,2"]], /line 3: the key 1 is a duplicate of line 2/],
    [[["key,m.key,m.value\n1,a,1\n1,a,2"]], /the entry "a" of the key 1 is a duplicate/],
    [[[FIRST], ['{"key":1,"m":{"z":1}}']], /line 1: the key 1 is a duplicate, as the state "m" has it already/],
    [[["key,n\n1,2147483647\n1,1", { onDuplicate: "sum" }]], /line 3, column 2.*2147483648/],
    [[[`${FIRST}\n${SECOND}`, { onDuplicate: "sum" }]], /"sum" cannot merge list/],
    [[[FIRST, { onDuplicate: { x: "sum" } }]], /"onDuplicate" names "x"/],
  ])("are refused, case %#", async ([imports, message]) => {
    await expect(imported(states, ...imports)).rejects.toThrow(message);
  });

  test("another state of a stored key is none, and replace empties only what the file fills", async () => {
    const { rows } = await imported(states, ["key,n\n1,5\n2,6"], ["key,l\n1,[1]"], ["key,n\n3,7", { replace: true }]);
    expect(await rows()).toEqual([
      { key: 1, n: null, l: [1], m: null },
      { key: 3, n: 7, l: null, m: null },
    ]);
  });

  test("are found in a key group that is too large to hold", async () => {
    const budget = GroupCells.memoryBudget;
    onTestFinished(() => void (GroupCells.memoryBudget = budget));
    GroupCells.memoryBudget = 1000;
    const text = `key,n\n${Array.from({ length: 21000 }, (_, row) => `${row % 7000},1\n`).join("")}`;
    const rows = await (await imported(states, [text, { onDuplicate: "sum" }])).rows();
    expect([rows.length, new Set(rows.map(({ n }) => n))]).toEqual([7000, new Set([3])]);
  });
});

describe("timers", () => {
  const timers = (text: string, options = {}) => imported({}, [text, { table: "timers", ...options }]);

  test("need no declaring, take times in any spelling, and are kept once", async () => {
    const { rows } = await timers("key,timestamp\n1,1970-01-01 00:00:01Z\n1,1000\n2,-5", { domain: "event" });
    expect(await rows("timers")).toEqual([
      { key: 1, window: null, service: "user-timers", domain: "event", timestamp: 1000n },
      { key: 2, window: null, service: "user-timers", domain: "event", timestamp: -5n },
    ]);
  });

  test("those with a window are the window operator's", async () => {
    const { rows } = await timers("key,window_start,window_end,domain,timestamp\n1,0,10,Processing,9");
    expect(await rows("timers")).toEqual([
      { key: 1, window: { start: 0n, end: 10n }, service: "window-timers", domain: "processing", timestamp: 9n },
    ]);
  });

  test("seconds are pointed out", async () => {
    expect((await timers("key,timestamp\n1,1700000000", { domain: "event" })).warnings).toContain('"epochUnit"');
  });

  test("no domain is guessed, and no service beside the stored ones", async () => {
    await expect(timers("key,timestamp\n1,5")).rejects.toThrow(/no column for "domain"/);
    const slip = importOf("key,timestamp\n1,5", {
      operator: "fraud-check",
      table: "timers",
      domain: "event",
      service: "usr",
    });
    await expect(planned([slip], await openSnapshot(EXAMPLE))).rejects.toThrow(/no timer service "usr".*"user-timers"/);
  });
});

describe("operator state", () => {
  const states = { n: "INT", list: { kind: "operator-list", type: "INT" }, rules: { ...MAP, kind: "broadcast" } };

  test("a new operator gets the subtasks that the rows name, and keeps the rest of its state", async () => {
    const { rows, plan } = await imported(
      states,
      ["key,n\n1,1\n2,2\n3,3\n4,4"],
      ["key,value\na,1\nb,2\na,3", { table: "rules", onDuplicate: "sum" }],
      ["subtask,value\n2,5\n0,6", { table: "list" }],
      ["value\n7", { table: "list" }],
    );
    expect(plan.result[0].operator.state.parallelism).toBe(3);
    expect((await rows("list")).map(({ subtask, value }) => [subtask, value])).toEqual([
      [0, 6],
      [0, 7],
      [2, 5],
    ]);
    expect(await rows("rules")).toEqual([
      { key: "a", value: 4 },
      { key: "b", value: 2 },
    ]);
    expect((await rows()).map(({ n }) => n)).toEqual([1, 2, 3, 4]);
  });

  test.for<[string, string, RegExp]>([
    ["rules", "key,value\na,1\na,2", /line 3: the key "a" is a duplicate of line 2/],
    ["rules", "key,value\na,", /line 2, column 2/],
    ["list", "subtask,value\n4,1", /line 2, column 1.*no subtask 4/],
    ["list", "subtask,value\n0,", /cannot hold null/],
  ])("%s refuses %j", async ([table, text, message]) => {
    await expect(imported(states, [text, { table }])).rejects.toThrow(message);
  });
});

test("a key whose hashCode is the job's own is refused, since nothing proves its group", async () => {
  const changes = [...operatorWith(ACCOUNT, { n: "INT" }), importOf("id,owner,n\n1,a,5")];
  await expect(planned(changes)).rejects.toThrow(/line 2.*cannot be proven/);
});

test("a file is relative to the change set, and must lie within the roots", async () => {
  const folder = dirname(fileWith("key,n\n1,5"));
  const changes = [...operatorWith("INT", { n: "INT" }), { op: "import", table: "keyed", file: "rows.csv" }];
  const changeSet = { version: 1, changes: changes.map((change) => ({ operator: "op", ...change })) } as never;
  const within = (root: string) =>
    planChanges(emptySnapshot({ storage: createStorage({ roots: [root] }) }), changeSet, { folder });
  expect((await within(folder)).previews[2].rows).toEqual({ count: 1, sample: [{ after: { key: 1n, n: 5n } }] });
  await expect(within(scratchFolder())).rejects.toThrow(/outside the folders/);
});

test("another operator's keys of the same type prove it", async () => {
  const source = await openSnapshot(join(FIXTURES, "types/keys-2.2-hashmap/savepoint"));
  const keys = (await collect((await source.table("record", "keyed")).rows())).map(({ key }) => key);
  const { maxParallelism } = source.operator("record").state;
  const { plan } = await planned(
    [
      { op: "addOperator", maxParallelism, keyType: "KEY_OF<'record'>" },
      { op: "addState", state: "n", kind: "value", type: "INT" },
      importOf(keys.map((key) => formatJson({ key, n: 1 })).join("\n")),
    ],
    source,
  );
  // Rows come by key group, so the same order shows the same groups.
  const rows = await collect((await plan.table(plan.previews[0].operator, "keyed")).rows());
  expect(rows.map(({ key }) => key)).toEqual(keys);
});
