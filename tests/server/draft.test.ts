import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeEach, expect, test } from "vitest";
import { operatorHash } from "@/lib/metadata/operator-id";
import { formatJson } from "@/lib/values/json";
import type { ValueObject } from "@/lib/values/value";
import { stretchOf, type Stretch } from "@/server/staged-rows";
import { Client } from "./support";

const [LONGS, INTS, STRINGS, STATES] = ["longs", "ints", "strings", "operator-states"].map(operatorHash);
let client: Client;

beforeEach(async () => {
  client = await new Client("tests/fixtures/basics/2.2-rocksdb-plain-files/savepoint").open();
  return () => rmSync(client.folder, { recursive: true });
});

async function stage(...changes: ValueObject[]) {
  return (await client.call("stage", { changes: changes.map((change) => ({ operator: LONGS, key: 1, ...change })) }))
    .changes;
}

const total = (value: number | bigint) => ({ op: "set", state: "total", value });
const age = (value: number | string) => ({ op: "set", state: "profile", path: ["age"], value });
const event = (index: number, value: string) => ({ op: "set", state: "events", path: [index], value });
const entry = { state: "limits", entryKey: "yearly" };
const timer = { domain: "event", timestamp: 77 };

// Key 1 has the total 11, the age 21 and four events.
test.for<{ name: string; staged: ValueObject[]; kept: number[] }>([
  { name: "a later value replaces an earlier one", staged: [total(1), age(2), total(3)], kept: [1, 2] },
  { name: "the stored value unstages", staged: [total(1), age(2), total(11), age(21)], kept: [] },
  { name: "the stored value undoes a clear", staged: [{ op: "clear", state: "total" }, total(11)], kept: [] },
  { name: "the stored value stays after its key is deleted", staged: [{ op: "deleteKey" }, total(11)], kept: [0, 1] },
  { name: "another key is another place", staged: [total(1), { ...total(2), key: 4 }], kept: [0, 1] },
  { name: "deleting a key drops its edits", staged: [total(1), age(2), { op: "deleteKey" }], kept: [2] },
  {
    name: "a new key, deleted, leaves nothing",
    staged: [
      { ...total(1), key: 77 },
      { op: "deleteKey", key: 77 },
    ],
    kept: [],
  },
  {
    name: "a new entry, removed, leaves nothing",
    staged: [
      { op: "putEntry", ...entry, value: 1 },
      { op: "removeEntry", ...entry },
    ],
    kept: [],
  },
  {
    name: "a new timer, deleted, leaves nothing",
    staged: [
      { op: "addTimer", ...timer },
      { op: "deleteTimer", ...timer },
    ],
    kept: [],
  },
  {
    name: "an element that a later one needs stays",
    staged: [event(4, "a"), event(5, "b"), event(4, "c")],
    kept: [0, 1, 2],
  },
])("staging: $name", async ({ staged, kept }) => {
  expect(await stage(...staged)).toEqual(kept.map((index) => ({ key: 1, ...staged[index], operator: "longs" })));
});

test("a long list is not taken for unchanged because its start is", async () => {
  const events = (length: number) => ({
    op: "set",
    state: "events",
    value: Array.from({ length }, (_, index) => `${index}`),
  });
  await client.call("load-changes", {
    name: "",
    text: formatJson({ version: 1, changes: [{ operator: "longs", key: 1, ...events(80) }] }),
  });
  await client.writeAndOpen();
  expect(await stage(events(70))).toHaveLength(1);
});

test("a bad value is refused with its path, and none of its batch is staged", async () => {
  await expect(stage(total(1), age("old"))).rejects.toMatchObject({
    status: 400,
    problem: { path: ["age"], reason: expect.stringContaining("whole number") },
  });
  expect(await client.call("draft")).toMatchObject({ revision: 0, changes: [], canUndo: false });
});

test("an edit from a tab that is behind is refused", async () => {
  await stage(total(1));
  await expect(client.call("revert", { revision: 0, indexes: [0] })).rejects.toMatchObject({ status: 409 });
  await expect(client.call("write", { revision: 0, to: path.join(client.folder, "out") })).rejects.toMatchObject({
    status: 409,
  });
  expect((await client.call("draft")).changes).toHaveLength(1);
});

test("a draft is a versioned file with every digit, and a newer version is never overwritten", async () => {
  await stage(total(9007199254740993n));
  client.restart();
  expect((await client.call("draft")).changes).toMatchObject([{ value: 9007199254740993n }]);

  const folder = path.join(client.workspace.home, "users", client.user, "drafts");
  const [file, ...others] = readdirSync(folder).map((name) => path.join(folder, name));
  expect(others).toEqual([]);
  const newer = readFileSync(file, "utf8").replace('"version": 1', '"version": 2');
  writeFileSync(file, newer);
  await expect(stage(total(2))).rejects.toThrow(`${file}: this file is damaged, or a newer Savescope wrote it`);
  expect(readFileSync(file, "utf8")).toBe(newer);
});

test("reverting what a later change needs leaves a draft that says so, until it is undone", async () => {
  await stage(event(4, "a"), event(5, "b"));
  const broken = await client.call("revert", { indexes: [0] });
  expect(broken).toMatchObject({ changes: [{ value: "b" }], problem: { index: 0 } });
  await expect(stage(total(1))).rejects.toThrow("The draft no longer fits this snapshot");
  expect((await client.call("undo")).plan?.previews).toHaveLength(2);
  expect((await client.call("redo")).problem).toBeDefined();
});

test("three operators rotate their UIDs, and edits go before the renames", async () => {
  const targets = [
    { operator: LONGS, uid: "ints" },
    { operator: INTS, uid: "strings" },
    { operator: STRINGS, uid: "longs" },
  ];
  const { plan } = await client.call("remap", { targets });
  expect(plan?.operators.map(({ hash, newUid }) => ({ operator: hash, uid: newUid }))).toEqual(
    expect.arrayContaining(targets),
  );
  expect((await stage(total(1))).map(({ op }) => op)).toEqual(["set", ...Array(4).fill("renameOperator")]);
  expect((await client.call("remap", { targets: [] })).changes).toHaveLength(1);
  await expect(client.call("remap", { targets: targets.slice(0, 1) })).rejects.toThrow(
    "another operator is already ints",
  );
});

test("an edit after a loaded rename follows the operator to its new name", async () => {
  const changes = [
    { op: "renameOperator", operator: "longs", uid: "wide" },
    { operator: "wide", key: 1, ...age(30) },
  ];
  await client.call("load-changes", { name: "fix.json", text: formatJson({ version: 1, changes }) });
  expect((await stage(total(1))).at(-1)).toMatchObject({ operator: "wide", state: "total" });
});

test("an entry of operator state that gets its old value back is unstaged", async () => {
  const table = { operator: STATES, table: "members" };
  const [{ id, cells }] = (await client.call("rows", { ...table, limit: 1 })).rows;
  const { changes } = await client.call("stage-entry", { ...table, rowId: id, cells: { ...cells, value: "x" } });
  expect(changes).toMatchObject([{ op: "setEntries", entries: [{ value: "x" }, { value: "member-0-1" }, {}, {}, {}] }]);
  expect((await client.call("stage-entry", { ...table, rowId: id, cells })).changes).toEqual([]);
});

test("a map that a plan loads only in part is still shown whole, with its edits", async () => {
  const table = await (await client.workspace.snapshots.get(client.location)).table("longs", "keyed");
  const [stored] = (await table.page({ key: 1, limit: 1 })).rows;
  const loaded = (limits: ValueObject, size: number) => ({
    ...stored,
    cells: { ...stored.cells, limits },
    truncated: { limits: size },
  });
  const change = { id: stored.id, before: loaded({ daily: 100 }, 2), after: loaded({ daily: -1, yearly: 7 }, 3) };
  const limitsOf = async (stretch: Stretch) => (await stretchOf(table, change, stretch)).after?.cells.limits;
  expect(await limitsOf({})).toEqual({ daily: -1, weekly: 700n, yearly: 7 });
  expect(await limitsOf({ itemOffset: 1, itemLimit: 1 })).toEqual({ weekly: 700n });
});
