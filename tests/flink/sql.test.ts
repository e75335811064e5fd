// Savescope edits the state of SQL queries, and real Flink goes on from it. Only the queries' output is compared.
import { beforeAll, describe, expect, test } from "vitest";
import { decode } from "@/lib/codecs/whole";
import { type Change, type Snapshot, openSnapshot } from "@/lib/index";
import { storedParts } from "@/tests/codecs/sql/stored-parts";
import { type Json, type Row, comparableRows, printExact } from "./support/exact-json";
import { type Backend, type Release, type Report, last, withFlink } from "./support/flink";
import { rewrite } from "./support/rewrite";
import { EDGE_INPUT, SQL_JOB, VIEWS, WINDOW_SUMS, latest, latestOfEveryType, top } from "./support/sql";

const NOON = "2024-01-01 12:00:00";
const LONG_TEXT = "a key that is far longer than seven bytes: 東京 \u{1f600}";

function options(release: Release): Json {
  const queries = {
    totals: "SELECT k, COUNT(*), SUM(n), SUM(wide), MAX(fine), COUNT(DISTINCT n) FROM e GROUP BY k",
    "wide-keys": "SELECT k, wide, fine, COUNT(*) FROM e GROUP BY k, wide, fine",
    join: "SELECT c.k, c.n, c.wide, e.n FROM c JOIN e ON c.k = e.k",
    rank: top("(SELECT k, n, ROW(CAST(NULLIF(n, n) AS DECIMAL(38, 2))) AS blank, fine FROM c)", "k, n, blank, fine"),
    window: WINDOW_SUMS,
    sealed: `SELECT k, n, UNSEAL(box) FROM (${latest("*", "(SELECT k, n, ts, SEAL('kept ' || k) AS box FROM e)")})`,
    copies: latestOfEveryType(release),
  };
  return { views: VIEWS, queries };
}

const BEFORE = {
  events: [...EDGE_INPUT.events, [1100, "bob", "1", NOON], [1101, "bob", "2", NOON]],
  changes: [
    ["+I", "bob", "10", NOON],
    ["+I", "cy", "7", NOON],
    ["+I", "cy", "7", "2024-01-02 12:00:00"],
  ],
};

/** Keys that the source lacks, as Savescope takes them and as the job is given them. */
const NEW_KEYS = [
  {
    key: [LONG_TEXT, "-5.00", "1969-12-31T23:59:59.000000001"],
    event: [LONG_TEXT, "-5", "1969-12-31 23:59:59.000000001"],
  },
  { key: ["seven77", null, "2024-01-01T12:00:00"], event: ["seven77", null, NOON] },
  { key: ["eight888", "9223372036854775807.00", null], event: ["eight888", "9223372036854775807", null] },
  { key: ["", null, null], event: ["", null, null] },
  { key: [null, "0.00", null], event: [null, "0", null] },
];

const MANY_FIELDS = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`field ${index}`, index * 1000]));
const VARIANT = {
  many: MANY_FIELDS,
  text: "long ".repeat(20),
  tagged: [{ $decimal: "-1.25" }, { $date: "2024-02-29" }],
};

const COPIED_KEYS = [...new Set(EDGE_INPUT.events.map(([, k]) => k))];
const copyOf = (k: Json) => `copy of ${String(k)}`;

const AFTER = {
  events: [
    [3000, "bob", "3", NOON],
    ...NEW_KEYS.map(({ event }) => [3001, ...event]),
    ...COPIED_KEYS.map((k) => [3002, copyOf(k), "1", NOON]),
    ...COPIED_KEYS.map((k) => [3000, k, "1", NOON]),
  ].sort((a, b) => Number(a[0]) - Number(b[0])),
  changes: [
    ["-D", "cy", "7", "2030-06-01 00:00:00.5"],
    ["-D", "cy", "7", "2024-01-02 12:00:00"],
  ],
};

const row = (...fields: Json[]): Row => Object.fromEntries(fields.map((field, index) => [`f${index}`, field]));

function set(
  operator: string,
  key: Json,
  state: string,
  path: (string | number)[],
  value: Json,
  window?: Json,
): Change {
  return { op: "set", operator, key: row(key), state, path, value, ...(window !== undefined && { window }) };
}

async function edits(source: Snapshot, release: Release): Promise<Change[]> {
  const bob = { key: row("bob") };
  const copies = COPIED_KEYS.map(async (k): Promise<Change> => {
    const stored = await source.get("copies", row(k));
    const state = "deduplicate-state";
    return { op: "set", operator: "copies", key: row(copyOf(k)), state, value: stored?.[state] ?? null };
  });
  return [
    set("totals", "bob", "accState", ["f0"], 100),
    set("totals", "bob", "accState", ["f1"], 2n ** 53n),
    set("totals", "bob", "accState", ["f2"], "-99999999999999999999999999999999.75"),
    set("totals", "bob", "accState", ["f3"], "2100-01-01T00:00:00.000000009"),
    { op: "putEntry", operator: "totals", ...bob, state: "distinctAcc_0", entryKey: 3, value: 1 },
    ...NEW_KEYS.map(({ key }, index): Change => {
      return { op: "set", operator: "wide-keys", key: row(...key), state: "accState", value: row(1000 * (index + 1)) };
    }),
    { op: "removeEntry", operator: "join", ...bob, state: "left-records", entryKey: row("bob", 10, "10.00") },
    { op: "putEntry", operator: "join", ...bob, state: "left-records", entryKey: row("bob", 11, "0.25"), value: 2 },
    set("rank", "cy", "data-state", [0, "value", 0, "f3"], "2030-06-01T00:00:00.500"),
    set("window", "bob", "window-aggs", ["f0"], 500, 10_000),
    set("sealed", "bob", "deduplicate-state", ["f2"], -42),
    ...(await Promise.all(copies)),
    ...(release === "2.2" ? [set("copies", "bob", "deduplicate-state", ["f29"], VARIANT)] : []),
  ];
}

describe.for<[Release, Backend, Backend]>([
  ["1.20", "rocksdb", "hashmap"],
  ["2.2", "hashmap", "rocksdb"],
])("Flink %s, from %s to %s", ([release, from, to]) => {
  let report: Report;
  const exactForms: Record<string, string> = {};
  const output = (query: string) => (report[query]?.output ?? []).map((seen) => seen.row as Json[]);
  const outputOf = (query: string, key: Json) =>
    (report[query]?.output ?? []).filter((seen) => (seen.row as Json[])[1] === key);
  const rows = (...expected: Json[][]) => comparableRows(expected.map((fields) => ({ row: fields })));

  beforeAll(async () => {
    report = await withFlink("sql", release, async (flink) => {
      const request = { options: options(release) };
      const steps = [{ input: BEFORE }, { watermark: 2000 }, { snapshot: "canonical" as const }];
      const source = last((await flink.call(SQL_JOB, { ...request, backend: from, steps })).snapshots);
      for await (const { state, codec, bytes } of storedParts(source)) {
        exactForms[state] = (exactForms[state] ?? "") + printExact(decode(codec, bytes, "exact"));
      }
      const restore = await rewrite(flink, source, await edits(await openSnapshot(source), release));
      const { reports } = await flink.call(SQL_JOB, {
        ...request,
        restore,
        backend: to,
        parallelism: 3,
        steps: [{ input: AFTER }, { watermark: 20_000 }, { report: {} }],
      });
      return last(reports);
    });
  });

  test("an aggregate goes on from its edited sums, and does not count an added distinct value again", () => {
    const latestTime = "2100-01-01T00:00:00.000000009";
    expect(outputOf("totals", "bob")).toEqual(
      rows(
        ["-U", "bob", 100, 2n ** 53n, "-99999999999999999999999999999999.75", latestTime, 2],
        ["+U", "bob", 101, 2n ** 53n + 3n, "-99999999999999999999999999999996.75", latestTime, 2],
      ),
    );
  });

  test("the query finds each new key", () => {
    const counted = output("wide-keys").filter(([kind, , , , count]) => kind === "+U" && Number(count) > 1000);
    expect(counted.map(([, k, , , count]) => [count, k]).sort()).toEqual(
      NEW_KEYS.map(({ key }, index) => [1000 * (index + 1) + 1, key[0]]),
    );
  });

  test("a join matches the added row, twice as its count says, and not the removed one", () => {
    const match = ["+I", "bob", 11, "0.25", 3];
    expect(outputOf("join", "bob")).toEqual(rows(match, match));
  });

  // The rank compares rows as bytes, and their nested null is in the form that Savescope does not write by itself.
  test("a rank retracts the edited row and the untouched one beside it", () => {
    expect(exactForms["data-state"]).toContain("reserved null");
    expect(outputOf("rank", "cy")).toEqual(
      rows(
        ["-U", "cy", 7, "+I[null]", "2030-06-01T00:00:00.500", 1],
        ["+U", "cy", 7, "+I[null]", "2024-01-02T12:00", 1],
        ["-D", "cy", 7, "+I[null]", "2024-01-02T12:00", 2],
        ["-D", "cy", 7, "+I[null]", "2024-01-02T12:00", 1],
      ),
    );
  });

  test("a window fires with its edited sum", () => {
    expect(outputOf("window", "bob")).toEqual(rows(["+I", "bob", 503, 3]));
  });

  test("a RAW field survives an edit of the field beside it", () => {
    expect(exactForms["deduplicate-state"]).toContain("savescope.sql.Sealed");
    expect(outputOf("sealed", "bob")).toEqual(rows(["-U", "bob", -42, "kept bob"], ["+U", "bob", 3, "kept bob"]));
  });

  test("a row of every type, written from its JSON, reads in Flink as the row that Flink wrote", () => {
    const retracted = output("copies").filter(([kind]) => kind === "-U");
    for (const k of COPIED_KEYS) {
      const stored = retracted.filter(([, key, ...rest]) => key === k && printExact(rest).includes("T00:00:01"));
      expect(stored, String(k)).toHaveLength(2);
      expect(stored[1]).toEqual(stored[0]);
    }
  });

  // Flink 1 has no VARIANT.
  if (release === "2.2") {
    test("a variant reads as it was given", () => {
      const retracted = output("copies").find(([kind, key]) => kind === "-U" && key === "bob");
      expect(JSON.parse(String(retracted?.at(-2)))).toEqual({ ...VARIANT, tagged: [-1.25, "2024-02-29"] });
    });
  }
});
