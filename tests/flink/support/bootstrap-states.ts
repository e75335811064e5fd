import { type Row, comparableRows } from "./exact-json";
import type { Report } from "./flink";

const BIG = 9007199254740993n;
const MANY = Array.from({ length: 300 }, (_, index) => 1000 + index);
export const KEYS = [1, -7, BIG, 99, ...MANY];

export const TOTALS_QUERY = `SELECT * FROM (VALUES (1, 10, {f0: 10, f1: 4}), (${BIG}, ${BIG}, NULL)) AS t(key, total, mean)`;

export const STATE_FILES = {
  "accounts.csv": Buffer.from(
    [
      "\ufeffAccounts as of March",
      "",
      "Key;ID;Owner;Limit;Opened;last.day;last.amount",
      "1;11;Zoë;1.200,50;31.01.2024 12:00;31.01.2024;0,25",
      `${BIG};12;;;;;`,
    ].join("\r\n"),
    "utf16le",
  ),
  "collections.jsonl": [
    '{"key": 1, "tags": ["a,b", ""], "prices": {"tea": 2.5, "free": 0}, "token": "fresh"}',
    '{"key": -7, "tags": ["x"], "token": {"value": "expired", "lastAccess": 5}}',
  ].join("\n"),
  "counts.csv": ["id,n", ...MANY.flatMap((id) => [`${id},${id}`, `${id},1`])].join("\n"),
  "timers.csv": [
    "key,domain,timestamp",
    "1,event,2023-11-14T22:13:20Z",
    "1,event,1700000000001",
    "-7,processing,1000",
    "-7,processing,4000000000000",
  ].join("\n"),
  "offsets.csv": `subtask,f0,f1\n0,orders-0,${BIG}\n1,orders-1,7`,
  "members.csv": "value\nann\nbo",
  "rates.csv": "key\tvalue\nEUR\t1\n¥\t163.5",
};

function operator(uid: string, fields: Row, states: Row[], imports: Row[]): Row[] {
  return [
    { op: "addOperator", operator: uid, maxParallelism: 128, ...fields },
    ...states.map((state) => ({ op: "addState", operator: uid, ...state })),
    ...imports.map((source) => ({ op: "import", operator: uid, table: "keyed", ...source })),
  ];
}

const ACCOUNT =
  "POJO<'savescope.bootstrap.Account', id INT NOT NULL, owner STRING, limit DECIMAL, opened TIMESTAMP_LTZ>";
const COUNT = { state: "count", kind: "value", type: "BIGINT" };

export const STATE_CHANGES = [
  ...operator(
    "accounts",
    { keyType: "BIGINT", maxParallelism: 200 },
    [
      { state: "account", kind: "value", type: ACCOUNT },
      { state: "last", kind: "value", type: "ROW<day DATE, amount DOUBLE>" },
      { state: "tags", kind: "list", type: "STRING" },
      { state: "prices", kind: "map", keyType: "STRING", type: "DOUBLE" },
      { state: "total", kind: "reducing", type: "BIGINT" },
      { state: "mean", kind: "aggregating", type: "TUPLE<BIGINT, BIGINT>" },
      { state: "token", kind: "value", type: "STRING", ttl: true },
    ],
    [
      { file: "accounts.csv", timeZone: "Europe/Berlin" },
      { file: "collections.jsonl" },
      { file: "totals.parquet" },
      { file: "timers.csv", table: "timers" },
    ],
  ),
  ...operator(
    "names",
    { keyType: "STRING" },
    [COUNT],
    [{ file: "counts.csv", query: "SELECT 'nº ' || id AS key, sum(n) AS count FROM source GROUP BY id" }],
  ),
  ...operator(
    "pairs",
    { keyType: "TUPLE<STRING, BIGINT>" },
    [COUNT],
    [{ file: "counts.csv", query: "SELECT ('k', id) AS key, n AS count FROM source", onDuplicate: "max" }],
  ),
  ...operator(
    "lists",
    {},
    [
      { state: "offsets", kind: "operator-list", type: "TUPLE<STRING, BIGINT>" },
      { state: "members", kind: "union", type: "STRING" },
      { state: "rates", kind: "broadcast", keyType: "STRING", type: "DOUBLE" },
    ],
    ["rates", "members", "offsets"].map((table) => ({ table, file: `${table}.csv` })),
  ),
];

const NONE = { account: null, last: null, tags: null, prices: null, total: null, mean: null, token: null };
const inEachSubtask = (...rows: Row[]) =>
  comparableRows([0, 1].flatMap((subtask) => rows.map((row) => ({ subtask, ...row }))));

/** What StatesJob should report at a parallelism of 2, timers aside. */
export const EXPECTED_STATES: Report = {
  accounts: {
    keyed: comparableRows([
      {
        key: 1,
        account: { id: 11, owner: "Zoë", limit: "1200.50", opened: "2024-01-31T11:00:00Z" },
        last: { f0: "2024-01-31", f1: 0.25 },
        tags: ["a,b", ""],
        prices: { tea: 2.5, free: 0 },
        total: 10,
        mean: { f0: 10, f1: 4 },
        token: "fresh",
      },
      { ...NONE, key: -7, tags: ["x"] },
      { ...NONE, key: BIG, account: { id: 12, owner: null, limit: null, opened: null }, total: BIG },
    ]),
  },
  names: { keyed: comparableRows(MANY.map((id) => ({ key: `nº ${id}`, count: id + 1 }))) },
  pairs: { keyed: comparableRows(MANY.map((id) => ({ key: { f0: "k", f1: id }, count: id }))) },
  lists: {
    offsets: comparableRows([
      { subtask: 0, value: { f0: "orders-0", f1: BIG } },
      { subtask: 1, value: { f0: "orders-1", f1: 7 } },
    ]),
    members: inEachSubtask({ value: "ann" }, { value: "bo" }),
    rates: inEachSubtask({ key: "EUR", value: 1 }, { key: "¥", value: 163.5 }),
  },
};
