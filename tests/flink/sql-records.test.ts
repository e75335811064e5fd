// Savescope edits Avro records of each kind, and real Flink reads them with the job's own classes.
import { expect, test } from "vitest";
import type { Change } from "@/lib/index";
import { type Json, type Row, comparableRows } from "./support/exact-json";
import { type Release, last, withFlink } from "./support/flink";
import { rewrite } from "./support/rewrite";
import { ORDER, ORDER_SCHEMA, RECORDS, RECORDS_JOB, RECORD_KEYS } from "./support/sql-records";

const SHIPMENT = { id: -(2n ** 63n), carrier: "Zoë \u{1f600}", stage: "SENT", weights: [0.1, "NaN"] };
const BOX = { barcode: { $bytes: "AP8=" }, depot: 32767, grade: "é", inner: null, marks: { "": -1 } };
const PARCEL = { ...BOX, price: "1E+3", priority: -1, sizes: [2 ** 31 - 1] };

/** A field of the generic record: as Savescope takes it, and as Avro prints it. */
const ORDER_EDITS: [string, Json, Json][] = [
  ["note", "now set", { string: "now set" }],
  ["size", "L", "L"],
  ["code", { $bytes: "eHk=" }, "xy"],
  ["scores", { a: [1.5] }, { a: [1.5] }],
  ["price", "-1.29", "ÿ\u007f"],
  ["tax", "-0.002", "ÿÿÿþ"],
  ["day", "1969-12-31", -1],
  ["opens", "00:00:01.500", 1500],
  ["placed", "1970-01-01T01:00:00.000007+01:00", 7],
  ["local", "1969-12-31T23:59:59.999999", -1],
];

function set(key: number, state: string, value: Json, path?: string[]): Change {
  return { op: "set", operator: "records", key, state, value, ...(path && { path }) };
}

test.for<Release>(["1.20", "2.2"])("Flink %s sees edited Avro records of each kind", (release) =>
  withFlink("sql", release, async (flink) => {
    const options = { schema: ORDER_SCHEMA, branches: true };
    const { snapshots, reports } = await flink.call(RECORDS_JOB, {
      options,
      steps: [{ input: RECORDS }, { snapshot: "canonical" }, { report: RECORD_KEYS }],
    });
    const restore = await rewrite(flink, last(snapshots), [
      ...ORDER_EDITS.map(([field, value]) => set(1, "generic", value, [field])),
      set(2, "generic", { $class: "int", value: 6 }, ["either"]),
      set(2, "specific", null, ["carrier"]),
      set(2, "reflect", "99.9", ["inner", "price"]),
      set(100, "specific", SHIPMENT),
      set(100, "reflect", { ...PARCEL, inner: PARCEL }),
    ]);

    const before = last(reports).records.keyed;
    const [first, second] = [1, 2].map((key) => before.find((row) => row.key === key) as Record<string, Row>);
    // In the first, `either` is a long that would fit an int, and must stay a long.
    first.generic = { ...ORDER, ...Object.fromEntries(ORDER_EDITS.map(([field, , printed]) => [field, printed])) };
    second.generic.either = { int: 6 };
    second.specific.carrier = null;
    (second.reflect.inner as Row).price = "99.9";
    const added = { key: 100, generic: null, specific: SHIPMENT, reflect: { ...PARCEL, inner: PARCEL }, java: null };

    const steps = [{ report: [...RECORD_KEYS, 100] }];
    const after = await flink.call(RECORDS_JOB, { options, restore, backend: "rocksdb", parallelism: 3, steps });
    expect(last(after.reports).records.keyed).toEqual(comparableRows([...before, added]));
  }),
);
