// Real Flink wrote these snapshots. The column `seen` is what the job saw in each key's objects.
import { describe, expect, test } from "vitest";
import { codecsFromSettings } from "@/lib/codecs/custom/from-settings";
import { loadCodecs } from "@/lib/codecs/custom/load";
import type { CodecSettings } from "@/lib/codecs/custom/settings";
import type { CodecOverrides } from "@/lib/codecs/overrides";
import { checkCodecs, describeCodecCheck } from "@/lib/tables/check-codecs";
import { openSnapshot } from "@/lib/tables/snapshot";
import { formatJson, parseJson } from "@/lib/values/json";
import type { ValueObject } from "@/lib/values/value";
import { SHOP_SOURCES } from "@/tests/flink/support/kryo";

const TICKET = "savescope.kryo.shop.Ticket";
const settings = (parts: Omit<CodecSettings, "version">) => codecsFromSettings({ version: 1, ...parts });

describe.for(["1.20", "2.2"])("Flink %s", (release) => {
  const open = (codecs: CodecOverrides) => openSnapshot(`tests/fixtures/kryo/${release}/savepoint`, { codecs });
  const checks = async (codecs: CodecOverrides) =>
    Object.fromEntries((await checkCodecs(await open(codecs))).map((check) => [check.state, check]));

  test.for([
    ["pasted sources", { classes: SHOP_SOURCES }],
    ["the jar", { jars: ["tests/fixtures/kryo/shop.jar"] }],
  ] as const)("the job's classes read as it saw them, from %s", async ([, parts]) => {
    const codecs = await settings(structuredClone(parts) as object);
    const snapshot = await open(codecs);
    for (const key of ["0", "1", "2", "3"]) {
      const { order, ticket, receipt, seen } = (await snapshot.get("shop", key)) ?? {};
      const { classes, ...expected } = parseJson(seen as string) as ValueObject;
      expect(parseJson(formatJson({ order, ticket, receipt }))).toEqual(expected);
    }
    const all = await checks(codecs);
    expect(
      Object.values(all)
        .filter(({ isFit }) => !isFit)
        .map(describeCodecCheck),
    ).toEqual([]);
    expect(all.order).toMatchObject({ values: 4, fitting: 4 });
    // Its declared class could hold the job's, so each sample of the JDK's is encoded back too.
    expect(all.any.fitting).toBeGreaterThan(25);
  });

  test.for([
    ["lacks a field", "String seat, long price", "left over"],
    ["has a field too many", "String seat, long price, boolean used, int zone", "end too early"],
    ["has a wrong type", "String seat, double price, boolean used", "do not fit"],
    ["has a name that sorts elsewhere", "String seat, long toll, boolean used", "do not fit"],
  ])("a schema that %s fits no value", async ([, source, reason]) => {
    const codecs = await settings({ classes: [{ name: TICKET, source }] });
    const { ticket } = await checks(codecs);
    expect(ticket).toMatchObject({ values: 4, fitting: 0, isFit: false });
    expect(describeCodecCheck(ticket)).toContain(reason);
    expect((await (await open(codecs)).get("shop", "1"))?.ticket).toMatchObject({
      $class: TICKET,
      $opaque: expect.any(String),
    });
  });

  test("the example settings show each view", async () => {
    const codecs = await loadCodecs("examples/codecs/settings.json");
    const snapshot = await open(codecs);
    expect(await snapshot.get("own", "2")).toMatchObject({
      greeting: "Grüß 2",
      profile: { id: 2n ** 63n - 1n, name: "2" },
      parcel: {
        id: -2n,
        recipient: "Ann",
        stage: "SENT",
        offsets: [1, -2],
        size: { kilos: 1.5, girth: 4e9 },
        fees: { post: 3 },
      },
    });
    expect((await snapshot.get("shop", "2"))?.ticket).toEqual({ seat: "row 2", price: 2000n, used: true });
    expect(Object.values(await checks(codecs)).filter(({ isFit }) => !isFit)).toEqual([]);
  });

  test("the example plug-in reads the job's serializer", async () => {
    const codecs = await loadCodecs("examples/codecs/money.mjs");
    expect((await (await open(codecs)).get("own", "1"))?.money).toEqual({ currency: "EUR", units: 12n, cents: 50 });
    expect(await checks(codecs)).toEqual({
      money: { operator: expect.any(String), state: "money", values: 2, fitting: 2, reasons: [], isFit: true },
    });
  });

  test("a view that is wrong, or of no state, is reported", async () => {
    const views = ["greeting", "seen", "greting"].map((state) => ({ operator: "own", state, as: "json" as const }));
    const { greeting, seen, greting } = await checks(await settings({ views }));
    expect(describeCodecCheck(greeting)).toMatch(/fits 0 of 2 values.*It does not read as JSON/);
    expect(describeCodecCheck(seen)).toContain("Only bytes and opaque values");
    expect(describeCodecCheck(greting)).toContain("no such state");
  });
});
