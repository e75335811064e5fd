import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { expect, test } from "vitest";
import { createStorage, exportParts, openSnapshot } from "@/lib/index";
import type { Runner } from "@/lib/work/model";
import { THIS_THREAD } from "@/lib/work/runners";
import { BASICS, exported, scratchFolder } from "../support/snapshots";

/** It copies inputs, and runs each unit twice at once. The unit `failing` fails after it has written its part. */
function doublingRunner(failing?: number): Runner {
  return {
    slots: 2,
    shuffle: () => expect.unreachable(),
    run({ task, units }, options) {
      const run: typeof task.run = async (input, unit) => {
        const [result] = await Promise.all([0, 1].map(() => task.run(deserialize(serialize(input)), unit)));
        if (input === units[failing ?? -1]?.input) throw new Error("The machine has gone.");
        return result;
      };
      return THIS_THREAD.run({ task: { name: task.name, run }, units }, options);
    },
  };
}

test.for([
  { operator: "longs", table: "keyed", format: "jsonl" as const, runner: doublingRunner() },
  { operator: "longs", table: "timers", format: "csv" as const, runner: undefined },
  { operator: "operator-states", table: "rates", format: "jsonl" as const, runner: doublingRunner() },
])("the parts of $table, put together, are its export", async (options) => {
  const [snapshot, to] = [await openSnapshot(BASICS), join(scratchFolder(), "parts")];
  const { parts, rows } = await exportParts(snapshot, { ...options, to });
  const table = await snapshot.table(options.operator, options.table);
  const texts = parts.map(({ name }) => readFileSync(join(to, name), "utf8"));
  const joined = texts.map((text, index) =>
    options.format === "csv" && index > 0 ? text.replace(/^.*\r\n/, "") : text,
  );
  expect(joined.join("")).toBe(await exported(table, options.format));
  expect(rows).toBe(await table.count());
  expect(readdirSync(to).sort()).toEqual(["_parts.json", ...parts.map(({ name }) => name)]);
  expect(JSON.parse(readFileSync(join(to, "_parts.json"), "utf8"))).toMatchObject({
    version: 1,
    rows,
    parts,
    warnings: [],
  });
});

test("a unit that fails leaves no folder, and the source is no place for one", async () => {
  const [snapshot, to] = [await openSnapshot(BASICS), join(scratchFolder(), "parts")];
  const options = { operator: "longs", table: "keyed", format: "jsonl" as const, to };
  await expect(exportParts(snapshot, { ...options, runner: doublingRunner(2) })).rejects.toThrow("has gone");
  expect(existsSync(to)).toBe(false);
  await expect(exportParts(snapshot, { ...options, to: join(BASICS, "parts") })).rejects.toThrow("inside the source");
});

test("an export that fails leaves the parts of another that has begun in the same folder", async () => {
  const [snapshot, folder] = [await openSnapshot(BASICS), scratchFolder()];
  const options = { operator: "longs", table: "keyed", format: "jsonl" as const };
  const [{ name }] = (await exportParts(snapshot, { ...options, to: join(folder, "other") })).parts;
  const to = join(folder, "parts");
  const onProgress = (): void => writeFileSync(join(to, name), "");
  const failing = exportParts(snapshot, { ...options, to, onProgress, runner: doublingRunner(2) });
  await expect(failing).rejects.toThrow("has gone");
  expect(readdirSync(to)).toEqual([name]);
});

test("a second attempt's part that cannot be removed fails the export, as it would repeat rows", async () => {
  const [disk, to] = [createStorage(), join(scratchFolder(), "parts")];
  // As in S3, where a refused delete is only warned of.
  const createFolder: typeof disk.createFolder = async (location) => ({
    ...(await disk.createFolder(location)),
    share: () => async () => undefined,
  });
  const snapshot = await openSnapshot(BASICS, { storage: { ...disk, createFolder } });
  const options = { operator: "longs", table: "keyed", format: "jsonl" as const, to, runner: doublingRunner() };
  await expect(exportParts(snapshot, options)).rejects.toThrow("would repeat rows");
  expect(readdirSync(to)).not.toContain("_parts.json");
});
