import { describe, expect, test } from "vitest";
import { formatJson, openSnapshot, parseJson } from "@/lib/index";
import { keyedTableOutline } from "@/lib/tables/columns";
import { BASICS, collect, edited, EXAMPLE, exported } from "../support/snapshots";
import { toHex } from "../support/hex";

describe.for([
  ["accounts", "keyed"],
  ["accounts", "timers"],
  ["payments-source", "offsets"],
])("pages of %s.%s", ([operator, name]) => {
  const open = async () => (await openSnapshot(EXAMPLE)).table(operator, name);

  test("put together, are the table", async () => {
    const table = await open();
    const rows = await collect(table.rows());
    const limit = Math.ceil(rows.length / 3);
    const pages = [];
    for (const offset of [0, limit, 2 * limit]) pages.push(await table.page({ offset, limit }));
    expect(pages.flatMap((page) => page.rows.map(({ cells }) => cells))).toEqual(rows);
    expect(pages.map(({ isLast }) => isLast)).toEqual([false, false, true]);
    expect(new Set(pages.flatMap((page) => page.rows.map(({ id }) => id))).size).toBe(rows.length);
  });

  test("are the same before and after the rows are counted", async () => {
    const counted = await open();
    const offset = (await counted.count()) - 2;
    const last = await counted.page({ offset, limit: 5 });
    expect(last.rows).toHaveLength(2);
    expect(await (await open()).page({ offset, limit: 5 })).toEqual(last);
  });
});

test("a key finds its own timers and no others", async () => {
  const timers = await (await openSnapshot(BASICS)).table("longs", "timers");
  const expected = (await collect(timers.rows())).filter(({ key }) => key === -1n);
  expect(expected).not.toEqual([]);
  expect((await timers.page({ key: -1, limit: 100 })).rows.map(({ cells }) => cells)).toEqual(expected);
});

test("get tells an absent key from a key of the wrong type", async () => {
  const snapshot = await openSnapshot(BASICS);
  expect(await snapshot.get("tuples", { f1: -2, f0: "région-0" })).toMatchObject({ count: 100n });
  expect(await snapshot.get("tuples", { f0: "région-0", f1: 12345 })).toBeUndefined();
  await expect(snapshot.get("tuples", { f0: "région-0", f1: "x" })).rejects.toThrow("key.f1, expected a whole number");
});

test("a page cuts long lists short, and says how long they are", async () => {
  const table = await (await openSnapshot(BASICS)).table("longs", "keyed");
  const [row] = (await table.page({ key: 0, limit: 1, itemOffset: 1, itemLimit: 2 })).rows;
  expect(row.cells.events).toEqual(["a,b,", ""]);
  expect(row.truncated).toMatchObject({ events: 4 });
  expect(toHex(await table.storedBytes(row.id, "events", 6))).toBe("05 6f 70 65 6e 2c");
});

test("CSV tells null from the empty string, and holds nested values as JSON", async () => {
  const snapshot = await edited(BASICS, [
    { op: "set", operator: "strings", key: 'say "hi", then\nleave', state: "labels", value: [{ key: 1, value: "a" }] },
  ]);
  const text = await exported(await snapshot.table("strings", "keyed"), "csv");
  const header = text.slice(0, text.indexOf("\r\n")).split(",");
  const cells = { key: '"say ""hi"", then\nleave"', count: "", labels: '"[{""key"":1,""value"":""a""}]"' };
  expect(header.toSorted()).toEqual(["count", "key", "labels"]);
  expect(text).toContain(`\r\n${header.map((name) => cells[name as keyof typeof cells]).join(",")}\r\n`);
  expect(text).toContain('\r\n"",');
});

test("a row with very long lists and maps is exported in pieces that join up", async () => {
  const events = Array.from({ length: 10_000 }, (_, index) => `event "${index}"`);
  const limits = Object.fromEntries(Array.from({ length: 10_001 }, (_, index) => [`limit ${index}`, index]));
  const snapshot = await edited(BASICS, [
    { op: "set", operator: "longs", key: 0, state: "events", value: events },
    { op: "set", operator: "longs", key: 0, state: "limits", value: limits },
  ]);
  const table = await snapshot.table("longs", "keyed");
  const lines = (await exported(table, "jsonl")).trimEnd().split("\n");
  expect(lines).toEqual((await collect(table.rows())).map((row) => formatJson(row)));
  expect(lines.map((line) => parseJson(line))).toContainEqual(expect.objectContaining({ key: 0, events, limits }));
  expect(await exported(table, "csv")).toContain(`,"${JSON.stringify(events).replaceAll('"', '""')}"`);
});

test("a built-in column gives way to a state of its name", async () => {
  const [source] = (await (await openSnapshot(BASICS)).operator("ints").keyed()).sources.values();
  const state = source.header.states.find(({ name }) => name === "count") ?? expect.unreachable();
  const states = ["key", "_key"].map((name) => ({ ...state, name }));
  const { columns } = keyedTableOutline("keyed", "keyed", source.header.key.codec.type, states);
  expect(columns.map(({ name }) => name)).toEqual(["__key", "key", "_key"]);
});
