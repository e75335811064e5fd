import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  applyChanges,
  browseFolder,
  FormatError,
  formatJson,
  openSnapshot,
  planChanges,
  verifySnapshot,
} from "@/lib/index";
import { damageKeyGroup, patchedCopy } from "../support/damage";
import { BASICS, collect, copyOf, exported, FIXTURES, keyedFileOf, scratchFolder } from "../support/snapshots";

const NO_CHANGES = { version: 1 as const, changes: [] };

async function rowsOf(folder: string, pathMap?: { from: string; to: string }[]) {
  return collect((await (await openSnapshot(folder, { pathMap })).table("longs", "keyed")).rows());
}

describe("with a file missing", () => {
  async function withoutFile() {
    const folder = copyOf(BASICS);
    const file = await keyedFileOf(folder, "longs");
    const elsewhere = join(scratchFolder(), basename(file));
    renameSync(file, elsewhere);
    const [all, remaining] = [await rowsOf(BASICS), await rowsOf(folder)];
    const lost = all.filter((row) => !remaining.some(({ key }) => key === row.key));
    return { folder, elsewhere, all, remaining, lost, snapshot: await openSnapshot(folder) };
  }

  test("the rest is shown, marked as partial, and the file is named with what it held", async () => {
    const { snapshot, elsewhere, remaining, lost } = await withoutFile();
    expect([remaining.length, lost.length]).not.toContain(0);
    const { missingFiles, operators } = await snapshot.outline();
    expect(missingFiles).toMatchObject([
      { path: basename(elsewhere), held: "keyed state of subtask 0 (operator longs)" },
    ]);
    expect(operators.filter(({ partial }) => partial).map(({ uid }) => uid)).toEqual(["longs"]);
    expect((await snapshot.table("longs", "keyed")).warnings.join()).toContain("partial");
    expect((await verifySnapshot(snapshot)).faults).toHaveLength(1);
  });

  test("a key of that file is not called absent", async () => {
    const { snapshot, lost } = await withoutFile();
    await expect(snapshot.get("longs", lost[0].key)).rejects.toThrow("may be in state that cannot be read");
    const changes = [{ op: "deleteKey" as const, operator: "longs", key: lost[0].key }];
    await expect(planChanges(snapshot, { version: 1, changes })).rejects.toThrow("state of this key is missing");
  });

  test("a write is refused until the loss is accepted", async () => {
    const { snapshot, remaining } = await withoutFile();
    const to = join(scratchFolder(), "new");
    await expect(applyChanges(snapshot, NO_CHANGES, { to })).rejects.toThrow("--accept-loss");
    await applyChanges(snapshot, NO_CHANGES, { to, acceptLoss: true });
    expect(await rowsOf(to)).toEqual(remaining);
    expect((await verifySnapshot(await openSnapshot(to))).faults).toEqual([]);
  });

  test("a mapping finds it again", async () => {
    const { folder, elsewhere, all } = await withoutFile();
    expect(await rowsOf(folder, [{ from: "s3://old", to: dirname(elsewhere) }])).toEqual(all);
  });
});

test("a file that vanishes during a write fails it, even with loss accepted", async () => {
  const folder = copyOf(BASICS);
  const [snapshot, file] = [await openSnapshot(folder), await keyedFileOf(folder, "longs")];
  await snapshot.outline();
  rmSync(file);
  const write = applyChanges(snapshot, NO_CHANGES, { to: join(scratchFolder(), "new"), acceptLoss: true });
  await expect(write).rejects.toThrow(file);
});

async function patched(operator: string, from: string, to: string) {
  return openSnapshot(await patchedCopy(BASICS, operator, from, to));
}

test("a value that breaks its type shows as bytes, with a warning, and verify names it", async () => {
  const snapshot = await patched("longs", "\x07name-0", "\x7fname-0");
  const warnings: string[] = [];
  const rows = await collect(
    (await snapshot.table("longs", "keyed")).rows({ onWarning: (text) => warnings.push(text) }),
  );
  expect(rows.find(({ key }) => key === 0n)).toMatchObject({ profile: { $opaque: expect.any(String) }, total: 10n });
  expect(warnings).toEqual([expect.stringContaining('"profile"')]);
  expect((await verifySnapshot(snapshot)).faults).toEqual([expect.stringContaining('"profile" of operator longs')]);
});

test("verify finds a broadcast state whose count is too high", async () => {
  const folder = copyOf(join(FIXTURES, "basics/1.18-rocksdb-plain-inline/savepoint"));
  const [source] = (await (await openSnapshot(folder)).operator("operator-states").operatorStates()).sources.values();
  const [rates] = await source.elements("rates");
  const metadata = readFileSync(join(folder, "_metadata"));
  metadata[metadata.indexOf(rates) + 3] += 2;
  writeFileSync(join(folder, "_metadata"), metadata);
  expect((await verifySnapshot(await openSnapshot(folder))).faults).toEqual([expect.stringContaining('"rates"')]);
});

test("verify finds a key in the wrong group, and no new key is placed beside it", async () => {
  const snapshot = await patched("strings", "\x04ada\x00", "\x04eve\x00");
  expect((await verifySnapshot(snapshot)).faults).toContainEqual(expect.stringContaining('The key "eve"'));
  const changes = [{ op: "set" as const, operator: "strings", key: "new", state: "count", value: 1 }];
  const write = applyChanges(snapshot, { version: 1, changes }, { to: join(scratchFolder(), "new") });
  await expect(write).rejects.toThrow("key group cannot be proven");
});

test("a job's folder opens its newest complete checkpoint", async () => {
  const job = scratchFolder();
  for (const name of ["chk-9", "chk-10"]) cpSync(BASICS, join(job, name), { recursive: true });
  for (const name of ["chk-11", "shared"]) mkdirSync(join(job, name));
  expect((await browseFolder(job)).entries.map(({ name, kind }) => `${name} ${kind}`)).toEqual([
    "chk-9 snapshot",
    "chk-10 snapshot",
    "chk-11 incomplete-checkpoint",
    "shared folder",
  ]);
  expect(await openSnapshot(job)).toMatchObject({
    location: join(job, "chk-10"),
    notice: expect.stringContaining("chk-11"),
  });
});

describe("with skipDamaged", () => {
  async function expectOnlyLoss(folder: string, isLost: (keyGroup: number) => boolean, warning: string) {
    const snapshot = await openSnapshot(folder);
    await expect(snapshot.table("longs", "keyed").then((table) => exported(table, "jsonl"))).rejects.toThrow(
      FormatError,
    );
    const { rows: all } = await (await (await openSnapshot(BASICS)).table("longs", "keyed")).page({ limit: 1000 });
    const rest = all.filter(({ id }) => !isLost(parseInt(id)));
    expect([rest.length, all.length - rest.length]).not.toContain(0);
    const table = await snapshot.table("longs", "keyed", { skipDamaged: true });
    expect(await exported(table, "jsonl")).toBe(rest.map(({ cells }) => `${formatJson(cells)}\n`).join(""));
    expect([(await table.page({ limit: 1000 })).rows, await table.count()]).toEqual([rest, rest.length]);
    expect(table.warnings).toEqual([expect.stringContaining(warning)]);
  }

  test("a damaged key group costs only its own rows", async () => {
    const folder = copyOf(BASICS);
    const { file, keyGroup, offset } = await damageKeyGroup(folder, "longs");
    await expectOnlyLoss(folder, (other) => other === keyGroup, `key group ${keyGroup}. ${file}, byte ${offset + 2}:`);
  });

  test("so does a truncated file", async () => {
    const folder = copyOf(BASICS);
    const file = await keyedFileOf(folder, "longs");
    const [{ range }] = (await (await openSnapshot(BASICS)).operator("longs").keyed()).sources.values();
    truncateSync(file, 100);
    await expectOnlyLoss(
      folder,
      (keyGroup) => keyGroup < range.count,
      `subtask 0 (key groups 0 to ${range.count - 1}). ${file}`,
    );
  });
});
