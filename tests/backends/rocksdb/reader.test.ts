import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { toHex } from "@/lib/bytes/bytes";
import { FormatError } from "@/lib/bytes/errors";
import type { IncrementalHandle, InlineStream, NamedStream } from "@/lib/metadata/model";
import { fromHex } from "../../support/hex";
import { CONTEXT, entryLines, open } from "../../support/keyed-state";
import { collect } from "../../support/snapshots";
import { EXCLUSIVE, type TableSpec, type Version, buildDatabase, edits } from "./build";

const table = (...versions: Version[]): TableSpec => ({ versions });
const read = async (handle: IncrementalHandle, keyGroup = 1) => entryLines(await open(handle), keyGroup);
const streamOf = ({ stream }: NamedStream) => stream as InlineStream;
const byte = (value: number) => value.toString(16).padStart(2, "0");

describe("which version is live", () => {
  const older = table(["01 0a", 1, "put", "aa"], ["01 0b", 2, "put", "bb"], ["01 0c", 3, "put", "cc"]);
  const deleting = (start: string, end: string, sequence: number, bound = end): TableSpec => ({
    versions: [[start, sequence, "rangeDelete", end]],
    bounds: [
      [start, sequence, "rangeDelete"],
      [bound, EXCLUSIVE, "rangeDelete"],
    ],
  });

  test.for<{ name: string; newer: TableSpec[]; live: string[] }>([
    {
      name: "the newest",
      newer: [table(["01 0b", 9, "put", "b9"], ["01 0b", 8, "put", "b8"])],
      live: ["0a = aa", "0b = b9", "0c = cc"],
    },
    {
      name: "by all 56 bits",
      newer: [table(["01 0b", 2 ** 40, "put", "b1"]), table(["01 0b", 2 ** 32 - 1, "delete"])],
      live: ["0a = aa", "0b = b1", "0c = cc"],
    },
    {
      name: "none after a delete of either kind",
      newer: [table(["01 0a", 8, "delete"], ["01 0c", 9, "singleDelete"])],
      live: ["0b = bb"],
    },
    {
      name: "appends join a put, oldest first, and stop at a delete",
      newer: [
        table(["01 0a", 9, "merge", "a9"], ["01 0b", 8, "merge", "b8"], ["01 0d", 10, "merge", "d1"]),
        table(["01 0a", 5, "merge", "a5"], ["01 0b", 6, "delete"]),
      ],
      live: ["0a = aa 2c a5 2c a9", "0b = b8", "0c = cc", "0d = d1"],
    },
    { name: "a range delete spares its end", newer: [deleting("01 0a", "01 0c", 5)], live: ["0c = cc"] },
    { name: "a range delete that spans key groups", newer: [deleting("00", "02", 5)], live: [] },
    {
      name: "a range delete spares what came after it",
      newer: [
        deleting("01", "02", 5),
        table(["01 0a", 6, "put", "a6"], ["01 0b", 7, "merge", "b7"], ["01 0b", 4, "merge", "b4"]),
      ],
      live: ["0a = a6", "0b = b7"],
    },
    {
      name: "a range delete ends where its file does",
      newer: [deleting("01", "02", 5, "01 0b")],
      live: ["0b = bb", "0c = cc"],
    },
    {
      name: "a range delete starts where its file does",
      newer: [
        {
          ...deleting("01", "02", 5),
          bounds: [
            ["01 0b", 5, "rangeDelete"],
            ["02", EXCLUSIVE, "rangeDelete"],
          ],
        },
      ],
      live: ["0a = aa"],
    },
    {
      name: "an ingested file has the MANIFEST's sequence",
      newer: [{ ...table(["01 0b", 0, "put", "b0"]), sequences: [7, 7] }],
      live: ["0a = aa", "0b = b0", "0c = cc"],
    },
    {
      name: "an ingested file outlives an earlier range delete, and its own hides what came before",
      newer: [
        deleting("01 0b", "01 0c", 5),
        { ...table(["01 0b", 0, "put", "b0"]), sequences: [7, 7] },
        { ...deleting("01 0c", "02", 8), versions: [["01 0c", 0, "rangeDelete", "02"]], sequences: [8, 8] },
      ],
      live: ["0a = aa", "0b = b0"],
    },
    {
      name: "a range delete reaches the last key of its file, if that is no exclusive bound",
      newer: [
        {
          ...deleting("01", "02", 5),
          bounds: [
            ["01", 5, "rangeDelete"],
            ["01 0b", 2, "put"],
          ],
        },
      ],
      live: ["0c = cc"],
    },
  ])("$name", async ({ newer, live }) => {
    expect(await read(buildDatabase([older, ...newer]))).toEqual(live.map((line) => `s: ${line}`));
  });

  test("a file that the MANIFEST has removed is not read, even after an edit that spans blocks", async () => {
    const handle = buildDatabase(
      [older, table(["01 0f", 9, "put", "ff"])],
      [edits.ignorable(70_000), edits.removeFile(1)],
    );
    expect(await read(handle)).toEqual(["s: 0f = ff"]);
  });

  test("a whole atomic group applies", async () => {
    const group = [edits.atomic(edits.removeFile(1), 1), edits.atomic(edits.removeFile(2), 0)];
    expect(await read(buildDatabase([older, older, table(["01 0f", 9, "put", "ff"])], group))).toEqual(["s: 0f = ff"]);
  });

  test("a dropped family leaves nothing to a new one of its name", async () => {
    expect(await read(buildDatabase([older], [edits.dropFamily(), edits.newFamily(2, "s")]))).toEqual([]);
  });

  test("two-byte key groups and keys of 0xff keep to their own group", async () => {
    const keys = ["00 fe ff", "00 ff 00", "00 ff ff", "00 ff ff ff", "01 00 00", "01 00 ff"];
    const tables = [table(...keys.map((key): Version => [key, 1, "put", "aa"])), deleting("01 00", "01 00 ff", 5)];
    const handle = { ...buildDatabase(tables), range: { first: 254, count: 3 } };
    const source = await open(handle, { ...CONTEXT, maxParallelism: 512 });
    expect(await entryLines(source, 255)).toEqual(["s: 00 = aa", "s: ff = aa", "s: ff ff = aa"]);
    expect(await entryLines(source, 255, { keyPrefix: fromHex("ff") })).toEqual(["s: ff = aa", "s: ff ff = aa"]);
    expect(await entryLines(source, 256)).toEqual(["s: ff = aa"]);
  });

  test("keys outside the handle's key groups are left out", async () => {
    const handle = buildDatabase([
      table(["00 0a", 1, "put", "a0"], ["03 0a", 2, "put", "a3"], ["04 0a", 3, "put", "a4"]),
    ]);
    expect(await Promise.all([0, 3, 4].map((group) => read(handle, group)))).toEqual([[], ["s: 0a = a3"], []]);
  });

  test("any history, spread over any files, ends as a map of lists would", async () => {
    const type = fc.constantFrom("put", "merge", "merge", "delete");
    // The long values make lists outgrow their batches, and blocks their windows.
    const size = fc.constantFrom(0, 1, 1, 3, 5, 300, 9000);
    const history = fc.array(fc.record({ key: fc.nat(9), type, file: fc.nat(7), size }), {
      minLength: 1,
      maxLength: 80,
      size: "max",
    });
    const property = fc.asyncProperty(history, async (steps) => {
      const model = new Map<number, string[]>();
      const files: Version[][] = [];
      steps.forEach(({ key, type, file, size }, index) => {
        const value = byte(index).repeat(size);
        if (type === "delete") model.delete(key);
        else model.set(key, [...(type === "merge" ? (model.get(key) ?? []) : []), value]);
        (files[file] ??= []).unshift([`01 ${byte(key)}`, index + 1, type, value]);
      });
      const tables = files.flatMap((versions) => table(...versions.sort(([a], [b]) => a.localeCompare(b))));
      const expected = [...model].map(([key, list]) => `${byte(key)} ${list.join("2c")}`);
      const entries = (await collect((await open(buildDatabase(tables))).entries(1))).flat();
      expect(entries.map(({ key, value }) => `${toHex(key)} ${toHex(value)}`)).toEqual(expected.sort());
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });
});

describe("what is fetched", () => {
  const value = "ee".repeat(500);
  const versions = Array.from({ length: 5120 }, (_, index): Version => [
    `01 ${byte(index >> 8)} ${byte(index & 255)}`,
    1,
    "put",
    value,
  ]);
  const handle = buildDatabase([{ versions }, table(["03 00", 2, "put", "00"])], [], 16);

  async function watched() {
    const reads: { name: string; length: number }[] = [];
    const source = await open(handle, {
      ...CONTEXT,
      async open(stream) {
        const file = await CONTEXT.open(stream);
        return {
          ...file,
          read: (offset, length) => (reads.push({ name: file.name, length }), file.read(offset, length)),
        };
      },
    });
    return { source, reads };
  }

  test("opening reads the header alone, and a lookup little of one file", async () => {
    const { source, reads } = await watched();
    expect(reads.map(({ name }) => name)).toEqual(["header"]);
    expect(await entryLines(source, 1, { keyPrefix: fromHex("07 2a") })).toEqual([
      expect.stringMatching(/^s: 07 2a = ee/),
    ]);
    expect(reads.map(({ name }) => name)).not.toContain("file-2");
    expect(reads.reduce((sum, { length }) => sum + length, 0)).toBeLessThan(64 * 1024);
  });

  test("a scan takes 320 blocks in a few reads, and yields them in batches", async () => {
    const { source, reads } = await watched();
    const sizes: number[] = [];
    for await (const batch of source.entries(1)) sizes.push(batch.length);
    expect(sizes[0]).toBeLessThan(40);
    expect(sizes.length).toBeLessThan(15);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(versions.length);
    const lengths = reads.filter(({ name }) => name === "file-1").map(({ length }) => length);
    expect(lengths.length).toBeLessThan(10);
    expect(lengths.reduce((sum, length) => sum + length)).toBeLessThan(
      1.02 * streamOf(handle.sharedFiles[0]).data.length,
    );
  });
});

describe("damage and refusals", () => {
  const sound = () =>
    buildDatabase([table(["01 0a", 1, "put", "aa"], ["01 0b", 2, "put", "bb"], ["02 0c", 3, "put", "cc"])]);

  test.for(["sharedFiles", "privateFiles"] as const)("no changed byte of the %s gives other entries", async (files) => {
    const expected = await read(sound());
    let noticed = 0;
    const { length } = streamOf(sound()[files][0]).data;
    for (let at = 0; at < length; at++) {
      const handle = sound();
      streamOf(handle[files][0]).data[at] ^= 0x14;
      const outcome = await read(handle).catch((error: unknown) => error);
      if (outcome instanceof FormatError) noticed++;
      else expect(outcome).toEqual(expected);
    }
    expect(noticed).toBeGreaterThan(length / 2);
  });

  test.for([
    { files: "sharedFiles", message: /file-1, byte \d+: RocksDB's MANIFEST says that this SST file has \d+ bytes/ },
    { files: "privateFiles", message: /manifest, byte \d+: the data ends too early/ },
  ] as const)("truncated $files", async ({ files, message }) => {
    const handle = sound();
    const stream = streamOf(handle[files][0]);
    stream.data = stream.data.subarray(0, -1);
    await expect(read(handle)).rejects.toThrow(message);
  });

  test.for<{ message: string; handle: IncrementalHandle }>([
    { message: "blob files", handle: buildDatabase([table(["01 0a", 1, "blob", "00"])]) },
    { message: "blob files", handle: buildDatabase([], [edits.tag(400)]) },
    { message: "part of an atomic group", handle: buildDatabase([], [edits.atomic(edits.removeFile(1), 1)]) },
    {
      message: "part of an atomic group",
      handle: buildDatabase([], [edits.atomic(edits.removeFile(1), 1), edits.removeFile(2)]),
    },
    {
      message: "range deletes that share bytes",
      handle: buildDatabase([
        { ...table(["01 0a", 1, "rangeDelete", "02"], ["01 0b", 2, "rangeDelete", "02"]), sharedByDeletes: 1 },
      ]),
    },
    { message: "has the tag 77", handle: buildDatabase([], [edits.tag(77)]) },
    { message: "sorts its keys with reverse", handle: buildDatabase([], [edits.comparator("reverse")]) },
    { message: "unknown type 22", handle: buildDatabase([table(["01 0a", 1, "unknown", "00"])]) },
    { message: "out of order", handle: buildDatabase([table(["01 0b", 1, "put", "00"], ["01 0a", 2, "put", "00"])]) },
    { message: "names SST file 1, but _metadata does not", handle: { ...sound(), sharedFiles: [] } },
    { message: "names no MANIFEST", handle: { ...sound(), privateFiles: [] } },
    { message: "write-ahead log", handle: { ...sound(), sharedFiles: [{ ...sound().sharedFiles[0], name: "7.log" }] } },
  ])("$message", async ({ message, handle }) => {
    await expect(read(handle)).rejects.toThrow(message);
  });

  test("a file that is damaged, or of the wrong size, costs only the key groups that it covers", async () => {
    const handle = buildDatabase([1, 2, 3].map((group) => table([`0${group} 0a`, group, "put", "aa"])));
    streamOf(handle.sharedFiles[0]).data[3] ^= 1;
    const source = await open(handle, {
      ...CONTEXT,
      async open(stream) {
        if (stream !== handle.sharedFiles[2].stream) return CONTEXT.open(stream);
        throw new FormatError({ file: "file-3", offset: 9, problem: "this file is truncated" });
      },
    });
    await expect(entryLines(source, 1)).rejects.toThrow("file-1, byte 0: a block of this SST file fails its checksum");
    await expect(entryLines(source, 3)).rejects.toThrow("file-3, byte 9: this file is truncated");
    expect(await entryLines(source, 2)).toEqual(["s: 0a = aa"]);
    expect(source.missingFiles).toEqual([]);
  });

  test("the limit holds for one block, for the blocks that are merged, and for a list", async () => {
    vi.stubEnv("SAVESCOPE_LARGEST_BLOCK_MB", "1");
    onTestFinished(() => void vi.unstubAllEnvs());
    const part = (sequence: number): Version => ["01 0a", sequence, "merge", "ee".repeat(400_000)];
    const parts = [part(3), part(2), part(1)];
    await expect(read(buildDatabase([table(...parts)], [], 3))).rejects.toThrow(/file-1, byte 0: .* room for 1048576/);
    await expect(read(buildDatabase(parts.map((one) => table(one))))).rejects.toThrow(/byte 0: .* room for 24\d{4}\./);
    await expect(read(buildDatabase([table(...parts)], [], 1))).rejects.toThrow(/byte \d+: a list .* limit of 1048576/);
  });

  test("a missing file is named with what it held, and the rest is read", async () => {
    const handle = buildDatabase([
      table(["01 0a", 1, "put", "aa"]),
      table(["01 0b", 2, "put", "bb"], ["03 0b", 3, "put", "bb"]),
    ]);
    handle.sharedFiles[1].stream = { kind: "absolute", path: "/gone", size: 9 };
    const source = await open(handle);
    const held = expect.stringMatching(/^keyed state s of subtask 0, key groups 1 to 3/);
    expect(source.missingFiles).toEqual([{ path: "/gone", size: 9, held }]);
    expect(await entryLines(source, 1)).toEqual(["s: 0a = aa"]);
  });

  test("without its MANIFEST, nothing of a subtask is shown", async () => {
    const handle = sound();
    handle.privateFiles[0].stream = { kind: "absolute", path: "/gone", size: 9 };
    const source = await open(handle);
    expect(source.missingFiles?.[0].held).toContain("none of its keyed state can be read");
    expect(await entryLines(source, 1)).toEqual([]);
  });
});
