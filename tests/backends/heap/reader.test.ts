import { describe, expect, test } from "vitest";
import type { KeyedState } from "@/lib/backends/keyed-header";
import { SNAPPY_IDENTIFIER, writeSnappyChunks } from "@/lib/bytes/snappy";
import { bytesOf } from "@/lib/bytes/writer";
import { fromHex } from "../../support/hex";
import {
  BYTE,
  CUSTOM,
  STRING,
  entryLines,
  groupsHandle,
  header,
  join,
  open,
  openFirst,
  state,
  timerState,
} from "../../support/keyed-state";

/** Key group 5, with the bytes of each state. */
function heap(states: KeyedState[], stored: (string | Uint8Array)[], options: Parameters<typeof header>[1] = {}) {
  const framed = (bytes: string | Uint8Array) =>
    join(
      SNAPPY_IDENTIFIER,
      bytesOf((output) => writeSnappyChunks(output, join(bytes))),
    );
  return open(
    groupsHandle(header(states, options), 5, [join("00000005", ...(options.compressed ? stored.map(framed) : stored))]),
  );
}

describe.for([{ compressed: false }, { compressed: true }])("compressed: $compressed", (options) => {
  const states = [state("v", "VALUE", BYTE), state("l", "LIST", BYTE), state("m", "MAP", BYTE), timerState("t")];
  const stored = [
    "0002 00000001  00 0a 00000002 01 00 11 02 01",
    "0000 00000002  00 0a 77  00 0b 88",
    "0003 00000001  8000000000000001 0a 00",
    "0001 00000002  00 0a 00000000  00 0b 00000002 2c 02",
  ];

  test("entries take their canonical form, and an empty list is dropped", async () => {
    expect(await entryLines(await heap(states, stored, options), 5)).toEqual([
      "m: 0a 00 01 = 00 11",
      "m: 0a 00 02 = 01",
      "v: 0a 00 = 77",
      "v: 0b 00 = 88",
      "t: 80 00 00 00 00 00 00 01 0a 00 =",
      "l: 0b 00 = 2c 2c 02",
    ]);
  });

  test("a filter applies both conditions", async () => {
    const filter = { stateIds: new Set([1, 2]), keyPrefix: fromHex("0b") };
    expect(await entryLines(await heap(states, stored, options), 5, filter)).toEqual(["l: 0b 00 = 2c 2c 02"]);
  });

  test("a key and a namespace of variable length are each followed by theirs", async () => {
    const source = await heap([state("v", "VALUE", BYTE, STRING)], ["0000 00000001  02 6e  03 6b 6b  77"], {
      ...options,
      key: STRING,
    });
    expect(await entryLines(source, 5)).toEqual(["v: 03 6b 6b 03 02 6e 02 = 77"]);
  });

  test("a map larger than one read comes in several batches", async () => {
    const entry = join("01 00 e9 07", new Uint8Array(1000).fill(0x61));
    const source = await heap(
      [state("m", "MAP", STRING)],
      [join("0000 00000001 00 0a 00000bb8", ...Array<Uint8Array>(3000).fill(entry))],
      options,
    );
    const sizes: number[] = [];
    for await (const batch of source.entries(5)) sizes.push(batch.length);
    expect(sizes.length).toBeGreaterThan(1);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(3000);
  });

  test.for([
    { stored: stored.slice(0, 3), message: /ends/ },
    { stored: [...stored.slice(0, 3), stored[3].slice(0, -2)], message: /ends too early/ },
    { stored: [...stored.slice(0, 3), `${stored[3]} 00`], message: /left over after the state "l"/ },
    { stored: [stored[1], ...stored], message: /repeated state ID, 0/ },
    { stored: ["0000 ffffffff"], message: /negative/ },
  ])("damage: $message", async ({ stored, message }) => {
    await expect(entryLines(await heap(states, stored, options), 5)).rejects.toThrow(message);
  });

  describe("an undecodable value", () => {
    const mixed = [state("v", "VALUE", BYTE), state("sealed", "VALUE", CUSTOM)];
    const [plain, one, two] = [
      "0000 00000001 00 0a 77",
      "0001 00000001 00 0a cafe",
      "0001 00000002 00 0a cafe 00 0b beef",
    ];

    test.for([
      [plain, one],
      [one, plain],
    ])("is kept where its end is certain: %s", async (stored) => {
      expect((await entryLines(await heap(mixed, stored, options), 5)).sort()).toEqual([
        "sealed: 0a 00 = ca fe",
        "v: 0a 00 = 77",
      ]);
    });

    test("otherwise ends the group with the state's name and the way out, after what came before", async () => {
      const lines: string[] = [];
      const reading = entryLines(await heap(mixed, [plain, two], options), 5, {}, lines);
      await expect(reading).rejects.toThrow(/"sealed".*example.CustomSnapshot.*canonical savepoint/);
      expect(lines).toEqual(["v: 0a 00 = 77"]);
    });

    test("is not read if it is not wanted and can be passed over", async () => {
      const source = await heap(mixed, options.compressed ? [two, plain] : [plain, two], options);
      expect(await entryLines(source, 5, { stateIds: new Set([0]) })).toEqual(["v: 0a 00 = 77"]);
    });
  });
});

test("an undecodable value with two possible ends is refused", async () => {
  const states = [state("v", "VALUE", STRING), state("sealed", "VALUE", CUSTOM)];
  const source = await heap(states, ["0001 00000001 00 0a cafe", "0000 00000001 00 0a 07 0000 00000000"]);
  await expect(entryLines(source, 5)).rejects.toThrow('"sealed"');
});

test("a custom key serializer forbids a conversion only where its length decides the layout", async () => {
  const withNamespace = async (namespace: Uint8Array) =>
    (await heap([state("v", "VALUE", BYTE, namespace)], ["0000 00000000"], { key: CUSTOM })).conversionRefusal;
  expect(await withNamespace(STRING)).toContain('"v" has a custom serializer for its keys');
  expect(await withNamespace(BYTE)).toBeUndefined();
});

describe("telling heap from canonical", () => {
  const start = header([state("v", "VALUE", BYTE)]);
  const groups = {
    heap: (group: number) => `0000000${group} 0000 00000001 00 0a 77`,
    canonical: (group: number) => `0000 00000003 8${group} 0a 00 00000001 77 ffff`,
  };

  describe.for(["heap", "canonical"] as const)("%s", (layout) => {
    test.for([[3], [0, 1], [0]])("with a subtask for each of the groups %j", async (numbers) => {
      const source = await openFirst(
        numbers.map((group) => ({ managedKeyed: groupsHandle(start, group, [groups[layout](group)]) })),
      );
      expect(source?.layout).toBe(layout);
      expect(await entryLines(source, numbers[0])).toEqual(["v: 0a 00 = 77"]);
    });
  });
});
