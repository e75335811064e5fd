import { expect, test } from "vitest";
import { encodeKeyedHeader } from "@/lib/backends/keyed-header";
import { newKeyedState } from "@/lib/backends/new-meta";
import { withAsyncStates } from "@/lib/backends/rocksdb/forst";
import { toHex } from "../../support/hex";
import { BYTE, CONTEXT, STRING, VOID, header, inline, open, openFirst, timerState } from "../../support/keyed-state";
import { buildDatabase } from "./build";

function asyncState(type: string, more = {}) {
  const meta = { name: type, kind: "async-key-value" as const, options: new Map([["KEYED_STATE_TYPE", type]]) };
  return newKeyedState(meta, { NAMESPACE_SERIALIZER: VOID, VALUE_SERIALIZER: STRING, ...more }, CONTEXT);
}

const database = (bytes: Uint8Array) => ({ ...buildDatabase([]), header: inline("header", bytes) });

test("asynchronous states are described as ordinary ones, and can be turned back", async () => {
  const stored = header([asyncState("LIST"), asyncState("MAP", { USER_KEY_SERIALIZER: BYTE })]);
  const source = await open(database(stored));
  const shapes = source.header.states.map(({ meta, value, entryKey }) => [
    meta.kind,
    value.type.kind,
    entryKey?.length,
  ]);
  expect(shapes).toEqual([
    ["key-value", "string", undefined],
    ["key-value", "string", 1],
  ]);
  expect(source.restoreNotes?.join()).toContain("rocksdb or hashmap");
  expect(toHex(encodeKeyedHeader(withAsyncStates(source.header)))).toBe(toHex(stored));
});

test("a map whose key type is not stored keeps all states for ForSt", async () => {
  const stored = header([asyncState("LIST"), asyncState("MAP")]);
  const source = await open(database(stored));
  const kinds = source.header.states.map(({ value, entryKey }) => [value.type.kind, entryKey?.type.kind]);
  expect(kinds).toEqual([
    ["string", undefined],
    ["string", "opaque"],
  ]);
  expect(source.restoreNotes?.join()).toContain("timer-service.factory to HEAP");
  expect(toHex(encodeKeyedHeader(source.header))).toBe(toHex(stored));
});

test("a subtask with only timers has the layout of the others", async () => {
  const subtasks = [timerState("t"), asyncState("VALUE")].map((state) => ({ managedKeyed: database(header([state])) }));
  expect((await openFirst(subtasks))?.layout).toBe("forst");
});
