// Input for RecordsJob. Records are in Avro's own JSON encoding, in which a union names its branch.
export const RECORDS_JOB = "savescope.sql.RecordsJob";

const logical = (type: string, logicalType: string) => ({ type, logicalType });
const fieldsOf = (types: object) => Object.entries(types).map(([name, type]) => ({ name, type }));

export const ORDER_SCHEMA = {
  type: "record",
  name: "Order",
  namespace: "shop",
  fields: fieldsOf({
    id: "long",
    paid: "boolean",
    ratio: "float",
    note: ["null", "string"],
    either: ["null", "int", "long", "string"],
    blob: "bytes",
    size: { type: "enum", name: "Size", symbols: ["S", "M", "L"] },
    code: { type: "fixed", name: "Code", size: 2 },
    scores: { type: "map", values: { type: "array", items: "double" } },
    price: { ...logical("bytes", "decimal"), precision: 20, scale: 2 },
    tax: { ...logical("fixed", "decimal"), name: "Tax", size: 4, precision: 9, scale: 3 },
    day: logical("int", "date"),
    opens: logical("int", "time-millis"),
    placed: logical("long", "timestamp-micros"),
    local: logical("long", "local-timestamp-micros"),
    previous: ["null", "Order"],
  }),
};

export const ORDER = {
  id: 1,
  paid: false,
  ratio: 0.5,
  note: null,
  either: { long: 5 },
  blob: "",
  size: "S",
  code: "ab",
  scores: {},
  price: "\u0000",
  tax: "\u0000\u0000\u0000\u0001",
  day: 0,
  opens: 0,
  placed: 0,
  local: 0,
  previous: null,
};

const EDGE_ORDER = {
  ...ORDER,
  id: -(2n ** 63n),
  note: { string: "Zoë \u{1f600}" },
  either: { string: "5" },
  blob: "\u0000ÿ",
  scores: { "": [], many: Array.from({ length: 130 }, (_, index) => index / 4) },
  price: "ÿ\u007f",
  tax: "ÿÿÿÿ",
  day: -719_162,
  opens: 86_399_999,
  placed: -1,
  local: 1_709_251_199_123_456,
  previous: { "shop.Order": ORDER },
};

const PARCEL = { barcode: "", depot: 1, grade: 65, inner: null, marks: {}, price: "0", priority: 1, sizes: [] };
const EDGE_PARCEL = {
  ...{ barcode: "\u0001ÿ", depot: -32768, grade: 0x6771, inner: { "savescope.sql.Parcel": PARCEL } },
  ...{ marks: { top: 2n ** 63n - 1n }, price: "-12.50", priority: -128, sizes: [1, -1] },
};

export const RECORDS = [
  { key: 1, generic: ORDER, specific: { id: 1, carrier: null, stage: "PACKED", weights: [] }, reflect: PARCEL },
  {
    key: 2,
    generic: EDGE_ORDER,
    specific: { id: 2n ** 53n + 1n, carrier: { string: "東京" }, stage: "LOST", weights: [-0, 5e-324] },
    reflect: EDGE_PARCEL,
  },
  ...["scalars", "times", "lists", "maps", "cycle"].map((java, index) => ({ key: 3 + index, java })),
];

export const RECORD_KEYS = RECORDS.map(({ key }) => key);
