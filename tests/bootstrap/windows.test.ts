// tests/flink/bootstrap.test.ts holds these against the state that Flink builds itself.
import { expect, test } from "vitest";
import { fileWith, operatorWith, planned } from "./support";

const EVENTS = "key,timestamp,value\na,1,1\na,25,2\na,12,4\nb,-1,8\n";
const TUMBLING = { assigner: "tumbling", size: 20, type: "INT" };
const SUM = { aggregate: "sum(value)", kind: "reducing" };

function windows(...changes: object[]) {
  const imports = changes.map((fields) => ({ op: "importWindows", file: fileWith(EVENTS), ...fields }));
  return planned([...operatorWith("STRING"), ...imports]);
}

async function summary(...changes: object[]) {
  const { rows } = await windows(...changes);
  const span = (window: unknown) => (window === "global" ? window : Object.values(window as object).join(".."));
  return {
    windows: (await rows("windows")).map(({ key, window, ...states }) => [key, span(window), ...Object.values(states)]),
    timers: (await rows("timers")).map(({ key, timestamp }) => `${key} ${timestamp}`),
  };
}

test("tumbling windows buffer in the file's order, with a timer to fire and one to clean up", async () => {
  expect(await summary({ ...TUMBLING, allowedLateness: "1 s" })).toEqual({
    windows: [
      ["a", "0..20", [1, 4]],
      ["a", "20..40", [2]],
      ["b", "-20..0", [8]],
    ],
    timers: ["a 1019", "a 19", "a 1039", "a 39", "b -1", "b 999"],
  });
});

test("a watermark leaves out what has fired, but for the allowed lateness", async () => {
  expect(await summary({ ...TUMBLING, ...SUM, allowedLateness: 5, watermark: 19 })).toEqual({
    windows: [
      ["a", "0..20", 5],
      ["a", "20..40", 2],
    ],
    timers: ["a 24", "a 39", "a 44"],
  });
});

test("an event that touches two sessions joins them", async () => {
  const { rows } = await windows({
    assigner: "session",
    gap: 13,
    type: "STRING",
    kind: "aggregating",
    aggregate: "string_agg(value, '' ORDER BY _row)",
  });
  const [merged] = await rows("windows");
  expect(merged["window-contents"]).toBe("124");
  expect((await rows())[0]).toEqual({
    key: "a",
    "merging-window-set": [{ f0: { start: 1n, end: 38n }, f1: merged.window }],
  });
});

test("a count window keeps what came since it last fired", async () => {
  expect(await summary({ assigner: "global", trigger: { count: 2 }, purging: true, type: "INT" })).toEqual({
    windows: [
      ["a", "global", [4], 1n],
      ["b", "global", [8], 1n],
    ],
    timers: [],
  });
});

test("stored windows give the type, and are replaced on request", async () => {
  const again = { assigner: "tumbling", size: 100, query: "FROM source WHERE key = 'b'", replace: true };
  expect(await summary(TUMBLING, again)).toEqual({ windows: [["b", "-100..0", [8]]], timers: ["b -1"] });
});

test.for<[object[], RegExp]>([
  [[{ ...TUMBLING, size: undefined }], /needs a "size"/],
  [[{ ...TUMBLING, gap: 5 }], /takes no "gap"/],
  [[{ ...TUMBLING, offset: 20 }], /shorter than the "size"/],
  [[{ ...TUMBLING, size: "soon" }], /a duration such as/],
  [[{ ...TUMBLING, type: undefined }], /Give it as "type"/],
  [[{ assigner: "global", type: "INT", trigger: "time" }], /never ends/],
  [[{ ...TUMBLING, ...SUM, evictor: true }], /buffers the events/],
  [[{ ...TUMBLING, ...SUM, kind: undefined }], /"kind": "reducing"/],
  [[{ ...TUMBLING, ...SUM, aggregate: "last(value)" }], /ORDER BY _row/],
  [[{ ...TUMBLING, ...SUM, aggregate: "avg(value)" }], /line 2: the aggregate of key "a".*whole number/],
  [[{ ...TUMBLING, columns: { timestamp: "key" } }], /line 2, column 1.*epoch milliseconds/],
  [[TUMBLING, TUMBLING], /is a duplicate.*window that is stored/],
  [[TUMBLING, { ...TUMBLING, type: "BIGINT" }], /of INT, where these settings need BIGINT/],
  [[TUMBLING, { ...TUMBLING, ...SUM }], /the list state/],
  [[TUMBLING, { assigner: "global" }], /per TIME_WINDOW/],
])("settings that cannot hold are refused, case %#", async ([changes, message]) => {
  await expect(windows(...changes)).rejects.toThrow(message);
});
