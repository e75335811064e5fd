import { existsSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { applyChanges, openSnapshot, planChanges, verifySnapshot, type Change } from "@/lib/index";
import type { IncrementalHandle } from "@/lib/metadata/model";
import { changeMetadata, damageKeyGroup, damageTimerFile, firstSubtaskOf } from "../support/damage";
import { BASICS, collect, copyOf, FIXTURES, keyedFileOf, scratchFolder } from "../support/snapshots";

afterEach(() => void vi.unstubAllEnvs());

const DROP: Change = { op: "dropDamaged", operator: "*" };

async function write(source: string, changes: Change[], acceptLoss = false) {
  const to = join(scratchFolder(), "new");
  try {
    return await applyChanges(await openSnapshot(source), { version: 1, changes }, { to, acceptLoss });
  } catch (error) {
    expect(existsSync(to)).toBe(false);
    throw error;
  }
}

async function entriesByGroup(location: string, isWanted = (_group: number, _subtask: number) => true) {
  const groups: Record<number, unknown[]> = {};
  for (const [subtask, { range, entries }] of (await (await openSnapshot(location)).operator("ints").keyed()).sources) {
    for (let group = range.first; group < range.first + range.count; group++) {
      const found = isWanted(group, subtask) ? (await collect(entries(group))).flat() : [];
      if (found.length > 0) groups[group] = found.map(({ key, value }) => Buffer.concat([key, value]).toString("hex"));
    }
  }
  return groups;
}

test("a damaged key group stops a write that reads it, and goes only when told to, with the loss accepted", async () => {
  const source = copyOf(BASICS);
  const { keyGroup: damaged } = await damageKeyGroup(source, "ints");
  const readsAll: Change = { op: "setMaxParallelism", operator: "ints", value: 64 };
  await expect(write(source, [readsAll], true)).rejects.toThrow(/unknown state ID.*"dropDamaged"/);
  await expect(write(source, [DROP])).rejects.toThrow(
    new RegExp(`would lose state.*Key group ${damaged},.*operator ints`),
  );

  const { location, plan } = await write(source, [DROP], true);
  expect(plan.previews[0].subject).toBe("1 damaged key group or file");
  expect(await entriesByGroup(location)).toEqual(await entriesByGroup(BASICS, (group) => group !== damaged));
  expect((await verifySnapshot(await openSnapshot(location))).faults).toEqual([]);
  expect(JSON.parse(readFileSync(join(location, "_savescope.json"), "utf8")).acceptedLosses).toEqual(plan.losses);
  await write(source, [DROP, readsAll], true);
});

test("a file that is cut short costs the keyed state of its subtask, and no more", async () => {
  const source = copyOf(BASICS);
  truncateSync(await keyedFileOf(source, "ints", 1), 100);
  await expect(write(source, [], true)).rejects.toThrow(/truncated.*"dropDamaged"/);
  const { location, plan } = await write(source, [{ op: "dropDamaged", operator: "ints" }], true);
  expect(plan.losses).toEqual([
    expect.stringMatching(/^All keyed state of subtask 1 \(key groups \d+ to \d+\).*truncated/),
  ]);
  expect(await entriesByGroup(location)).toEqual(await entriesByGroup(BASICS, (_, subtask) => subtask !== 1));
  expect((await verifySnapshot(await openSnapshot(location))).faults).toEqual([]);
});

test("a damaged file of operator state costs that of its subtask", async () => {
  const source = copyOf(BASICS);
  const owner = (await openSnapshot(source)).operators.find(
    ({ state }) => state.subtasks[0]?.managedOperator?.states.length,
  );
  const { stream } = owner?.state.subtasks[0].managedOperator ?? {};
  if (!owner || stream?.kind !== "relative") throw new Error("The state is not in a file.");
  truncateSync(join(source, stream.path), 10);
  const { location, plan } = await write(source, [DROP], true);
  expect(plan.losses).toEqual([expect.stringMatching(/^The operator state ".*" of subtask 0 is dropped/)]);
  const written = await openSnapshot(location);
  const held = written.operator(owner.state.hash).state.subtasks.map(({ managedOperator }) => managedOperator !== null);
  expect(held).toEqual(owner.state.subtasks.map((_, index) => index > 0));
  expect((await verifySnapshot(written)).faults).toEqual([]);
});

test("a file that is cut short after the plan was made is not dropped with the rest", async () => {
  const [source, to] = [copyOf(BASICS), join(scratchFolder(), "new")];
  await damageKeyGroup(source, "ints");
  const [snapshot, file] = [await openSnapshot(source), await keyedFileOf(source, "ints", 1)];
  const changes: Change[] = [DROP, { op: "setMaxParallelism", operator: "ints", value: 64 }];
  await planChanges(snapshot, { version: 1, changes: [DROP] });
  truncateSync(file, 100);
  vi.stubEnv("SAVESCOPE_THREADS", "1");
  await expect(applyChanges(snapshot, { version: 1, changes }, { to, acceptLoss: true })).rejects.toThrow("replaced");
});

test("state that only Savescope cannot read is not damaged, and stays", async () => {
  const source = copyOf(BASICS);
  const file = await keyedFileOf(source, "ints");
  const bytes = readFileSync(file);
  // The version of the key's serializer snapshot becomes that of Flink 1.6.
  bytes.writeInt32BE(1, bytes.indexOf("org.apache.flink") - 6);
  writeFileSync(file, bytes);
  expect((await write(source, [DROP])).plan.losses).toEqual([]);
  await expect(write(source, [{ op: "deleteKey", operator: "ints", key: 1 }])).rejects.toThrow(/before 1.7[^{]*$/);
});

test.for([
  { version: 7, losses: 0 },
  { version: 0x7000_0006, losses: 1 },
])("a header of version $version is taken for damage only if no release is near it", async ({ version, losses }) => {
  const source = copyOf(BASICS);
  const file = await keyedFileOf(source, "ints");
  const bytes = readFileSync(file);
  bytes.writeInt32BE(version);
  writeFileSync(file, bytes);
  expect((await write(source, [DROP], true)).plan.losses).toHaveLength(losses);
});

describe("in a RocksDB checkpoint", () => {
  const JOB = join(FIXTURES, "snapshots/2.2-sst-format-6/job");
  const copyOfCheckpoint = () => join(copyOf(JOB), "chk-8");
  const rowsOf = async (location: string, table: string) =>
    collect((await (await openSnapshot(location)).table("ledger", table)).rows());

  test("a damaged file of timers costs no values", async () => {
    const source = copyOfCheckpoint();
    damageTimerFile(source, "ledger");
    expect(await rowsOf(source, "keyed")).toEqual(await rowsOf(JOB, "keyed"));
    await expect(rowsOf(source, "timers")).rejects.toThrow("truncated");

    await expect(write(source, [], true)).rejects.toThrow(/truncated.*"dropDamaged"/);
    const { location, plan } = await write(source, [DROP], true);
    expect(plan.losses).toEqual([expect.stringMatching(/^The raw keyed state of subtask 0/)]);
    expect(await rowsOf(location, "keyed")).toEqual(await rowsOf(JOB, "keyed"));
    await expect(rowsOf(location, "timers")).rejects.toThrow("has no table");
  });

  test.for(["CURRENT", "OPTIONS-"])("a damaged %s costs nothing", async (start) => {
    const source = copyOfCheckpoint();
    changeMetadata(source, (metadata) => {
      const handle = firstSubtaskOf(metadata, "ledger").managedKeyed as IncrementalHandle;
      const [file] = handle.privateFiles.filter(({ name }) => name.startsWith(start));
      file.stream = { kind: "relative", path: "settings", size: 100 };
      writeFileSync(join(source, "settings"), "cut");
    });
    const { location, plan } = await write(source, [DROP]);
    expect([plan.losses, await rowsOf(location, "keyed")]).toEqual([[], await rowsOf(JOB, "keyed")]);
  });

  test.for([0, 5])("a handle that names only %i of its key groups is a fault, and a loss", async (count) => {
    const source = copyOfCheckpoint();
    changeMetadata(source, (metadata) => {
      (firstSubtaskOf(metadata, "ledger").managedKeyed as IncrementalHandle).range.count = count;
    });
    const words = `names only ${count} of the`;
    expect((await verifySnapshot(await openSnapshot(source))).faults.join()).toContain(words);
    await expect(write(source, [])).rejects.toThrow(words);
    expect((await write(source, [], true)).plan.losses).toEqual([expect.stringContaining(words)]);
  });
});

test("a sound snapshot loses nothing", async () => {
  const { losses, previews } = await planChanges(await openSnapshot(BASICS), { version: 1, changes: [DROP] });
  expect([losses, previews[0].warnings]).toEqual([[], ["Nothing is damaged, so nothing is dropped."]]);
});
