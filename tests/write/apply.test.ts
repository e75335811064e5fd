import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { applyChanges, createStorage, openSnapshot, parseJson, planChanges, verifySnapshot } from "@/lib/index";
import type { Change, ChangeSet, Storage } from "@/lib/index";
import { subtaskStreams } from "@/lib/metadata/streams";
import { StoredKeys } from "@/lib/write/stored-keys";
import { BASICS, collect, copyOf, digestOf, edited, EXAMPLE, FIXTURES, scratchFolder } from "../support/snapshots";

const ONE_EDIT: ChangeSet = {
  version: 1,
  changes: [{ op: "set", operator: "longs", key: 0, state: "total", value: 5 }],
};

test("the result needs nothing of the source, which stays as it was", async () => {
  const source = copyOf(BASICS);
  const before = digestOf(source);
  const written = await edited(source, ONE_EDIT.changes);
  expect(digestOf(source)).toEqual(before);
  rmSync(source, { recursive: true });

  const streams = written.metadata.operators.flatMap(({ subtasks }) => subtasks.flatMap(subtaskStreams));
  expect(new Set(streams.map(({ stream }) => stream.kind))).toEqual(new Set(["inline", "relative"]));
  expect((await verifySnapshot(written)).faults).toEqual([]);
  const { checkpointId, version } = (await openSnapshot(BASICS)).metadata;
  expect(written.metadata).toMatchObject({ checkpointId, version });
});

test("a record beside _metadata says where the savepoint came from", async () => {
  const { location } = await edited(BASICS, ONE_EDIT.changes);
  expect(parseJson(readFileSync(join(location, "_savescope.json"), "utf8"))).toMatchObject({
    version: 1,
    savescope: expect.stringMatching(/^\d+\.\d+\.\d+/),
    writtenAt: expect.stringMatching(/Z$/),
    source: { location: BASICS, metadataSha256: (await openSnapshot(BASICS)).identity.metadataSha256 },
    changeSet: ONE_EDIT,
  });
});

test("a target inside the source is refused, also by way of a link", async () => {
  const source = copyOf(BASICS);
  const link = join(scratchFolder(), "link");
  symlinkSync(source, link);
  for (const to of [join(source, "new"), join(link, "deep", "new")]) {
    await expect(applyChanges(await openSnapshot(source), ONE_EDIT, { to })).rejects.toThrow("inside the source");
  }
  expect(digestOf(source)).toEqual(digestOf(BASICS));
});

test("a cancelled write leaves nothing, not even the folders above it that it made", async () => {
  const [parent, controller] = [scratchFolder(), new AbortController()];
  const options = { to: join(parent, "a", "b"), signal: controller.signal };
  const onProgress = ({ fraction }: { fraction: number }) => fraction > 0.5 && controller.abort();
  await expect(applyChanges(await openSnapshot(BASICS), ONE_EDIT, { ...options, onProgress })).rejects.toThrow("abort");
  expect(readdirSync(parent)).toEqual([]);
});

test("a disk that changes a byte is caught before _metadata is written", async () => {
  const disk = createStorage();
  const storage: Storage = {
    ...disk,
    open: (location) => disk.open(location),
    stat: (location) => disk.stat(location),
    realLocation: (location) => disk.realLocation(location),
    async createFolder(location) {
      const folder = await disk.createFolder(location);
      const createFile = async (name: string) => {
        const sink = await folder.createFile(name);
        return {
          ...sink,
          write: (bytes: Uint8Array) => sink.write(Uint8Array.from(bytes).with(-1, ~bytes[bytes.length - 1])),
        };
      };
      return { ...folder, createFile };
    },
  };
  const to = join(scratchFolder(), "new");
  await expect(applyChanges(await openSnapshot(BASICS, { storage }), ONE_EDIT, { to })).rejects.toThrow(
    "checksum differs",
  );
  expect(existsSync(to)).toBe(false);
});

test("progress rises to 1", async () => {
  const fractions: number[] = [];
  const onProgress = ({ fraction }: { fraction: number }) => void fractions.push(fraction);
  await applyChanges(
    await openSnapshot(EXAMPLE),
    { version: 1, changes: [] },
    { to: join(scratchFolder(), "new"), onProgress },
  );
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect([fractions[0] < 0.5, fractions.at(-1)]).toEqual([true, 1]);
});

test.for(["2.2-rocksdb-plain-files", "1.18-hashmap-snappy-files"])(
  "random changes to %s do what a plain model does",
  async (name) => {
    const snapshot = await openSnapshot(join(FIXTURES, "basics", name, "savepoint"));
    const stored = await collect((await snapshot.table("ints", "keyed")).rows());
    const step = fc.tuple(
      fc.constantFrom("set", "put", "remove", "clear", "delete"),
      fc.integer({ min: -2, max: 6 }),
      fc.integer({ min: -1, max: 1 }),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 25, size: "max" }), async (steps) => {
        const model = new Set(stored.flatMap(factsOf));
        const drop = (prefix: string) =>
          [...model].filter((fact) => fact.startsWith(prefix) && model.delete(fact)).length > 0;
        const changes = steps.flatMap(([kind, key, number]): Change[] => {
          const [owner, entry] = [
            { operator: "ints", key },
            { state: "labels", entryKey: number },
          ];
          if (kind === "delete") return drop(`${key} `) ? [{ op: "deleteKey", ...owner }] : [];
          if (kind === "clear") return drop(`${key} label `) ? [{ op: "clear", ...owner, state: "labels" }] : [];
          if (kind === "remove")
            return drop(`${key} label ${number} `) ? [{ op: "removeEntry", ...owner, ...entry }] : [];
          drop(kind === "set" ? `${key} count ` : `${key} label ${number} `);
          model.add(kind === "set" ? `${key} count ${number}` : `${key} label ${number} new`);
          return [
            kind === "set"
              ? { op: "set", ...owner, state: "count", value: number }
              : { op: "putEntry", ...owner, ...entry, value: "new" },
          ];
        });
        const rows = await collect((await (await edited(snapshot, changes)).table("ints", "keyed")).rows());
        expect(rows.flatMap(factsOf).sort()).toEqual([...model].sort());
      }),
      { seed: 5, numRuns: 10 },
    );
  },
);

function factsOf({ key, count, labels }: Record<string, unknown>) {
  const entries = (labels ?? []) as { key: number; value: string }[];
  return [
    ...(count === null ? [] : [`${key} count ${count}`]),
    ...entries.map((entry) => `${key} label ${entry.key} ${entry.value}`),
  ];
}

test("single entries of a map too large to load can be changed", async () => {
  const owner = { operator: "strings", key: "ada", state: "labels" };
  const value = Array.from({ length: 80 }, (_, key) => ({ key, value: "x".repeat(1 << 10) }));
  const small = Array.from({ length: 300 }, (_, index) => ({ key: 100 + index, value: "small" }));
  const large = await edited(BASICS, [{ op: "set", ...owner, value: [...value, ...small] }]);
  const { memoryBudget } = StoredKeys;
  StoredKeys.memoryBudget = 1 << 16;
  onTestFinished(() => void (StoredKeys.memoryBudget = memoryBudget));
  const changes: Change[] = [
    { op: "putEntry", ...owner, entryKey: 399, value: "changed" },
    { op: "removeEntry", ...owner, entryKey: 398 },
    { op: "putEntry", ...owner, entryKey: 400, value: "added" },
  ];
  const { previews, changedRows } = await planChanges(large, { version: 1, changes });
  expect(previews.map(({ before }) => before)).toEqual(["small", "small", undefined]);
  expect(await changedRows("strings", "keyed", 0)).toMatchObject([{ after: { truncated: { labels: 380 } } }]);
  const byPath = planChanges(large, { version: 1, changes: [{ op: "set", ...owner, path: [0, "value"], value: "" }] });
  await expect(byPath).rejects.toThrow("too large for a path");

  const table = await (await edited(large, changes)).table("strings", "keyed");
  const [row] = (await table.page({ key: "ada", limit: 1, itemOffset: 377 })).rows;
  expect(row.cells.labels).toEqual([
    { key: 397, value: "small" },
    { key: 399, value: "changed" },
    { key: 400, value: "added" },
  ]);
});
