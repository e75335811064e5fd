import { expect, test } from "vitest";
import { ChangeError, openSnapshot, operatorHash, planChanges, type Change } from "@/lib/index";
import { BASICS } from "../support/snapshots";

const snapshot = await openSnapshot(BASICS);
const plan = (...changes: Change[]) => planChanges(snapshot, { version: 1, changes });
const ZERO = { operator: "longs", key: 0 };
const LISTS = { op: "setEntries", operator: "operator-states" } as const;

test.for<[Change, string]>([
  [
    { op: "set", ...ZERO, state: "profile", path: ["address", "zip"], value: "x" },
    "at address.zip, expected a whole number",
  ],
  [{ op: "set", ...ZERO, state: "profile", path: ["adress"], value: null }, "at adress, there is no such field"],
  [{ op: "set", ...ZERO, state: "pair", value: { f0: "a" } }, "at f1, this field is missing"],
  [{ op: "set", ...ZERO, state: "pair", value: { f0: "a", f1: null } }, "at f1, expected a value"],
  [{ op: "set", ...ZERO, state: "events", value: ["a", 1] }, "at [1], expected a string"],
  [{ op: "set", ...ZERO, state: "events", value: [null] }, "cannot hold null"],
  [{ op: "set", ...ZERO, state: "limits", value: { daily: 1.5 } }, "at daily, expected a whole number"],
  [
    {
      op: "set",
      ...ZERO,
      state: "limits",
      value: [
        { key: "a", value: 1 },
        { key: "a", value: 2 },
      ],
    },
    "this key twice",
  ],
  [{ op: "set", ...ZERO, state: "totl", value: 1 }, 'no keyed state "totl"'],
  [{ op: "set", ...ZERO, state: "total", value: 1, window: { start: 0, end: 1 } }, "has no windows"],
  [{ op: "set", ...ZERO, key: "zero", state: "total", value: 1 }, "at key, expected a whole number"],
  [{ op: "set", operator: "strings", key: null, state: "count", value: 1 }, "expected a key"],
  [{ op: "set", ...ZERO, key: 777, state: "profile", path: ["age"], value: 1 }, 'no "profile" yet'],
  [{ op: "set", operator: "sealed", key: 0, state: "b", value: { $opaque: "AAAAAAAAAAA=" } }, "is opaque"],
  [{ op: "set", ...ZERO, state: "total", value: { $opaque: "AAAAAAAAAAA=" } }, "opaque bytes"],
  [{ op: "putEntry", ...ZERO, state: "events", entryKey: "a", value: "b" }, "not a map"],
  [{ op: "removeEntry", ...ZERO, state: "limits", entryKey: "yearly" }, 'no entry "yearly"'],
  [{ op: "clear", ...ZERO, key: 777, state: "total" }, 'key 777 has no "total"'],
  [{ op: "deleteKey", ...ZERO, key: 777 }, "there is no key 777"],
  [{ op: "deleteTimer", ...ZERO, domain: "event", timestamp: 3 }, "no event-time timer at 3"],
  [{ op: "addTimer", ...ZERO, domain: "event", timestamp: 3, service: "mine" }, '"user-timers"'],
  [{ ...LISTS, state: "members", entries: [{ subtask: 9, value: "a" }] }, "at entries[0].subtask"],
  [
    {
      ...LISTS,
      state: "members",
      entries: [
        { subtask: 0, value: "a" },
        { subtask: 1, value: 2 },
      ],
    },
    "at entries[1].value",
  ],
  [
    {
      ...LISTS,
      state: "rates",
      entries: [
        { key: "A", value: 1 },
        { key: "A", value: 2 },
      ],
    },
    "this key twice",
  ],
  [{ op: "renameOperator", operator: "longs", uid: "ints" }, "another operator is already ints"],
  [{ op: "renameOperator", operator: "longs", hash: "longs-2" }, "not 32 hexadecimal digits"],
  [{ op: "renameOperator", operator: "longs" }, 'either "uid" or "hash"'],
  [{ op: "removeOperator", operator: "lungs" }, 'no operator "lungs"'],
])("refuses %j", async ([change, cause]) => {
  const refusal = await plan({ op: "removeOperator", operator: "edges" }, change).catch((error) => error);
  expect(refusal).toBeInstanceOf(ChangeError);
  expect(refusal).toMatchObject({ index: 1, message: expect.stringContaining(cause) });
});

test("each change sees the ones before it", async () => {
  const { previews, operators } = await plan(
    { op: "set", ...ZERO, state: "total", value: 11 },
    { op: "renameOperator", operator: "longs", uid: "renamed" },
    { op: "set", operator: "renamed", key: "0", state: "total", value: 12 },
    { op: "deleteKey", operator: "renamed", key: 0 },
    { op: "putEntry", operator: "renamed", key: 0, state: "limits", entryKey: "daily", value: 5 },
  );
  expect([previews[0], previews[2], previews[4]]).toMatchObject([
    { subject: "total of key 0", before: 10n, after: 11n },
    { before: 11n, after: 12n },
    { before: undefined, after: 5n },
  ]);
  expect(operators).toEqual([
    { hash: operatorHash("longs"), removed: false, newHash: operatorHash("renamed"), newUid: "renamed" },
  ]);
});

test("a plan leaves no trace in the next one", async () => {
  await plan({ op: "deleteKey", ...ZERO });
  expect((await plan({ op: "clear", ...ZERO, state: "total" })).previews[0].before).toBe(10n);
});

test("null in a field that may be a Java primitive draws a warning", async () => {
  const { previews } = await plan(
    { op: "set", ...ZERO, state: "profile", path: ["name"], value: null },
    { op: "set", ...ZERO, state: "profile", path: ["age"], value: null },
  );
  expect(previews.map(({ warnings }) => warnings)).toEqual([[], [expect.stringContaining("age is null")]]);
});

test("changed rows carry the IDs of the table's rows", async () => {
  const { rows } = await (await snapshot.table("longs", "keyed")).page({ limit: 100 });
  const [zero, one] = [0n, 1n].map((key) => rows.find(({ cells }) => cells.key === key));
  const { changedRows } = await plan(
    { op: "set", ...ZERO, state: "total", value: 11 },
    { op: "deleteKey", ...ZERO, key: 1 },
    { op: "set", ...ZERO, key: 777, state: "total", value: 1 },
    {
      op: "set",
      ...ZERO,
      key: 2,
      state: "total",
      value: rows.find(({ cells }) => cells.key === 2n)?.cells.total ?? null,
    },
  );
  expect(await changedRows("longs", "keyed")).toEqual([
    { id: zero?.id, before: zero, after: { ...zero, cells: { ...zero?.cells, total: 11n } } },
    { id: one?.id, before: one },
    {
      id: expect.any(String),
      after: expect.objectContaining({ cells: expect.objectContaining({ key: 777n, events: null }) }),
    },
  ]);
});

test.for([
  { source: { ...snapshot.identity, checkpointId: 99 }, cause: "made for checkpoint 99" },
  { source: { ...snapshot.identity, metadataSha256: "0".repeat(64) }, cause: "their _metadata differs" },
])("a change set tied to another source is refused: $cause", async ({ source, cause }) => {
  await expect(planChanges(snapshot, { version: 1, source, changes: [] })).rejects.toThrow(cause);
  await expect(planChanges(snapshot, { version: 1, source: snapshot.identity, changes: [] })).resolves.toBeDefined();
});

test("a null in a map of numbers draws a warning, and one in a map of strings does not", async () => {
  const key = { operator: "longs", key: 3 };
  const changes: Change[] = [
    { op: "putEntry", ...key, state: "limits", entryKey: "daily", value: null },
    { op: "set", ...key, state: "limits", value: { weekly: null } },
    { op: "putEntry", ...key, state: "notes", entryKey: "some", value: null },
  ];
  const { previews } = await plan(...changes);
  expect(previews.map(({ warnings }) => warnings.length)).toEqual([1, 1, 0]);
});
