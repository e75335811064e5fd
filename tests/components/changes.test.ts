import { expect, test } from "vitest";
import { actualWindow } from "@/components/inspector/session-windows";
import type { TableReference } from "@/components/state/session";
import { deleteRowChanges, setChanges } from "@/components/table/changes";
import { alignEntries } from "@/components/table/overlay";
import type { Value } from "@/lib/values/value";

// A state has taken the name "key", so the built-in column is "_key".
const columns = [
  { name: "_key", role: "key" },
  { name: "window", role: "window" },
  { name: "key", stateKind: "value" },
  { name: "other", stateKind: "value" },
];
const shown = { operator: { hash: "h" }, table: { kind: "windows", columns } } as TableReference;
const window = { start: 0, end: 10 };
const row = { cells: { _key: 7, window, key: 1, other: null } };
const address = { operator: "h", key: 7, window, state: "key" };

test.for<{ name: string; before: Value; after: Value; changes: object[] }>([
  { name: "nothing", before: { a: 5n }, after: { a: 5 }, changes: [] },
  {
    name: "only the fields that differ",
    before: { a: 1, b: { c: 2, d: 3 } },
    after: { a: 1, b: { c: 2, d: 4 } },
    changes: [{ op: "set", path: ["b", "d"], value: 4 }],
  },
  {
    name: "another class whole",
    before: { $class: "A", a: 1 },
    after: { $class: "B", a: 1 },
    changes: [{ op: "set", value: { $class: "B", a: 1 } }],
  },
  {
    name: "bytes whole",
    before: { $bytes: "AA==" },
    after: { $bytes: "AQ==" },
    changes: [{ op: "set", value: { $bytes: "AQ==" } }],
  },
  {
    name: "another choice whole",
    before: { left: 1 },
    after: { right: 1 },
    changes: [{ op: "set", value: { right: 1 } }],
  },
  { name: "null as a clear", before: 1, after: null, changes: [{ op: "clear" }] },
])("an edit sets $name", ({ before, after, changes }) => {
  expect(setChanges(shown, row, "key", [], before, after)).toEqual(
    changes.map((change) => ({ ...address, ...change })),
  );
});

test("deleting a window clears what it holds, and not the whole key", () => {
  expect(deleteRowChanges(shown, row)).toEqual([{ op: "clear", ...address }]);
});

test.for([
  { after: "bc", shown: "a deleted, b stored, c stored" },
  { after: "axc", shown: "a stored, x changed, c stored" },
  { after: "abca", shown: "a stored, b stored, c stored, a new" },
  { after: "", shown: "a deleted, b deleted, c deleted" },
])("the entries abc, replaced by '$after'", ({ after, shown: expected }) => {
  const rowOf = (values: string, at: number) =>
    at < values.length ? { id: `0:${at}`, cells: { value: values[at] } } : undefined;
  const changes = [0, 1, 2, 3].map((at) => ({ id: `0:${at}`, before: rowOf("abc", at), after: rowOf(after, at) }));
  expect(
    alignEntries(changes)
      .map(({ cells, status }) => `${cells.value} ${status}`)
      .join(", "),
  ).toBe(expected);
});

test("a session's timers are those of the window that it has grown to", () => {
  const grown = { start: 0, end: 25 };
  expect(actualWindow(window, { "merging-window-set": [{ f0: grown, f1: window }] })).toEqual(grown);
  expect(actualWindow(window, { "session-window-mapping": [{ key: grown, value: window }] })).toEqual(grown);
  expect(actualWindow(window, { "merging-window-set": null })).toEqual(window);
});
