// Real Flink, with the original classes, restores edited values and new keys of each type, and says what it sees.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Change, codecsFromSettings, openSnapshot } from "@/lib/index";
import { type Json, type Row, comparableRows } from "./support/exact-json";
import { type Flink, type Release, last, startFlink } from "./support/flink";
import { rewrite } from "./support/rewrite";
import { EXPIRING_JOB, FOREIGN_KEYS_JOB, KEYS_JOB, SCALA_JOB, VALUES_JOB, WINDOWS_JOB } from "./support/types";
import { expectSeen, filled, moveValues, numberEveryKey, numberStoredKeys, set } from "./support/types-edits";

const click = (user: string, page: number) => ({ user, page });
const window = (start: number, end: number) => ({ start, end });

describe.for<Release>(["1.20", "2.2"])("Flink %s", (release) => {
  let flink: Flink;
  beforeAll(async () => {
    flink = await startFlink("types", release);
  });
  afterAll(() => flink.close());

  test("sees every edge value of every type, written over another and under a new key", async () => {
    const { source, before } = await filled(flink, VALUES_JOB, 6, { backend: "rocksdb", parallelism: 1 });
    await expectSeen(flink, VALUES_JOB, source, 6, {
      scalars: moveValues("scalars", before.scalars.keyed, 6),
      composites: moveValues("composites", before.composites.keyed, 6),
      internals: moveValues("internals", before.internals.keyed, 6),
    });
  });

  test("gets back a subclass that the hashmap backend did not describe", async () => {
    const { source, before } = await filled(flink, VALUES_JOB, 3, { parallelism: 1 });
    const row = await (await openSnapshot(source)).get("composites", 2);
    expect(row?.payment).toEqual({ $opaque: expect.any(String), $class: "savescope.types.Shapes$Voucher" });
    const rows = before.composites.keyed.map((each) => (each.key === 2 ? { ...each, either: { left: "new" } } : each));
    await expectSeen(flink, VALUES_JOB, source, 3, {
      composites: { changes: [set("composites", 2, "either", { left: "new" })], rows },
    });
  });

  test("finds new and edited keys of every kind, except where the hash is unknown", async () => {
    const { source, before } = await filled(flink, KEYS_JOB, 40, { parallelism: 1 });
    const { odd, ...provable } = before;
    const edits = Object.entries(provable).map(([uid, { keyed }]) => [uid, numberEveryKey(uid, keyed)] as const);
    expect(edits).toHaveLength(15);

    const stranger = set("odd", { name: "odd 40", number: 40 }, "number", 1);
    await expect(rewrite(flink, source, [stranger])).rejects.toThrow(/key group cannot be proven/);
    await expectSeen(flink, KEYS_JOB, source, 40, {
      ...Object.fromEntries(edits),
      odd: numberStoredKeys("odd", odd.keyed),
    });
  });

  test("finds new and edited keys of Kryo, of Avro, and with an enum", async () => {
    const { source, before } = await filled(flink, FOREIGN_KEYS_JOB, 40, { parallelism: 1 });
    const { "kryo-list": lists, ...provable } = before;
    const edits = Object.entries(provable).map(([uid, { keyed }]) => [uid, numberEveryKey(uid, keyed)] as const);
    expect(edits).toHaveLength(5);
    const stranger = set("kryo-list", ["hall", "row 40"], "number", 1);
    await expect(rewrite(flink, source, [stranger])).rejects.toThrow(/key group cannot be proven/);
    edits.push(["kryo-list", numberStoredKeys("kryo-list", lists.keyed)]);
    const classes = [{ name: "savescope.types.Keys$ByObjectsHash", source: "String venue; int number; double price" }];
    const codecs = await codecsFromSettings({ version: 1, classes });
    await expectSeen(flink, FOREIGN_KEYS_JOB, source, 40, Object.fromEntries(edits), codecs);
  });

  test.for(["hashmap", "rocksdb"] as const)("expires state on %s by its edited last access", async (backend) => {
    const { source } = await filled(flink, EXPIRING_JOB, 3, { backend });
    const stored = (lastAccess: unknown) => (value: Json) => ({ value, lastAccess }) as Row;
    const [fresh, stale, any] = [Date.now(), Date.now() - 25 * 3_600_000, expect.any(BigInt)].map(stored);
    expect(await (await openSnapshot(source)).get("expiring", 1)).toEqual({
      key: 1,
      total: any(100n),
      recent: [any(1), any(-1)],
      devices: { phone: any("on"), tv: any(null) },
    });

    const put = (key: number, entryKey: string, value: Json): Change => ({
      op: "putEntry",
      operator: "expiring",
      key,
      state: "devices",
      entryKey,
      value,
    });
    await expect(rewrite(flink, source, [put(0, "car", null)])).rejects.toThrow(/null/);
    const restore = await rewrite(flink, source, [
      set("expiring", 0, "total", 7, { path: ["value"] }),
      set("expiring", 0, "recent", 8, { path: [1, "value"] }),
      put(0, "car", fresh(null)),
      put(0, "tv", fresh("off")),
      set("expiring", 1, "total", 0, { path: ["lastAccess"] }),
      set("expiring", 1, "recent", [stale(1), fresh(2)]),
      put(1, "phone", stale("on")),
      set("expiring", 9, "total", fresh(9)),
    ]);
    const { reports } = await flink.call(EXPIRING_JOB, { restore, backend, steps: [{ report: [0, 1, 2, 9] }] });
    expect(last(reports).expiring.keyed).toEqual(
      comparableRows([
        { key: 0, total: 7, recent: [0, 8], devices: { phone: "on", tv: "off", car: null } },
        { key: 1, total: null, recent: [2], devices: { tv: null } },
        { key: 2, total: 200, recent: [2, -1], devices: { phone: "on", tv: null } },
        { key: 9, total: 9, recent: [], devices: {} },
      ]),
    );
  });

  test.for(["hashmap", "rocksdb"] as const)(
    "fires edited and new windows, joins and patterns on %s",
    async (backend) => {
      const input = [
        ["ann", 1, 1000],
        ["ann", 2, 4000],
      ];
      const steps = [{ input }, { watermark: 4500 }, { snapshot: "canonical" as const }];
      const { snapshots } = await flink.call(WINDOWS_JOB, { backend, parallelism: 1, steps });

      const first = window(0, 10_000);
      const contents = (operator: string, at: Json, value: Json, path?: Json[]) =>
        set(operator, "ann", "window-contents", value, { window: at, ...(path && { path }) });
      const timer = (operator: string, key: string, at: ReturnType<typeof window>): Change => ({
        op: "addTimer",
        operator,
        key,
        window: at,
        service: "window-timers",
        domain: "event",
        timestamp: at.end - 1,
      });
      const session = window(20_000, 31_000);
      const put = (operator: string, state: string, entryKey: Json, value: Json): Change => ({
        op: "putEntry",
        operator,
        key: "ann",
        state,
        entryKey,
        value,
      });
      const restore = await rewrite(flink, last(snapshots), [
        contents("tumbling", first, 30, ["page"]),
        set("tumbling", "bo", "window-contents", click("bo", 31), { window: first }),
        timer("tumbling", "bo", first),
        contents("sliding", first, [click("edited", 40)]),
        // A session's contents stay under its first window.
        contents("sessions", window(1000, 11_000), "/50"),
        set("sessions", "bo", "merging-window-set", [{ f0: session, f1: session }]),
        set("sessions", "bo", "window-contents", "/51", { window: session }),
        timer("sessions", "bo", session),
        contents("counted", "global", click("ann", 60)),
        set("counted", "ann", "count", 4, { window: "global" }),
        contents("evicting", first, { value: click("late", 70), timestamp: 8000 }, [2]),
        contents("co-grouped", first, [{ one: click("ann", 80) }, { two: click("ann", 81) }]),
        put("interval-join", "LEFT_BUFFER", 1000, [{ hasBeenJoined: false, element: click("edited", 90) }]),
        put(
          "pattern",
          "sharedBuffer-events",
          { id: 0, timestamp: 1000 },
          { references: 1, element: click("edited", 1) },
        ),
      ]);

      const more = [{ input: [["ann", 99, 52_000]] }, { watermark: 52_001 }, { report: null }];
      const seen = last((await flink.call(WINDOWS_JOB, { restore, backend, steps: more })).reports);
      const fired = (key: string, at: Json, ...values: Json[]) => ({ key, window: at, contents: values });
      const expected: Record<string, Row[]> = {
        tumbling: [fired("ann", first, click("ann", 30)), fired("bo", first, click("bo", 31))],
        sliding: [
          fired("ann", window(-5000, 5000), click("ann", 1), click("ann", 2)),
          fired("ann", first, click("edited", 40)),
        ],
        sessions: [fired("ann", window(1000, 14_000), "trail /50"), fired("bo", session, "trail /51")],
        counted: [fired("ann", "global", click("ann", 159))],
        // The added record is the newest by more than five seconds, so the oldest is evicted.
        evicting: [fired("ann", first, click("ann", 2), click("late", 70))],
        "co-grouped": [{ one: [click("ann", 80)], two: [click("ann", 81)] }],
        "interval-join": [{ left: click("edited", 90), right: click("ann", 99) }],
        pattern: [{ match: { first: [click("edited", 1)], last: [click("ann", 99)] } }],
      };
      for (const [uid, rows] of Object.entries(expected))
        expect.soft(seen[uid]?.fired, uid).toEqual(comparableRows(rows));
    },
  );

  // Flink 2 has neither the Scala API nor the old Kafka producer.
  if (release === "1.20") {
    test("sees edited Scala values and Kafka transactions, and finds new Scala keys", async () => {
      const { source, before } = await filled(flink, SCALA_JOB, 20, { parallelism: 1 });
      await expectSeen(flink, SCALA_JOB, source, 20, {
        scala: moveValues("scala", before.scala.keyed, 20),
        "kafka-producer": moveValues("kafka-producer", before["kafka-producer"].keyed, 20),
        "case-class": numberEveryKey("case-class", before["case-class"].keyed),
        "scala-tuple": numberEveryKey("scala-tuple", before["scala-tuple"].keyed),
      });
    });
  }
});
