import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { afterAll, expect, test } from "vitest";
import { layeredCodecs } from "@/lib/codecs/custom/layer";
import { AccessError, createStorage, loadCodecs, openSnapshot, type Snapshot } from "@/lib/index";
import { addressOf, openAddress, runnerFor, unitAddress } from "@/lib/tables/address";
import { joinSlices } from "@/lib/tables/slices";
import { THIS_THREAD } from "@/lib/work/runners";

const EXAMPLE = "examples/payments";
const folder = mkdtempSync(join(tmpdir(), "savescope-address-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** As another process would get it. */
const elsewhere = (snapshot: Snapshot) => ({ ...deserialize(serialize(addressOf(snapshot))), id: `${Math.random()}` });

test("an address gives the same snapshot here, and elsewhere one with the same guards and names", async () => {
  const snapshot = await openSnapshot(EXAMPLE, { storage: createStorage({ roots: ["examples"], readOnly: true }) });
  snapshot.operators[0].knownUid = "learnt";
  expect(await openAddress(unitAddress(snapshot))).toBe(snapshot);
  const other = await openAddress(elsewhere(snapshot));
  expect(other).not.toBe(snapshot);
  expect(other.operators[0].knownUid).toBe("learnt");
  await expect(other.storage.open(join(process.cwd(), "package.json"))).rejects.toBeInstanceOf(AccessError);
  await expect(other.storage.createFolder(join(other.location, "new"))).rejects.toBeInstanceOf(AccessError);
});

test("a program's own storage or codecs keep the work in this thread", async () => {
  for (const options of [{ storage: { ...createStorage() } }, { codecs: { javaClass: () => undefined } }])
    expect(runnerFor(await openSnapshot(EXAMPLE, options), Infinity)).toBe(THIS_THREAD);
});

test("a unit refuses a snapshot or codecs that have changed since they were opened", async () => {
  const [copy, file] = [join(folder, "copy"), join(folder, "codecs.json")];
  cpSync(EXAMPLE, copy, { recursive: true });
  writeFileSync(file, '{"version": 1, "views": [{"operator": "a", "state": "b", "as": "utf8"}]}');
  const snapshot = await openSnapshot(copy, { codecs: layeredCodecs([{}, await loadCodecs(file)], []) });
  expect((await openAddress(elsewhere(snapshot))).options.codecs?.states).toMatchObject([{ state: "b" }]);
  await expect(openAddress({ ...elsewhere(snapshot), metadataSha256: "0" })).rejects.toThrow("was replaced");
  writeFileSync(file, '{"version": 1}');
  await expect(openAddress(elsewhere(snapshot))).rejects.toThrow("has changed since its codecs were loaded");
});

test("slices are balanced by bytes, and end with their subtask", () => {
  const groups = [5, 5, 30, 0, 4, 4, 4].map((bytes, first) => ({ subtask: first < 6 ? 0 : 1, first, count: 1, bytes }));
  const slices = joinSlices(groups, { slots: 1, largest: 10 });
  expect(slices.map(({ first, count, bytes }) => [first, count, bytes])).toEqual([
    [0, 2, 10],
    [2, 2, 30],
    [4, 2, 8],
    [6, 1, 4],
  ]);
});
