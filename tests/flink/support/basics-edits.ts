// Edits to the state of BasicsJob. Each pairs changes with what the job must see after them, written out by hand.
import type { Change } from "@/lib/index";
import type { Json, Row } from "./exact-json";
import { type ExpectedState, timerRow } from "./expected-state";

export interface Edit {
  changes: Change[];
  amend(state: ExpectedState): void;
}

const LONG_MAX = 2n ** 63n - 1n;
const LONG_MIN = -(2n ** 63n);
const YEAR_2100 = 4_102_444_800_000;

export function setCells(operator: string, key: Json, cells: Row): Edit {
  return {
    changes: Object.entries(cells).map(([state, value]) => ({ op: "set", operator, key, state, value })),
    amend: (state) => state.setCells(operator, key, cells),
  };
}

export function addTimer(operator: string, key: Json, domain: "event" | "processing", timestamp: number): Edit {
  return {
    changes: [{ op: "addTimer", operator, key, domain, timestamp }],
    amend: (state) => state.rows(operator, "timers").push(timerRow(key, domain, timestamp)),
  };
}

export function deleteKey(operator: string, key: Json, tables: string[]): Edit {
  return { changes: [{ op: "deleteKey", operator, key }], amend: (state) => state.removeKey(operator, key, tables) };
}

function deleteTimer(key: Json, domain: "event" | "processing", timestamp: number): Edit {
  return {
    changes: [{ op: "deleteTimer", operator: "longs", key, domain, timestamp }],
    amend: (state) => state.removeRows("longs", "timers", (row) => row.key === key && row.timestamp === timestamp),
  };
}

type KeyedChange = Extract<Change, { op: "set" | "putEntry" | "removeEntry" | "clear" }>;
type Unaddressed<T> = T extends unknown ? Omit<T, "operator" | "key"> : never;

function editKey(operator: string, key: Json, changes: Unaddressed<KeyedChange>[], cells: Row): Edit {
  return {
    changes: changes.map((change) => ({ ...change, operator, key })),
    amend: (state) => state.setCells(operator, key, cells),
  };
}

const EVERY_KIND: Row = {
  profile: { id: LONG_MIN, name: "Zoë \u{1f600}", age: null, active: false, address: { city: null, zip: -1 } },
  pair: { f0: "", f1: 2n ** 53n + 1n },
  scores: [LONG_MAX, 0],
  flags: { new: -1, none: null },
  events: [",", "second", "nul\0inside"],
  limits: { monthly: LONG_MAX, "": -1 },
  notes: { absent: null, 東京: "half \ud800 a pair" },
  total: -7,
  average: { f0: 99, f1: 3 },
};

const WHOLE_VALUES = [
  setCells("longs", 0, EVERY_KIND),
  setCells("longs", 2, { events: ["the key had no list"], limits: { nor: 1 } }),
  setCells("edges", 7, { boolean: true, byte: -128, short: -32768, char: "\ud800", int: -(2 ** 31), long: LONG_MIN }),
  setCells("edges", 6, { float: -0, double: -0, string: "" }),
  setCells("edges", 5, { float: "NaN", double: "-Infinity", string: "é".repeat(20_000) }),
  setCells("edges", 0, { float: 0.1, double: 5e-324, boolean: false }),
];

const BY_PATH = [
  editKey(
    "longs",
    1,
    [
      { op: "set", state: "profile", path: ["address", "city"], value: "Århus" },
      { op: "set", state: "profile", path: ["age"], value: null },
      { op: "set", state: "pair", path: ["f1"], value: LONG_MAX },
      { op: "set", state: "scores", path: [1], value: 55 },
      { op: "set", state: "events", path: [1], value: "replaced" },
      { op: "set", state: "events", path: [4], value: "appended" },
    ],
    {
      profile: { id: LONG_MAX - 1n, name: "name-1", age: null, active: false, address: { city: "Århus", zip: 21101 } },
      pair: { f0: "pair-1", f1: LONG_MAX },
      scores: [1, 55, LONG_MIN],
      events: ["open", "replaced", "", "close-1", "appended"],
    },
  ),
];

const MAP_ENTRIES = [
  editKey(
    "longs",
    3,
    [
      { op: "putEntry", state: "limits", entryKey: "daily", value: 1 },
      { op: "putEntry", state: "limits", entryKey: "yearly", value: LONG_MIN },
      { op: "removeEntry", state: "limits", entryKey: "weekly" },
      { op: "putEntry", state: "notes", entryKey: "some", value: null },
      { op: "putEntry", state: "notes", entryKey: "none", value: "no longer" },
    ],
    { limits: { daily: 1, yearly: LONG_MIN }, notes: { some: null, none: "no longer" } },
  ),
  editKey("strings", "bob", [{ op: "putEntry", state: "labels", entryKey: -9, value: "the first" }], {
    labels: [{ key: -9, value: "the first" }],
  }),
  editKey(
    "ints",
    0,
    [0, -1].map((entryKey) => ({ op: "removeEntry", state: "labels", entryKey })),
    { labels: null },
  ),
];

const CLEARED = ["profile", "events", "limits", "total", "average"];
const REMOVALS = [
  editKey(
    "longs",
    4,
    CLEARED.map((state) => ({ op: "clear", state })),
    Object.fromEntries(CLEARED.map((state) => [state, null])),
  ),
  deleteKey("longs", LONG_MAX, ["keyed", "timers"]),
  deleteKey("longs", 7, ["timers"]),
  deleteKey("strings", "", ["keyed", "timers"]),
  deleteKey("tuples", { f0: "région-0", f1: 0 }, ["keyed", "timers"]),
];

const TIMERS = [
  addTimer("longs", 5, "event", -1),
  addTimer("longs", 5, "processing", YEAR_2100 + 500),
  addTimer("strings", "has only a timer", "event", 2000),
  deleteTimer(6, "event", 1006),
  deleteTimer(3, "processing", YEAR_2100 + 3),
];

/** Enough of them to reach every subtask, and key groups above 255. */
export function newCounters(operator: string, keyOf: (index: number) => Json): Edit[] {
  return Array.from({ length: 30 }, (_, index) => [
    setCells(operator, keyOf(index), { count: index, labels: [{ key: index, value: "new" }] }),
    addTimer(operator, keyOf(index), "event", 3000 + index),
  ]).flat();
}

const NEW_KEYS = [
  ...[42, -(2 ** 40), LONG_MAX - 1n, LONG_MIN + 1n].map((key) => setCells("longs", key, EVERY_KIND)),
  ...newCounters("ints", (index) => (index - 15) * 104_729 + 17),
  ...newCounters(
    "strings",
    (index) => `${["new-", "東京", "\u{1f600}\0", "\udc00"][index % 4]}${"long".repeat(index)}`,
  ),
  ...newCounters("tuples", (index) => ({ f0: `région-${index % 3}`, f1: (index - 15) * 7919 + 100 })),
];

const BESIDE_ODD_STATES = [
  setCells("sealed", 1, { a: -1, c: "edited on both sides of the opaque state" }),
  setCells("sealed", 100, { c: "a new key" }),
  deleteKey("sealed", 2, ["keyed"]),
  setCells("partial", 3, { rare: "its subtask never registered this state" }),
  setCells("partial", 4, { usual: -4 }),
];

function setEntries(name: string, entries: Row[]): Edit {
  return {
    changes: [{ op: "setEntries", operator: "operator-states", state: name, entries }],
    amend: (state) => state.setRows("operator-states", name, entries),
  };
}

const OPERATOR_STATE = [
  setEntries(
    "offsets",
    [0, 1, 1, 1].map((subtask, index) => ({ subtask, value: { f0: `moved-${index}`, f1: LONG_MIN } })),
  ),
  setEntries("empty", [{ subtask: 1, value: 5 }]),
  setEntries("members", [
    { subtask: 0, value: "first" },
    { subtask: 1, value: "second" },
  ]),
  setEntries("rates", [
    { key: "EUR", value: 0.5 },
    { key: "CHF", value: "Infinity" },
  ]),
];

export const EVERY_EDIT: Edit[] = [
  WHOLE_VALUES,
  BY_PATH,
  MAP_ENTRIES,
  REMOVALS,
  TIMERS,
  NEW_KEYS,
  BESIDE_ODD_STATES,
  OPERATOR_STATE,
].flat();
