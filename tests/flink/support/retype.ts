// How the states of flink/retype are spelled, and the changes that lead from its first version to its second.
import { readFileSync } from "node:fs";
import type { Change, ChangeOf } from "@/lib/index";

type Declaration = Omit<ChangeOf<"addState">, "op" | "operator" | "state" | "kind"> & Partial<ChangeOf<"addState">>;
type NewType = Omit<ChangeOf<"changeType">, "op" | "operator" | "state">;

export const RETYPE_JOB = "savescope.retype.RetypeJob";
export const TICKET_SOURCE = "flink/retype/src/main/java/savescope/retype/Ticket.java";

const avro = (version: number) => `AVRO<'${readFileSync(`flink/retype/src/main/resources/order-${version}.avsc`)}'>`;
const named = (name: string) => `'savescope.retype.${name}'`;
const address = (version: string) => `POJO<${named(`${version}$Address`)}, city STRING, zip INT NOT NULL>`;
const PLACE = `POJO<${named("After$Place")}, city STRING, zip STRING>`;
const PASS = `KRYO<${named("Before$Pass")}>`;
const READING = `{"type":"record","name":"Reading","namespace":"savescope.retype","fields":[{"name":"celsius","type":"double"}]}`;
const PRIMITIVES = ["BOOLEAN", "SMALLINT", "JAVA_CHAR", "INT", "BIGINT", "FLOAT", "DOUBLE"];

function basket(version: string, isInferred: boolean): string {
  const fields = isInferred
    ? "items INFERRED_LIST<BIGINT>, counts INFERRED_MAP<STRING, INT>, tags INFERRED_SET<STRING>"
    : "items KRYO<'java.util.List'>, counts KRYO<'java.util.Map'>, tags KRYO<'java.util.Set'>";
  return `POJO<${named(`${version}$Basket`)}, ${fields}>`;
}

const VALUES: Record<string, string> = {
  boolean: "BOOLEAN",
  tinyint: "TINYINT",
  smallint: "SMALLINT",
  int: "INT",
  bigint: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  char: "JAVA_CHAR",
  string: "VARCHAR(20)",
  bytes: "BYTES",
  decimal: "DECIMAL(10, 2)",
  "big-integer": "BIG_INTEGER",
  date: "DATE",
  time: "TIME",
  timestamp: "TIMESTAMP(9)",
  instant: "TIMESTAMP WITH LOCAL TIME ZONE",
  "java-date": "JAVA_DATE",
  "sql-date": "SQL_DATE",
  "sql-time": "SQL_TIME",
  "sql-timestamp": "SQL_TIMESTAMP",
  enum: `ENUM<${named("Before$Tier")}, BASIC, GOLD>`,
  "primitive-arrays": `TUPLE<${PRIMITIVES.map((name) => `ARRAY<${name} NOT NULL>`)}, ARRAY<STRING>>`,
  "boxed-array": "ARRAY<INT>",
  "nested-array": "ARRAY<ARRAY<ARRAY<STRING>>>",
  matrix: "ARRAY<ARRAY<ARRAY<INT NOT NULL>>>",
  list: "LIST<BIGINT>",
  map: "MAP<STRING, INT>",
  row: "ROW<id INT, amount DOUBLE>",
  tuple: "TUPLE<STRING, TUPLE<>>",
  "own-tuple": `TUPLE<${named("Declared$Pair")}, STRING, INT>`,
  either: "EITHER<INT, LIST<VOID>>",
  pojo: `POJO<${named("Declared$Unsorted")}, amount DOUBLE NOT NULL, été ${address("Before")}, _id BIGINT, Zone JAVA_CHAR NOT NULL>`,
  "generic-avro": avro(1),
  "specific-avro": `AVRO<${named("Reading")}, '${READING}'>`,
  kryo: "KRYO<'java.util.UUID'>",
};

const KINDS: Record<string, Declaration> = {
  "list-state": { kind: "list", type: "STRING" },
  "map-state": { kind: "map", keyType: "STRING", type: "TYPE_OF<'holder', 'bigint'>" },
  reducing: { kind: "reducing", type: "BIGINT" },
  aggregating: { kind: "aggregating", type: "TUPLE<BIGINT, KEY_OF<'holder'>>" },
  "value-ttl": { type: "INT", ttl: true },
  "list-ttl": { kind: "list", type: "TTL<INT>" },
  "map-ttl": { kind: "map", keyType: "INT", type: "STRING", ttl: true },
  "reducing-ttl": { kind: "reducing", type: "INT", ttl: true },
  "aggregating-ttl": { kind: "aggregating", type: "INT", ttl: true },
  "operator-list": { kind: "operator-list", type: "BIGINT" },
  union: { kind: "union", type: "STRING" },
  broadcast: { kind: "broadcast", keyType: "STRING", type: "DOUBLE" },
};

function declared(operator: string, states: Record<string, Declaration | string>): Change[] {
  return [
    { op: "addOperator", operator, maxParallelism: 128, parallelism: 2, keyType: "INT" },
    ...Object.entries(states).map(([state, given]): Change => {
      const declaration = typeof given === "string" ? { type: given } : given;
      return { op: "addState", operator, state, kind: "value", ...declaration };
    }),
  ];
}

/** Every operator and state of the job's "declared" version. */
export function declarations(isFlink2: boolean): Change[] {
  const own: Record<string, string> = isFlink2
    ? { set: "SET<INT>", inferred: basket("Before", true) }
    : { "kryo-list": "KRYO<'java.util.List'>" };
  return [
    ...declared("holder", { ...VALUES, ...KINDS, ...own }),
    ...declared("sessions", {
      "window-contents": { kind: "reducing", type: "INT", windowType: "TIME_WINDOW" },
      "merging-window-set": { kind: "list", type: "MERGING_WINDOW_SET" },
    }),
    ...declared("buffers", {
      "window-contents": { kind: "list", type: "STREAM_RECORD<INT>", windowType: "TIME_WINDOW" },
    }),
    ...declared("counted", {
      "window-contents": { kind: "list", type: "INT", windowType: "GLOBAL_WINDOW" },
      count: { kind: "reducing", type: "BIGINT", windowType: "WINDOW_OF<'counted', 'window-contents'>" },
    }),
  ];
}

const NEW_TYPES: Record<string, NewType | string> = {
  widened: "BIGINT",
  narrowed: "TINYINT",
  float: "DOUBLE",
  decimal: "DECIMAL(6, 3)",
  text: "STRING",
  list: "BIGINT",
  map: { keyType: "STRING", type: "DECIMAL" },
  reducing: "INT",
  aggregating: "TUPLE<DOUBLE, BIGINT>",
  row: { type: "ROW<id BIGINT, name STRING, rank INT>", defaults: { rank: 5 } },
  tuple: address("After"),
  array: "LIST<BIGINT>",
  offsets: "BIGINT",
  members: PLACE,
  rates: { keyType: "BIGINT", type: "DOUBLE" },

  account: {
    type: `POJO<${named("After$Account")}, id BIGINT NOT NULL, holder STRING, address ${PLACE}, visits INT NOT NULL,
      tier ENUM<${named("After$Tier")}, GOLD, SILVER, STANDARD>, note STRING, currency STRING>`,
    rename: { owner: "holder", "tier.BASIC": "STANDARD" },
    defaults: { currency: "EUR" },
  },
  moved: `ARRAY<${address("After")}>`,
  payment: `POJO<${named("After$Payment")}, cents BIGINT NOT NULL>
    SUBCLASSES<POJO<${named("After$Card")}, cents BIGINT NOT NULL, brand STRING>>`,
  booking: `POJO<${named("After$Booking")}, pass ${PASS}, row INT NOT NULL>`,
  wallet: {
    type: `POJO<${named("After$Wallet")}, id BIGINT NOT NULL, pass ${PASS}, tail STRING>`,
    defaults: { tail: "end" },
  },
  "moved-kryo": `KRYO<${named("After$Pass")}>`,
  avro: avro(2),
  "kryo-list": "LIST<BIGINT>",
  "kryo-map": "MAP<STRING, LIST<INT>>",
  "kryo-class": `POJO<${named("After$Seat")}, number BIGINT NOT NULL, seat STRING>`,

  "gains-ttl": { type: "BIGINT", ttl: true },
  expired: { type: "BIGINT", ttl: true, lastAccess: "2001-01-01T00:00:00Z" },
  "list-gains-ttl": "TTL<STRING>",
  "map-gains-ttl": { type: "STRING", ttl: true },
  "keeps-ttl": "BIGINT",
  "loses-ttl": { type: "STRING", ttl: false },
  "list-loses-ttl": { type: "BIGINT", ttl: false },
  "map-loses-ttl": { type: "BIGINT", ttl: false },

  cents: { type: "BIGINT", using: "cents * 100" },
  city: { type: PLACE, using: "{'city': upper(city), 'zip': key::VARCHAR}" },
  stamped: { type: "STRING", using: "'#' || stamped.value" },
  scores: { type: "ROW<points INT, high BOOLEAN>", using: "[{'high': s > 3, 'points': s} FOR s IN scores]" },
  stock: {
    keyType: "STRING",
    type: "BIGINT",
    using: "map_from_entries([{'key': 'sku-' || e.key, 'value': 2 * e.value} FOR e IN map_entries(stock)])",
  },
  splits: { type: "TUPLE<INT, BIGINT>", using: "row(subtask, value)" },
  limits: { type: "STRING", using: "key || value" },
};

/** From "before" to "after", for the named states of the holder or for all. */
export function typeChanges(isFlink2: boolean, only?: string[]): Change[] {
  const states = Object.entries({ ...NEW_TYPES, basket: basket("After", isFlink2) });
  const op = "changeType";
  const state = "window-contents";
  return [
    ...states
      .filter(([name]) => only?.includes(name) ?? true)
      .map(([name, given]): Change => ({
        op,
        operator: "holder",
        state: name,
        ...(typeof given === "string" ? { type: given } : given),
      })),
    { op, operator: "sessions", state, type: "BIGINT" },
    { op, operator: "buffers", state, type: "STREAM_RECORD<BIGINT>" },
    { op, operator: "counted", state, type: "BIGINT", using: `[n + 10 * key FOR n IN "${state}"]` },
  ];
}
