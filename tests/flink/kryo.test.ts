// Real Flink, with the job's own classes, restores edits of Kryo state and of the job's own formats.
import { writeFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { codecsFromSettings } from "@/lib/codecs/custom/from-settings";
import { loadCodecs } from "@/lib/codecs/custom/load";
import type { CodecOverrides } from "@/lib/codecs/overrides";
import { type Change, applyChanges, openSnapshot } from "@/lib/index";
import type { Value, ValuePath } from "@/lib/values/value";
import { parseExact } from "./support/exact-json";
import { type Flink, type Report, last, startFlink } from "./support/flink";
import { KRYO_JOB, KRYO_KEYS, SHOP_SOURCES, shopJar } from "./support/kryo";

const options = { restorable: true, expiring: true };
const KEYS = { ...KRYO_KEYS, expiring: ["ann"] };
const ORDER = "savescope.kryo.shop.Order";

const setIn =
  (operator: string) =>
  (key: string, state: string, value: Value, path?: ValuePath): Change => ({
    op: "set",
    operator,
    key,
    state,
    value,
    path,
  });
const [jdk, nested, shop, own, expiring] = ["jdk", "nested", "shop", "own", "expiring"].map(setIn);
const fresh = (value: Value) => ({ value, lastAccess: Date.now() });

// Key, new value, and what the job must then see.
const JDK_EDITS: [string, Value, string][] = [
  ["int", 8, "Integer 8"],
  ["ints", [0, 1, 3, 4, null], "ArrayList[Integer 0, Integer 1, Integer 3, Integer 4, null]"],
  ["longs", [5, 3], "ArrayList[Long 5, Long 3]"],
  ["mixed", [4.5, 2, "five", 1], 'ArrayList[Double 4.5, Long 2, String "five", Integer 1]'],
  [
    "empty",
    [
      { $class: "short", value: 1 },
      { $class: "java.lang.String", value: "né" },
    ],
    'ArrayList[Short 1, String "n\\u00E9"]',
  ],
  ["asList", [2, 3, 4], "ArrayList[Integer 2, Integer 3, Integer 4]"],
  ["reversed", [1, 2, 3], "TreeSet[Integer 3, Integer 2, Integer 1]"],
  ["linked", { 9: 5, 1: 6 }, 'LinkedHashMap{String "9": Integer 5, String "1": Long 6}'],
  [
    "shared",
    [[1], "ab", [2, 3], "ab"],
    'ArrayList[ArrayList[Integer 1], String "ab", ArrayList[Integer 2, Integer 3], String "ab"]',
  ],
  ["uuid", "ffffffff-0000-4000-8000-000000000001", 'UUID "ffffffff-0000-4000-8000-000000000001"'],
  [
    "new",
    { $class: "java.util.TreeMap", value: { bb: { $class: "float", value: 0.1 } } },
    'TreeMap{String "bb": Float 0.1}',
  ],
];

// Key, index, its new value, and a part of what the job must then see.
const ELEMENT_EDITS: [string, number, Value, string][] = [
  ["numbers", 0, 5, "[Byte 5, Short -2,"],
  ["big", 4, "-0.125", 'BigDecimal "-0.125"'],
  ["arrays", 4, [7], "int[][Integer 7]"],
  ["arrays", 9, [null, 8], "Long[][null, Long 8]"],
  ["wrappers", 0, { value: 9 }, "Optional{value: Integer 9}"],
  ["enums", 4, ["MARCH"], 'RegularEnumSet[Month "MARCH"]'],
  ["instants", 0, "2030-01-01T00:00:00.000000001Z", 'Instant "2030-01-01T00:00:00.000000001Z"'],
  ["instants", 5, "1969-12-31T23:59:59.999999Z", 'Timestamp "1969-12-31T23:59:59.999999Z"'],
  ["local", 6, "2000-01-02T03:04", 'LocalDateTime "2000-01-02T03:04:00"'],
  ["zoned", 0, "2000-01-02T03:04:05-08:00", 'OffsetDateTime "2000-01-02T03:04:05-08:00"'],
  ["lists", 1, [2, 3], "ArrayDeque[Long 2, Long 3]"],
  ["lists", 6, [9, 6], "PriorityQueue[Integer 6, Integer 9]"],
  ["sets", 2, [3, 1], "TreeSet[Long 1, Long 3]"],
  ["maps", 3, { k: 0.25 }, 'ConcurrentHashMap{String "k": Float 0.25}'],
  ["fixed", 3, [8], "SingletonList[Integer 8]"],
];

const ORDER_EDITS: [ValuePath, Value, string][] = [
  [["id"], "renamed", 'id: String "renamed"'],
  [["aisle"], -300, "aisle: Short -300"],
  [["rating"], null, "rating: null"],
  [["carrier"], "POST", 'carrier: Carrier "POST"'],
  [["extra"], 6, "extra: Long 6"],
  [
    ["payment"],
    { $class: `${ORDER}$Card`, last4: "1111", months: 3 },
    'payment: Card{last4: String "1111", months: Integer 3}',
  ],
  [["label", "spares", 1], "spare", 'spares: ArrayList[String "fragile", String "spare"]'],
  [["coupon"], { value: null }, "coupon: Optional{value: null}"],
  [
    ["lines", 2],
    { sku: "rice", count: 4, status: "SHIPPED" },
    'Line{count: Integer 4, sku: String "rice", status: Status "SHIPPED"}]',
  ],
  [["scans"], [null, 9], "scans: ArrayList[null, Long 9]"],
  [["shelves", "low"], [3], 'String "low": ArrayList[Integer 3]'],
  [["history"], [], "history: RegularEnumSet[]"],
];

describe.for(["1.20", "2.2"] as const)("Flink %s", (release) => {
  let flink: Flink;
  let source: string;
  let before: Report;
  let after: Report;

  async function apply(from: string, codecs: CodecOverrides, changes: Change[]) {
    const to = flink.newPath();
    await applyChanges(await openSnapshot(from, { codecs }), { version: 1, changes }, { to });
    return to;
  }

  const seen = (report: Report, operator: string, key: string) =>
    report[operator].keyed.find((row) => row.key === key)?.seen as string;
  const editOrder = (key: string) => ORDER_EDITS.map(([path, value]) => shop(key, "order", value, path));

  beforeAll(async () => {
    flink = await startFlink("kryo", release);
    const steps = [{ input: KEYS }, { snapshot: "canonical" as const }, { report: KEYS }];
    const first = await flink.call(KRYO_JOB, { options, steps });
    [source, before] = [last(first.snapshots), last(first.reports)];
    const jar = `${flink.newPath()}.jar`;
    writeFileSync(jar, shopJar(release));
    const raw = { operator: "own", state: "parcel", as: "protobuf" } as const;

    const rounds: [CodecOverrides, Change[]][] = [
      [
        {},
        [
          ...JDK_EDITS.map(([key, value]) => jdk(key, "any", value)),
          ...ELEMENT_EDITS.map(([key, index, value]) => jdk(key, "any", value, [index])),
          ...(release === "2.2" ? [jdk("immutable", "any", [4, 5, 6], [1])] : []),
          nested("ann", "basket", { owner: "ann", aisles: [-1, 9], quantities: { tea: 3, salt: 1 } }),
          nested("ann", "events", [2, 0.5, { $class: "byte", value: 1 }]),
          {
            op: "putEntry",
            operator: "nested",
            key: "ann",
            state: "latest",
            entryKey: "gate",
            value: { f0: 2, f1: 6 },
          },
          nested("bare", "basket", 4, ["aisles", 0]),
          nested("new", "basket", { owner: "new", aisles: [1], quantities: { rice: 2 } }),
          expiring("ann", "last", [3, 1, 2], ["value"]),
          expiring("ann", "recent", 0, [0, "lastAccess"]),
          expiring("ann", "recent", 7, [1, "value"]),
          { op: "putEntry", operator: "expiring", key: "ann", state: "devices", entryKey: "tv", value: fresh(6) },
          expiring("new", "last", fresh([9])),
          expiring("new", "devices", { radio: fresh(8), off: fresh(null) }),
        ],
      ],
      [await codecsFromSettings({ version: 1, classes: SHOP_SOURCES }), editOrder("1")],
      [await loadCodecs(jar), [...editOrder("3"), ...(release === "2.2" ? [shop("3", "receipt", 99, ["cents"])] : [])]],
      [await loadCodecs("examples/codecs/money.mjs"), [own("1", "money", { currency: "EUR", units: 7, cents: 5 })]],
      [
        await loadCodecs("examples/codecs/settings.json"),
        [
          shop("2", "ticket", { seat: "box", price: -1, used: false }),
          own("1", "greeting", "Ça va 😀"),
          own("1", "profile", [true], ["name"]),
          own("1", "parcel", {
            id: 2n ** 62n,
            stage: "PACKED",
            offsets: [-3],
            size: { kilos: 2 },
            fees: { duty: 4e9 },
          }),
        ],
      ],
      [await codecsFromSettings({ version: 1, views: [raw] }), [own("2", "parcel", "Bob", [1, "text"])]],
    ];
    let restore = source;
    for (const [codecs, changes] of rounds) restore = await apply(restore, codecs, changes);
    const report = { ...KRYO_KEYS, jdk: ["new"], nested: [...KRYO_KEYS.nested, "new"], expiring: ["ann", "new"] };
    after = last((await flink.call(KRYO_JOB, { options, restore, backend: "rocksdb", steps: [{ report }] })).reports);
  });
  afterAll(() => flink.close());

  test.for(JDK_EDITS)("sees the edited %s, each part of its old class", ([key, , expected]) => {
    expect(seen(after, "jdk", key)).toBe(expected);
  });

  test.for(ELEMENT_EDITS)("sees the edited element of %s at %i", ([key, , , expected]) => {
    expect(seen(before, "jdk", key)).not.toContain(expected);
    expect(seen(after, "jdk", key)).toContain(expected);
  });

  test("sees what was not edited as before", () => {
    for (const key of ["strings", "nulls", "long"]) expect(seen(after, "jdk", key)).toBe(seen(before, "jdk", key));
    expect(seen(after, "shop", "0")).toBe(seen(before, "shop", "0"));
    expect(seen(after, "jdk", "immutable")?.includes("ListN[Integer 4, Integer 5, Integer 6]")).toBe(
      release === "2.2" || undefined,
    );
  });

  test("sees edits of Kryo inside a POJO, a list state and a tuple in a map state", () => {
    expect(seen(after, "nested", "ann").split("\n")).toEqual([
      'Basket{aisles: ArrayList[Integer -1, Integer 9], owner: String "ann", quantities: HashMap{String "tea": Long 3, String "salt": Long 1}}',
      "ArrayList[Long 2, Float 0.5, Byte 1]",
      'TreeMap{String "door": Tuple2{f0: Long 1, f1: Short 5}, String "gate": Tuple2{f0: Long 2, f1: Short 6}}',
    ]);
  });

  test("sees the classes of other keys where a key had none", () => {
    expect(seen(after, "nested", "bare")).toContain("aisles: ArrayList[Integer 4]");
    expect(seen(after, "nested", "new")).toContain(
      'ArrayList[Integer 1], owner: String "new", quantities: HashMap{String "rice": Long 2}',
    );
  });

  test("sees edits of Kryo under a time to live, and not the element that an edit has expired", () => {
    expect(["ann", "new"].map((key) => seen(after, "expiring", key).split("\n"))).toEqual([
      [
        "ArrayList[Integer 3, Integer 1, Integer 2]",
        "ArrayList[Long 7, Float 0.5]",
        'TreeMap{String "phone": Short 5, String "tv": Short 6}',
      ],
      ["ArrayList[Integer 9]", "ArrayList[]", 'TreeMap{String "off": null, String "radio": Short 8}'],
    ]);
  });

  test.for([
    ["its pasted source", "1"],
    ["the jar", "3"],
  ])("sees its own class edited through %s", ([, key]) => {
    const { classes, order } = parseExact(seen(after, "shop", key)) as { classes: string; order: object };
    for (const [, , expected] of ORDER_EDITS) expect(classes).toContain(expected);
    const edited = new Set(ORDER_EDITS.map(([[field]]) => field));
    const old = Object.entries((parseExact(seen(before, "shop", key)) as { order: object }).order);
    expect(order).toMatchObject(Object.fromEntries(old.filter(([field]) => !edited.has(field))));
  });

  test("sees a class edited through a list of fields, and a record", () => {
    expect(parseExact(seen(after, "shop", "2"))).toMatchObject({ ticket: { seat: "box", price: -1, used: false } });
    expect(parseExact(seen(after, "shop", "3"))).toMatchObject({
      receipt: release === "2.2" ? { cents: 99, customer: 5 } : null,
    });
  });

  test("sees edits through a plug-in and through the UTF-8, JSON and Protobuf views", () => {
    expect(seen(after, "own", "1").split("\n")).toEqual([
      "705",
      "Ça va 😀",
      '{"id":9223372036854775807,"name":[true]}',
      'id: 4611686018427387904 offsets: -3 size { kilos: 2.0 } fees { key: "duty" value: 4000000000 }',
    ]);
    expect(seen(after, "own", "2")).toBe(seen(before, "own", "2").replace("Ann", "Bob"));
  });

  test.for(["1", "new"])("a wrong schema cannot write the key %s", async (key) => {
    const wrong = await codecsFromSettings({
      version: 1,
      classes: [{ name: "savescope.kryo.shop.Ticket", source: "long price" }],
    });
    await expect(apply(source, wrong, [shop(key, "ticket", { price: 1 })])).rejects.toThrow(
      "does not fit what is stored",
    );
  });
});
